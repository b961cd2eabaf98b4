//! An include is not scoped, so `ARG K=default` in the included file is a later assignment, and not a fallback.

use std::collections::HashMap;

use crate::base::diagnostic::Diagnostic;
use crate::base::rule::{Rule, RuleLevel};
use crate::compiler::files::FileStore;
use crate::compiler::lint::StepView;
use crate::compiler::model::args::{Definition, Reading, ResolvedArg, VariableChange};
use crate::compiler::model::{Module, Step};
use crate::syntax::WordSyntax;

pub static RULE: Rule =
    Rule::new("IncludeReplacesArg", "An included file's default for an ARG does not replace its includer's value")
        .level(RuleLevel::Advice);

pub fn may_apply(step: &Step) -> bool {
    // `INCLUDE_ARGS` is there to set values.
    step.chain.depth() > 0
        && step.instruction.syntax != WordSyntax::Literal
        && step.instruction.declarations().iter().any(|declaration| declaration.value.is_some())
}

pub fn check_globals(module: &Module, files: &FileStore) -> Vec<Diagnostic> {
    let mut findings = Vec::new();
    let mut latest: HashMap<&str, &ResolvedArg> = HashMap::new();
    for global in &module.declarations {
        let arg = &global.arg;
        if arg.took_parameter_of_macro() {
            continue;
        }
        if let Some(earlier) = latest.insert(&arg.name, arg)
            && may_apply(&global.step)
        {
            let earlier = Reading::of(earlier.value.as_ref(), Definition::InStage(Some(earlier.span)));
            findings.extend(finding(arg, &earlier, &global.step, module, files));
        }
    }
    findings
}

pub fn check_step(view: &StepView<'_>) -> Vec<Diagnostic> {
    let mut findings = Vec::new();
    // These become global ARGs, and one that is global already keeps its value.
    if view.leads_to_included_from {
        return findings;
    }
    let step = &view.planned.step;
    for change in &view.planned.effect.changes {
        let VariableChange::Arg(arg) = change else { continue };
        let mut earlier = view.environment.read(&arg.name);
        if earlier.text.is_none() && step.globals.own(&arg.name).is_some() {
            earlier = step.globals.read(&arg.name);
        }
        findings.extend(finding(arg, &earlier, step, view.module, view.files));
    }
    findings
}

/// It stands at the include of the file that gave the `earlier` value.
fn finding(
    arg: &ResolvedArg,
    earlier: &Reading,
    step: &Step,
    module: &Module,
    files: &FileStore,
) -> Option<Diagnostic> {
    let name = &arg.name;
    if !arg.ignores_earlier_value() || Some(earlier.text.as_deref()?) == arg.text() {
        return None;
    }
    let declared = earlier.definition.span()?;
    let mut chain = &step.chain;
    while chain.depth() > module.scope().unrecorded().chain.depth() {
        let (include, outer) = chain.split_last()?;
        if include.file == declared.file {
            let (own, theirs) = (files.place(declared), files.place(arg.span));
            let finding = RULE.finding(format!("the default of ARG {name} at {theirs} replaces the value from {own}"));
            let finding = finding.hint(format!("to keep that value, add --build-arg={name}"));
            return Some(finding.adding_flag(format!("--build-arg={name}"), include).at(include).via(outer));
        }
        chain = outer;
    }
    None
}
