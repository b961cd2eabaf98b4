//! The `ONBUILD` triggers that a stage gets from its base.

use std::rc::Rc;

use super::evaluated::EvaluatedBase;
use super::modules::Modules;
use super::resolution::StageKey;
use crate::base::diagnostic::{Diagnostic, Result};
use crate::base::limits::Budget;
use crate::compiler::load::{OperandReader, Pass};
use crate::compiler::model::args::{StageVariables, StepEffect};
use crate::compiler::model::{Input, Operand, OperandKind, Step, StepRole};
use crate::syntax::{InstructionKind, parse_trigger};

/// The triggers of `base`, as steps of `stage`. Only a limit is returned as an error.
pub fn fired_by(
    pass: &Pass<'_>,
    modules: &Modules<'_>,
    stage: &StageKey,
    base: Option<&EvaluatedBase>,
    errors: &mut Vec<Diagnostic>,
) -> Result<Vec<Rc<Step>>> {
    let module = &modules[stage.module];
    let from = &module.stages()[stage.index].from;
    // Each trigger, the step at which it is shown, and its role.
    let mut triggers: Vec<(&str, &Step, StepRole)> = Vec::new();
    let mut config = None;
    match base {
        Some(EvaluatedBase::Stage(base)) => {
            let steps = &modules[base.module].stages()[base.index].steps;
            pass.budget.spend_work(steps.len() / 32)?;
            for step in steps {
                if let InstructionKind::Onbuild(trigger) = &step.instruction.kind {
                    // BuildKit shows a trigger at the FROM that fires it. That helps only if both are in one file.
                    let shown_at = if step.span().file == from.span().file { from } else { step };
                    triggers.push((trigger, shown_at, StepRole::StageTrigger));
                }
            }
        }
        Some(EvaluatedBase::Other(Input::Image(image))) => config = image.found.as_ref().map(|found| &found.config),
        Some(EvaluatedBase::Other(Input::Context(context))) => config = context.config.as_ref(),
        _ => {}
    }
    for trigger in config.iter().flat_map(|image| &image.config.on_build) {
        triggers.push((trigger, from, StepRole::ImageTrigger));
    }

    let mut fired = Vec::new();
    for (trigger, shown_at, role) in triggers {
        pass.budget.spend_instructions(1)?;
        pass.budget.spend_text(trigger.len())?;
        match parse_trigger(trigger, shown_at.span(), shown_at.instruction.syntax) {
            Ok(instruction) => {
                let globals = Rc::new(module.globals.clone());
                let step = Step {
                    instruction: Rc::new(instruction),
                    role,
                    chain: shown_at.chain.clone(),
                    globals,
                    choice: None,
                    is_from_generator: shown_at.is_from_generator,
                    generated: None,
                };
                fired.push(Rc::new(step));
            }
            Err(error) => errors.push(shown_at.blame(error)),
        }
    }
    Ok(fired)
}

/// What a trigger names where it fires. It sees only the global ARGs there.
pub fn operands(trigger: &Step, budget: &Budget) -> Vec<Option<Operand>> {
    let no_variables = StageVariables::default();
    let reader = OperandReader::new(&trigger.instruction, &no_variables, &trigger.globals, budget);
    let mut operands = reader.operands(&mut StepEffect::default());
    for operand in operands.iter_mut().flatten() {
        if operand.import().is_some() {
            operand.kind = OperandKind::Broken(Diagnostic::invalid("an ONBUILD trigger can't hold a reference"));
        }
    }
    operands
}
