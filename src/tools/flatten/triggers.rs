//! What each `ONBUILD` became in the stages that fired it.

use std::collections::HashMap;

use super::args::StageArgs;
use super::globals::FlatGlobals;
use crate::compiler::lint::Report;
use crate::compiler::model::{Plan, PlannedStep, Stage, StageId};
use crate::compiler::settings::Settings;

/// One trigger in one stage that is built on the trigger's own.
pub struct Firing<'a> {
    pub stage: &'a Stage,
    pub planned: &'a PlannedStep,
    /// For an `ARG`, the words that give this stage its values.
    pub arg_words: Vec<String>,
}

/// By a stage and the number of one of its `ONBUILD`s.
pub type Firings<'a> = HashMap<(StageId, usize), Vec<Firing<'a>>>;

pub fn firings<'a>(
    plan: &'a Plan,
    settings: &'a Settings,
    globals: &FlatGlobals<'_>,
    escape: char,
    report: &mut Report,
) -> Firings<'a> {
    let mut firings = Firings::new();
    for stage in &plan.stages {
        let Some(base) = stage.base.stage() else { continue };
        let mut args = StageArgs::new(plan, settings, stage, escape);
        for (number, planned) in stage.steps.iter().take_while(|planned| planned.step.is_trigger()).enumerate() {
            let mut arg_words = Vec::new();
            if planned.step.instruction.declarations().is_empty() {
                args.pass(planned);
            } else {
                match args.declare(planned, globals, report) {
                    Ok(words) => arg_words = words,
                    Err(error) => report.error(planned.step.blame(error)),
                }
            }
            firings.entry((base, number)).or_default().push(Firing { stage, planned, arg_words });
        }
    }
    firings
}
