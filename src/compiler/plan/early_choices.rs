//! The loader chooses with the values that it has. These are the errors for where the real ones turn out otherwise.

use crate::base::diagnostic::Diagnostic;
use crate::compiler::load::{OperandReader, Pass};
use crate::compiler::model::args::{Certainty, MacroCalls, Reading, StageVariables};
use crate::compiler::model::{StageDefinition, Step};
use crate::syntax::InstructionKind;

/// The loader chose an include's file before images were looked up, and before later includes added global ARGs.
pub fn conflict_of_include(pass: &Pass<'_>, variables: &StageVariables, step: &Step) -> Option<Diagnostic> {
    let (Some(early), InstructionKind::Include(include)) = (&step.choice, &step.instruction.kind) else { return None };
    let (_, real) =
        OperandReader::new(&step.instruction, variables, &step.globals, &pass.budget).included_file(include);
    Some(step.blame(early.conflict_with(&real)?))
}

/// The same for a macro's parameter that became a global ARG, and so has chosen images.
pub fn conflict_of_macro_globals(definition: &StageDefinition, real_macros: &MacroCalls) -> Option<Diagnostic> {
    for early in definition.from.globals.macro_parameters() {
        let Some(real) = real_macros.parameter(&early.name) else { continue };
        if real.owner == early.owner && real.text != early.text && real.certainty == Certainty::FromImage {
            let reading = Reading { text: Some(real.text.clone()), certainty: real.certainty, ..Reading::UNKNOWN };
            let own_read = reading.at(&real.name, real.written.name.span());
            let read = real.reads.iter().find(|read| read.certainty == Certainty::FromImage).unwrap_or(&own_read);
            return Some(read.differs_from(Some(&early.text)).at(real.giver.span));
        }
    }
    None
}
