//! `MERGE`.

use buildkit_llb::image_config::History;
use buildkit_llb::{CopyAction, File, Metadata, Op, State};

use super::state::StageState;
use super::step::CurrentStep;
use super::{Lowering, inputs};
use crate::base::diagnostic::Result;
use crate::compiler::lint::rules::merge_by_copy;
use crate::compiler::model::Input;
use crate::syntax::expand::ExpandMode;

pub fn lower(lowering: &mut Lowering<'_>, step: &mut CurrentStep<'_, '_>, state: &mut StageState) -> Result<()> {
    let name = step.next_name(&step.shown(&step.instruction().line, ExpandMode::command, &[]), Some(&state.platform));
    let mut layers = Vec::new();
    for (operand, input) in step.planned.inputs.iter().flatten() {
        let metadata = match input {
            Input::Image(image) => inputs::metadata_of_read_image(lowering, step, operand, image),
            _ => Metadata::default(),
        };
        let layer = inputs::state_of(lowering, input, metadata)?;
        lowering.contexts.note_read(layer.file_system, "/");
        layers.push(layer);
    }
    let graph = &mut lowering.graph;
    if !lowering.settings.caps.has("mergeop") {
        step.words.warn(merge_by_copy::finding("this engine has no merge op"));
        for layer in layers {
            let metadata = step.metadata(name.clone(), graph);
            state.file_system.state =
                graph.add(File::new(state.file_system.state, copy_of_all(layer.file_system.state)), metadata)?;
            step.record_layer(state, "COPY / / # buildkit".into())?;
        }
        return Ok(());
    }
    let mut states = vec![state.file_system.state];
    for layer in layers {
        states.push(layer.file_system.state);
        graph.budget().spend_text(layer.image.history.len() * size_of::<History>())?;
        state.image.history.extend(layer.image.history);
    }
    let metadata = step.metadata(name, graph);
    state.file_system.state = graph.add(Op::Merge(states), metadata)?;
    Ok(())
}

/// The action of `COPY --from=X / /`.
fn copy_of_all(from: State) -> CopyAction {
    CopyAction {
        from,
        src: "/".into(),
        dest: "/".into(),
        follow_symlink: true,
        contents_only: true,
        create_dest: true,
        wildcards: true,
        ..CopyAction::default()
    }
}
