//! What each `ONBUILD` became in the stages that fired it.

use super::FlatPlan;
use super::args::StageArgs;
use crate::compiler::lint::Report;
use crate::compiler::model::{PlannedStep, Stage};
use crate::tools::flatten::globals::FlatGlobals;

/// One trigger in one stage that is built on the trigger's own.
#[derive(Clone)]
pub struct Firing<'a> {
    pub stage: &'a Stage,
    pub planned: &'a PlannedStep,
    /// For an `ARG`, the words that give this stage its values.
    pub arg_words: Vec<String>,
}

/// By a stage, and then by the number of one of its `ONBUILD`s.
pub type Firings<'a> = Vec<Vec<Vec<Firing<'a>>>>;

pub fn firings<'a>(flat: &FlatPlan<'a>, globals: &FlatGlobals<'_>, report: &mut Report) -> Firings<'a> {
    let plan = flat.plan;
    let mut firings: Firings<'a> = vec![Vec::new(); plan.stages.len()];
    for stage in &plan.stages {
        let Some(base) = stage.base.stage() else { continue };
        let mut args = StageArgs::new(stage, flat, globals);
        for (number, planned) in stage.steps.iter().take_while(|planned| planned.step.is_trigger()).enumerate() {
            let mut arg_words = Vec::new();
            if planned.step.instruction.declarations().is_empty() {
                args.pass(planned);
            } else {
                match args.declare(planned, report) {
                    Ok(words) => arg_words = words,
                    Err(error) => report.error(planned.step.blame(error)),
                }
            }
            if number == firings[base].len() {
                firings[base].push(Vec::new());
            }
            firings[base][number].push(Firing { stage, planned, arg_words });
        }
    }
    firings
}
