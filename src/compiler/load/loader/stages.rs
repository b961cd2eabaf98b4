//! A `FROM` ends one stage and starts the next.

use std::rc::Rc;

use super::{Loader, Section};
use crate::base::diagnostic::{Diagnostic, ImportChain};
use crate::compiler::load::stage_so_far::{Interruption, StageSoFar};
use crate::compiler::load::{Pass, Stop, from, generated, promotion};
use crate::compiler::model::args::{Certainty, MacroCalls};
use crate::compiler::model::{Module, StepRole};
use crate::syntax::Instruction;

impl Loader {
    pub(super) fn start_stage(
        &mut self,
        pass: &Pass<'_>,
        module: &mut Module,
        instruction: &Rc<Instruction>,
        chain: &ImportChain,
    ) -> Result<(), Interruption> {
        if self.files.needs_generator() {
            let error =
                Diagnostic::invalid("an include that is generated, or chosen by generated values, can't hold a FROM");
            return Err(error.hint("stages come from a generated import: FROM stage://NAME/FILE#STAGE").into());
        }
        let declared_before = module.declarations.len();
        let open_macros = self.end_section(pass, module)?;
        if module.stages().is_empty() || module.declarations.len() > declared_before {
            // About what the next change of the globals copies, since the steps keep these.
            pass.budget.spend_text(1024)?;
            self.globals_for_steps = Rc::new(module.globals.clone());
        }
        self.files.end_stage();
        let from = Rc::new(self.step(instruction, StepRole::Instruction, chain));
        module.add_stage(from::start_stage(pass, from, open_macros.clone(), &mut self.report));
        self.section = Section::Stage(StageSoFar::new(open_macros));
        Ok(())
    }

    /// Promotes a stage's last ARGs if they lead a whole Dockerfile, and gives the macro calls that stay open.
    fn end_section(&mut self, pass: &Pass<'_>, module: &mut Module) -> Result<MacroCalls, Interruption> {
        let stage = match &mut self.section {
            Section::Preamble(variables) => return Ok(variables.macros().clone()),
            Section::Stage(stage) => stage,
        };
        let steps = module.last_steps();
        let first_promoted = self.files.first_promoted_step(steps.len());
        if first_promoted.is_none() && !self.files.is_inside_macro() {
            return Ok(MacroCalls::default());
        }
        let resolver = pass.resolver(&self.globals_for_steps);
        let variables = stage.catch_up(steps, &resolver, &module.globals)?;
        let open_macros = variables.macros().clone();
        let lacks_generated_file = variables.environment().lacks_generated_file();

        // The parameters of all these calls outlast the stage, so they must be known now.
        let promoted_steps = first_promoted.unwrap_or(steps.len())..steps.len();
        let mut certainty = open_macros.certainty();
        for index in promoted_steps.clone() {
            certainty = certainty.max(stage.macros_after(index).certainty());
        }
        match stage.accept(certainty) {
            Ok(()) => {}
            // The new stage must start all the same, or its steps would end up in this one.
            Err(Interruption::Stop(Stop::Waiting)) => self.gaps.is_waiting = true,
            Err(other) => return Err(other),
        }
        if let Some(step) = steps[promoted_steps].iter().find(|step| step.generated.is_some()) {
            self.report.error(step.blame(generated::above_first_from()));
        } else if lacks_generated_file && certainty == Certainty::Assumed {
            self.report.error(generated::in_parameter_of_stages(self.files.peek()));
        }
        for error in stage.take_parameter_errors() {
            self.report.error(error);
        }

        if let Some(first) = first_promoted {
            let mut globals = module.globals.clone();
            match promotion::promote(steps, first, stage, &resolver, &mut globals) {
                Ok(promoted) => {
                    module.declarations.extend(promoted);
                    module.globals = globals;
                }
                Err(error) if error.is_limit() => return Err(error.into()),
                Err(error) => self.report.error(error),
            }
        }
        Ok(open_macros)
    }
}
