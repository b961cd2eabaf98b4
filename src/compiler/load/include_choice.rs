//! Which variables the reference of an include sees.

use std::rc::Rc;

use super::file_stack::FileStack;
use super::operand::OperandReader;
use super::stage_so_far::{Interruption, StageSoFar};
use super::{Pass, promotion};
use crate::base::diagnostic::Diagnostic;
use crate::compiler::model::args::{Certainty, Definition, GlobalScope, StageVariables};
use crate::compiler::model::{Choice, Module, WrittenReference};
use crate::syntax::{IncludeArguments, Instruction};

/// An include, at the end of what is loaded of its module.
pub struct IncludeSite<'a, 'p> {
    pub pass: &'a Pass<'p>,
    pub module: &'a Module,
    pub include: &'a IncludeArguments,
    pub instruction: &'a Rc<Instruction>,
}

/// The expanded reference of an include, and what decided it.
pub struct ChosenFile {
    /// `None` for an optional include that a variable without a value skips.
    pub reference: Result<Option<WrittenReference>, Diagnostic>,
    pub choice: Choice,
    /// It read an ARG as a `RUN` of its stage has it, so the base image may yet prove it wrong.
    pub reads_its_stage: bool,
    /// It read a value that a file may change which is not generated yet.
    pub waits_for_generator: bool,
}

impl IncludeSite<'_, '_> {
    pub fn choose_with(&self, variables: &StageVariables, globals: &GlobalScope) -> ChosenFile {
        let (reference, choice) =
            OperandReader::new(self.instruction, variables, globals, &self.pass.budget).included_file(self.include);
        let reads_its_stage = choice.reads.iter().any(|read| matches!(read.definition, Definition::InStage(_)));
        let waits_for_generator =
            variables.environment().lacks_generated_file() && choice.certainty() == Certainty::Assumed;
        ChosenFile { reference, choice, reads_its_stage, waits_for_generator }
    }

    /// `step_globals` are those that the stage's next step would hold.
    pub fn choose_in_stage(
        &self,
        stage: &mut StageSoFar,
        files: &FileStack,
        step_globals: &GlobalScope,
    ) -> Result<ChosenFile, Interruption> {
        let (steps, globals, resolver) =
            (self.module.last_steps(), &self.module.globals, self.pass.resolver(step_globals));
        let mut chosen = self.choose_with(stage.catch_up(steps, &resolver, globals)?, globals);

        // Above the FROM of an included Dockerfile, an ARG is what that FROM will see.
        if chosen.reads_its_stage
            && let Some(first) = files.first_promoted_step(steps.len())
            && files.leads_up_to_from(first)
        {
            let mut promoted = globals.clone();
            promotion::promote(steps, first, stage, &resolver, &mut promoted)?;
            let as_global = self.choose_with(&StageVariables::default(), &promoted);
            if as_global.choice.reads.iter().all(|read| read.definition != Definition::Unknown) {
                chosen = as_global;
            }
        }
        stage.accept(chosen.choice.certainty())?;
        Ok(chosen)
    }
}
