//! What a stage starts from or a step reads: another stage, an image or a named context.

use std::rc::Rc;

use buildkit_llb::image_config::ImageConfig;
use buildkit_llb::{Image, Metadata, State};

use super::Lowering;
use super::context::FileSystem;
use super::state::StageState;
use super::step::CurrentStep;
use crate::base::diagnostic::{Diagnostic, Result};
use crate::base::text::Span;
use crate::compiler::host::FoundImage;
use crate::compiler::lint::rules::invalid_base_image_platform;
use crate::compiler::model::{ImageInput, Input, Operand};
use crate::syntax::InstructionKind;

/// All that a stage needs to be built on `input`, or to merge it. `metadata` is for the vertex of an image.
pub fn state_of(lowering: &mut Lowering<'_>, input: &Input, metadata: Metadata) -> Result<StageState> {
    let target_platform = &lowering.plan.platform;
    match input {
        Input::Stage(id) => {
            let state = lowering.stages.take_state(*id, lowering.graph.budget())?;
            Ok(state.unwrap_or_else(|| StageState::unknown(target_platform)))
        }
        Input::Image(image) => {
            let Some(found) = &image.found else { return Ok(StageState::unknown(&image.platform)) };
            let mut state =
                StageState::new(pull(lowering, image, metadata)?.into(), Some(found.config.clone()), &image.platform);
            if found.config.has_layers() {
                state.runs_on = Some(image.platform.clone());
            }
            Ok(state)
        }
        Input::Context(context) => {
            let file_system = lowering.contexts.named(context, &mut lowering.graph)?;
            let mut state = StageState::new(file_system, context.config.clone(), &context.platform);
            state.base_config.get_or_insert_with(|| Rc::new(ImageConfig::empty(&context.platform)));
            state.runs_on = Some(context.platform.clone());
            Ok(state)
        }
        Input::Scratch => Ok(StageState::scratch(target_platform)),
        Input::Folder(_) | Input::Unknown => Ok(StageState::unknown(target_platform)),
    }
}

/// Only the files of the step's operand with this number, as `COPY --from` and mounts read them.
pub fn files_of(lowering: &mut Lowering<'_>, step: &mut CurrentStep<'_, '_>, number: usize) -> Result<FileSystem> {
    let Some(Some((operand, input))) = step.planned.inputs.get(number) else { return Ok(FileSystem::default()) };
    match input {
        Input::Stage(id) => Ok(lowering.stages.file_system(*id)),
        Input::Context(context) => lowering.contexts.named(context, &mut lowering.graph),
        Input::Image(image) => {
            let metadata = metadata_of_read_image(lowering, step, operand, image);
            Ok(pull(lowering, image, metadata)?.into())
        }
        Input::Folder(view) => lowering.contexts.of_module(view, &mut lowering.graph),
        Input::Scratch | Input::Unknown => Ok(FileSystem::default()),
    }
}

/// An image that a step reads is no step of the stage. BuildKit gives that of a mount no lines.
pub fn metadata_of_read_image(
    lowering: &mut Lowering<'_>,
    step: &mut CurrentStep<'_, '_>,
    operand: &Operand,
    image: &ImageInput,
) -> Metadata {
    step.words.warn(check_platform(image, operand.span));
    let mut location = lowering.graph.location(step.instruction().span);
    if matches!(step.instruction().kind, InstructionKind::Run(_)) {
        location.lines = 0..0;
    }
    Metadata { name: pull_step(image), location: Some(location), ..Metadata::default() }
}

/// What the vertex of the image is shown as. An image without layers has no vertex.
pub fn pull_step(image: &ImageInput) -> Option<String> {
    Some(format!("FROM {}", with_layers(image)?.pinned()))
}

pub fn check_platform(image: &ImageInput, span: Span) -> Option<Diagnostic> {
    invalid_base_image_platform::check(&image.written, span, &image.platform, &with_layers(image)?.config.platform)
}

fn with_layers(image: &ImageInput) -> Option<&FoundImage> {
    image.found.as_deref().filter(|found| found.config.has_layers())
}

fn pull(lowering: &mut Lowering<'_>, image: &ImageInput, metadata: Metadata) -> Result<State> {
    let Some(found) = with_layers(image) else { return Ok(State::SCRATCH) };
    let resolve_mode = lowering.settings.resolve_mode;
    lowering.graph.add(Image { reference: found.pinned(), platform: image.platform.clone(), resolve_mode }, metadata)
}
