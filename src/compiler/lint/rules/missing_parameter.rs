//! A library marks a parameter as required with `${K:?}`, which otherwise fails only when its `RUN` is reached.

use crate::base::diagnostic::Diagnostic;
use crate::base::rule::{Rule, RuleLevel};
use crate::compiler::lint::StepView;
use crate::compiler::lint::shell_text::{assigns, may_bring_along, required_variables, tests};
use crate::compiler::model::Step;
use crate::compiler::model::args::{Certainty, is_proxy_arg};
use crate::syntax::{CommandForm, InstructionKind};

pub static RULE: Rule =
    Rule::new("MissingParameter", "An include or import gives each ARG that a RUN of its file requires")
        .level(RuleLevel::Advice);

pub fn may_apply(step: &Step) -> bool {
    step.chain.depth() > 0 && scripts(step).iter().any(|script| script.contains('?'))
}

/// The findings stand at the include or import that led to the step.
pub fn check(view: &StepView<'_>) -> Vec<Diagnostic> {
    // Each costs a search of the script.
    const MOST_NAMES: usize = 100;
    let step = &view.planned.step;
    let (InstructionKind::Run(run), Some((site, outer))) = (&step.instruction.kind, step.chain.split_last()) else {
        return Vec::new();
    };
    let scripts = scripts(step);
    let mut findings = Vec::new();
    for required in scripts.iter().flat_map(|script| required_variables(script)).take(MOST_NAMES) {
        let name = required.name;
        let value = view.environment.get(name);
        let is_declared = view.environment.declares_arg(name);
        let is_unset_global = step.globals.own(name).is_some_and(|global| global.value.is_none());
        let is_secret = run.mounts.iter().flat_map(|mount| &mount.fields).any(|field| {
            field.key.eq_ignore_ascii_case("env") && field.value.as_ref().is_some_and(|value| value.as_str() == name)
        });
        let is_given = value.is_some_and(|value| required.may_be_empty || !value.is_empty());
        let may_be_given = view.environment.has_unknown_step()
            || (value.is_some() && view.environment.read(name).certainty == Certainty::Assumed);
        if is_given || may_be_given || is_secret {
            continue;
        }
        // A name that no ARG declares may be a variable of the base image, of the shell, or of a file that it reads.
        let may_be_another = || {
            !view.environment.is_complete()
                || is_proxy_arg(name)
                || scripts.iter().any(|script| may_bring_along(script, name))
        };
        if !is_declared && !is_unset_global && may_be_another() {
            continue;
        }
        if scripts.iter().any(|script| assigns(script, name) || tests(script, name)) {
            continue;
        }
        let place = view.files.place(step.span());
        let mut hint = format!("add --build-arg={name}=…");
        if !is_declared {
            hint += &format!(", and declare ARG {name} in the stage of that RUN");
        }
        let finding = RULE.finding(format!("this gives no value for {name}, which the RUN at {place} requires"));
        findings.push(finding.hint(hint).at(site).via(outer));
    }
    findings
}

/// The texts of a `RUN` that its shell expands.
fn scripts(step: &Step) -> Vec<&str> {
    let InstructionKind::Run(run) = &step.instruction.kind else { return Vec::new() };
    let mut scripts = match &run.command {
        CommandForm::Shell(line) => vec![line.as_str()],
        CommandForm::Exec(args) => {
            args.iter().skip_while(|arg| *arg != "-c").skip(1).take(1).map(String::as_str).collect()
        }
    };
    for heredoc in &step.instruction.heredocs {
        if run.is_script || heredoc.marker.expands {
            scripts.push(heredoc.body.as_str());
        }
    }
    scripts
}
