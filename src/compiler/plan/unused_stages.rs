//! What is wrong with the names in a stage that no target needs, as far as its text shows.

use super::image::image_name;
use super::resolution::{OperandUse, find_local_stage};
use crate::base::diagnostic::{Cause, Diagnostic, Result};
use crate::base::limits::Budget;
use crate::compiler::files::FileStore;
use crate::compiler::load::{OperandReader, Surroundings};
use crate::compiler::model::args::{StageVariables, StepEffect};
use crate::compiler::model::{Module, Operand, OperandKind, Plan, Step};
use crate::compiler::settings::Settings;
use crate::syntax::InstructionKind;

/// For `step` of the stage with this index in `module`, or for that stage's `FROM`. It follows no import.
pub fn errors_in_names(
    plan: &Plan,
    module: &Module,
    index: usize,
    step: &Step,
    settings: &Settings,
    files: &FileStore,
) -> Vec<Diagnostic> {
    let surroundings = Surroundings { settings, files, platform: &plan.platform };
    let stage = &module.stages()[index];
    let (operands, usage) = if let InstructionKind::From(from) = &step.instruction.kind {
        // With a variable, it may well be right for the target that it is meant for.
        if from.base.contains('$') || from.platform.as_ref().is_some_and(|platform| platform.contains('$')) {
            return Vec::new();
        }
        (vec![Some(stage.base.clone())], OperandUse::as_base(stage, None))
    } else {
        let (no_variables, budget) = (StageVariables::default(), Budget::default());
        let reader = OperandReader::new(&step.instruction, &no_variables, &step.globals, &budget);
        (reader.operands(&mut StepEffect::default()), OperandUse::as_source(&step.instruction.kind, None))
    };
    let mut errors = Vec::new();
    for operand in operands.iter().flatten() {
        errors.extend(check_operand(surroundings, module, index, operand, &usage).err());
    }
    errors
}

fn check_operand(
    surroundings: Surroundings<'_>,
    module: &Module,
    index: usize,
    operand: &Operand,
    usage: &OperandUse,
) -> Result<()> {
    match &operand.kind {
        OperandKind::Broken(error) if matches!(error.cause, Cause::Syntax) => Err(error.clone()),
        _ if !operand.choice.reads.is_empty() => Ok(()),
        OperandKind::Broken(error) if !matches!(error.cause, Cause::Variable) => Err(error.clone()),
        OperandKind::Name(name) => {
            let local = find_local_stage(surroundings, module, index, name, usage);
            if local.map_err(|error| error.marking(operand.span))?.is_none() && module.scope().binding(name).is_none() {
                image_name(name, module).map_err(|error| error.marking(operand.span))?;
            }
            Ok(())
        }
        _ => Ok(()),
    }
}
