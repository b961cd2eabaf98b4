//! An included `FROM` ends the includer's stage, so what was built up to there is no part of what follows.

use std::cell::LazyCell;
use std::collections::HashSet;
use std::rc::Rc;

use crate::base::diagnostic::Diagnostic;
use crate::base::rule::{Rule, RuleLevel};
use crate::compiler::files::FileStore;
use crate::compiler::model::{Module, ModuleId, OperandKind, Plan, Step, StepRole};
use crate::syntax::InstructionKind;

pub static RULE: Rule = Rule::new("IncludeStartsStage", "An INCLUDE does not cut off the stage in which it stands")
    .level(RuleLevel::Advice);

/// A stage that an included `FROM` ends.
struct CutStage<'a> {
    index: usize,
    include: &'a Step,
    /// The stage in which the included file ends.
    end_index: usize,
    /// The includer has more steps for that stage.
    includer_goes_on: bool,
}

pub fn check(plan: &Plan, has_target: bool, files: &FileStore) -> Vec<Diagnostic> {
    let needed = LazyCell::new(|| HashSet::<_>::from_iter(plan.stages.iter().map(|stage| (stage.module, stage.index))));
    let read = LazyCell::new(|| stages_that_are_read(plan));
    let mut findings = Vec::new();
    for (number, module) in plan.modules.iter().enumerate() {
        let id = ModuleId(number);
        let named = LazyCell::new(|| stages_that_are_named(module));
        for cut in (0..module.stages().len()).filter_map(|index| cut_stage(module, index)) {
            let is_image = id == ModuleId::ROOT && !has_target && cut.end_index + 1 == module.stages().len();
            // Otherwise it is a target of its own, which happens to be followed by an include of stages.
            let is_meant_to_go_on = cut.includer_goes_on || is_image || module.stages()[cut.index].name.is_none();
            let is_used = || read.contains(&(id, cut.index)) || named.contains(&cut.index);
            if is_meant_to_go_on && needed.contains(&(id, cut.end_index)) && !is_used() {
                let from = files.place(module.stages()[cut.index + 1].from.span());
                let message =
                    format!("the FROM at {from} starts a new stage, so the steps above drop out of the image");
                let hint = "include a file without FROM, or import this one with FROM or COPY --from";
                findings.push(cut.include.blame(RULE.finding(message).hint(hint)));
            }
        }
    }
    findings
}

/// The index of the outermost include whose file has not ended when `steps` end.
pub fn unfinished_include(steps: &[Rc<Step>]) -> Option<usize> {
    let mut open = Vec::new();
    for (index, step) in steps.iter().enumerate() {
        match step.role {
            StepRole::EnterFile(_) => open.push(index),
            StepRole::LeaveFile(_) => {
                open.pop();
            }
            _ => {}
        }
    }
    open.first().copied()
}

pub fn does_something(step: &Step) -> bool {
    !matches!(step.instruction.kind, InstructionKind::Arg(_) | InstructionKind::Include(_))
}

fn cut_stage(module: &Module, index: usize) -> Option<CutStage<'_>> {
    let stage = &module.stages()[index];
    let (before, rest) = stage.steps.split_at(unfinished_include(&stage.steps)?);
    let include = rest.first()?;
    let is_end_of_include =
        |step: &Rc<Step>| matches!(step.role, StepRole::LeaveFile(_)) && step.chain.depth() <= include.chain.depth();
    // One include of whole stages may well follow another.
    let loses_something = if stage.from.chain.id() == include.chain.id() {
        stage.name.is_none() || before.iter().any(|step| does_something(step))
    } else {
        before.iter().skip_while(|step| !is_end_of_include(step)).any(|step| does_something(step))
    };
    if !loses_something {
        return None;
    }
    for (end_index, later) in module.stages().iter().enumerate().skip(index + 1) {
        if let Some(end) = later.steps.iter().position(is_end_of_include) {
            let after = &later.steps[end..unfinished_include(&later.steps).unwrap_or(later.steps.len()).max(end)];
            let includer_goes_on = after.iter().any(|step| does_something(step));
            return Some(CutStage { index, include, end_index, includer_goes_on });
        }
    }
    None
}

fn stages_that_are_read(plan: &Plan) -> HashSet<(ModuleId, usize)> {
    let mut read = HashSet::new();
    for stage in &plan.stages {
        let inputs = stage.inputs().map(|(_, input)| input).chain([&stage.base]);
        read.extend(inputs.filter_map(|input| input.stage()).map(|id| (plan.stages[id].module, plan.stages[id].index)));
    }
    read
}

/// The stages that any stage of the module names, also one that this build does not need.
fn stages_that_are_named(module: &Module) -> HashSet<usize> {
    let mut named = HashSet::new();
    for (index, stage) in module.stages().iter().enumerate() {
        if let OperandKind::Name(base) = &stage.base.kind {
            named.extend(module.last_stage_before(base, index));
        }
        for step in stage.steps.iter().chain([&stage.from]) {
            let kind = &step.instruction.kind;
            let bindings = kind.import_flags().into_iter().flat_map(|flags| &flags.bindings);
            let words = kind.operands().into_iter().flatten().chain(bindings.map(|(_, replacement)| replacement));
            named.extend(words.filter_map(|word| module.find_stage(word, true)));
        }
    }
    named
}
