//! `FROM`.

use buildkit_llb::Metadata;

use super::state::StageState;
use super::step::COMMAND_KEY;
use super::step_names::StepNames;
use super::{Lowering, inputs, paths};
use crate::base::diagnostic::Result;
use crate::compiler::lint::Report;
use crate::compiler::model::{Input, Stage};

/// The state of a stage before its first step.
pub fn start(
    lowering: &mut Lowering<'_>,
    stage: &Stage,
    names: &mut StepNames<'_>,
    report: &mut Report,
) -> Result<StageState> {
    let definition = lowering.plan.definition(stage);
    let from = &definition.from;
    let mut metadata = Metadata::default();
    if let Input::Image(image) = &stage.base {
        report.warn(inputs::check_platform(image, definition.base.span), &from.instruction, &from.chain);
        if let Some(shown) = inputs::pull_step(image) {
            names.advance();
            metadata.name = Some(names.name(from, &shown, Some(&image.platform), None));
            metadata.description.push((COMMAND_KEY, from.instruction.line.to_string()));
            metadata.location = Some(lowering.graph.location(from.span()));
        }
    }
    let mut state = inputs::state_of(lowering, &stage.base, metadata)?;
    state.image.config.on_build.clear();
    match &stage.base {
        // A context that stands for a whole stage brings its own platform, and is no base image.
        Input::Context(context) if stage.is_replaced => {
            state.runs_on = context.own_platform().cloned();
            state.platform = state.runs_on.clone().unwrap_or(state.platform);
            state.base_config = None;
            if context.config.is_none() {
                state.image.config = Default::default();
            }
        }
        _ if state.image.config.working_dir.is_empty() => {}
        _ => {
            let workdir = &mut state.image.config.working_dir;
            *workdir = paths::workdir(workdir, workdir, &state.platform)?;
        }
    }
    Ok(state)
}
