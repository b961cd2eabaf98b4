//! The `ONBUILD` triggers that a stage gets from its base.

use std::rc::Rc;

use super::planner::Planner;
use super::resolve::Site;
use super::{Input, ModuleId, PlannedStep};
use crate::base::diagnostic::Result;
use crate::compiler::load::{Step, StepRole, trigger_operands};
use crate::syntax::{Kind, parse_trigger};

impl Planner<'_> {
    pub fn triggers(&mut self, from: Site<'_>, base: &Input) -> Vec<PlannedStep> {
        let config = match base {
            Input::Stage(id) => return self.triggers_of_stage(from, self.stages[*id].module, self.stages[*id].index),
            Input::Image(image) => image.found.as_ref().map(|found| &found.config),
            Input::Context(context) => context.config.as_ref(),
            Input::Scratch | Input::Unknown => None,
        };
        let triggers = config.iter().flat_map(|config| &config.config.on_build);
        triggers.filter_map(|trigger| self.fire(from, trigger, from.step, None)).collect()
    }

    fn triggers_of_stage(&mut self, from: Site<'_>, module: ModuleId, index: usize) -> Vec<PlannedStep> {
        let writer = self.modules[module].clone();
        let fire = |step: &Rc<Step>| {
            let Kind::Onbuild(trigger) = &step.instruction.kind else { return None };
            // BuildKit shows a trigger at the FROM that fires it. That helps only if both are in one file.
            let shown_at = if step.span().file == from.step.span().file { from.step } else { step };
            self.fire(from, trigger, shown_at, (module != from.module).then_some(module))
        };
        writer.stages[index].steps.iter().filter_map(fire).collect()
    }

    fn fire(
        &mut self,
        from: Site<'_>,
        trigger: &str,
        shown_at: &Step,
        writer: Option<ModuleId>,
    ) -> Option<PlannedStep> {
        let step = self.trigger_step(from, trigger, shown_at).map_err(|error| shown_at.blame(error).into());
        let step = Rc::new(self.settle(step)?);
        Some(self.planned_step(Site { step: &step, ..from }, writer))
    }

    fn trigger_step(&self, from: Site<'_>, trigger: &str, shown_at: &Step) -> Result<Step> {
        let budget = &self.session.budget;
        budget.spend_instructions(1)?;
        budget.spend_text(trigger.len())?;
        let instruction =
            Rc::new(parse_trigger(trigger, shown_at.span(), shown_at.instruction.escape.unwrap_or('\\'))?);
        let operands = trigger_operands(&instruction, &self.modules[from.module].globals, budget);
        let (trail, macros) = (shown_at.trail.clone(), Rc::default());
        Ok(Step { instruction, role: StepRole::Trigger, trail, macros, operands })
    }
}
