//! `WORKDIR`.

use buildkit_llb::{Action, File, Metadata, Owner};

use super::graph::GraphWriter;
use super::paths;
use super::state::StageState;
use super::step::CurrentStep;
use crate::base::diagnostic::Result;
use crate::base::text::path;
use crate::compiler::lint::rules::workdir_relative_path;
use crate::syntax::Word;
use crate::syntax::expand::ExpandMode;

/// `epoch` is the time that the folder gets, in seconds.
pub fn lower(
    word: &Word,
    graph: &mut GraphWriter<'_>,
    epoch: Option<i64>,
    step: &mut CurrentStep<'_, '_>,
    state: &mut StageState,
) -> Result<()> {
    let path = step.words.expand(word)?;
    let is_absolute = paths::is_absolute(&path.text, &state.platform);
    // Without the base image's ENV, `$APP_HOME` may well be absolute.
    if !is_absolute && path.is_known && !state.has_workdir && !step.environment.lacks_generated_file() {
        step.words.warn(workdir_relative_path::finding(&path.text, path.span));
    }
    state.has_workdir = true;
    state.workdir_is_known = path.is_known && (is_absolute || state.workdir_is_known);
    let config = &mut state.image.config;
    if let Some(workdir) = path.judge(|path| paths::workdir(&config.working_dir, path, &state.platform))? {
        config.working_dir = workdir;
    }

    let owner = if config.user.is_empty() { None } else { Some(Owner::parse(&config.user)) };
    let workdir = state.workdir();
    if workdir == "/" {
        return step.record(state, "WORKDIR /".into());
    }
    let created = epoch.map(|seconds| seconds.wrapping_mul(1_000_000_000));
    let mkdir = Action::Mkdir { path: path::clean(&workdir), mode: 0o755, parents: true, owner, created };
    let name = step.next_name(&step.shown(&step.instruction().line, ExpandMode::word, &[]), Some(&state.platform));
    let metadata = Metadata { ignore_cache: false, ..step.metadata(name, graph) };
    state.file_system.state = graph.add(File::new(state.file_system.state, mkdir), metadata)?;
    step.record_layer(state, format!("WORKDIR {workdir}"))
}
