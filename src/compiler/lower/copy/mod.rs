//! `COPY` and `ADD`.

mod remote;
mod values;

use buildkit_llb::{Action, CopyAction, File, Metadata, Op, Owner, State, pb};
pub use values::read;
use values::{CopySource, CopyValues};

use super::context::FileSystem;
use super::state::StageState;
use super::step::CurrentStep;
use super::words::Expanded;
use super::{Lowering, inputs, paths};
use crate::base::diagnostic::Result;
use crate::base::text::path;
use crate::base::url;
use crate::compiler::lint::rules::copy_ignored_file;
use crate::compiler::model::ContextView;
use crate::syntax::expand::ExpandMode;
use crate::syntax::patterns::has_wildcard;
use crate::syntax::{CopyArguments, Heredoc};

pub fn lower(
    written: &CopyArguments,
    lowering: &mut Lowering<'_>,
    step: &mut CurrentStep<'_, '_>,
    state: &mut StageState,
) -> Result<()> {
    let values = read(written, step.instruction(), &mut step.words, &lowering.settings.caps)?;
    let shown = step.shown(&step.instruction().line, ExpandMode::word, &[]);
    let name = step.next_name(&shown, Some(&state.platform));
    let dest = values.dest.judge(|dest| paths::destination(&state.workdir(), dest, &state.platform))?;
    // What all its actions share.
    let template = CopyAction {
        dest: dest.unwrap_or_default(),
        owner: values.chown.as_deref().map(Owner::parse),
        mode: values.mode.clone(),
        exclude: written.exclude.clone(),
        create_dest: true,
        ..CopyAction::default()
    };
    // About what one action takes.
    let cost = 512 + template.dest.len() + name.len();
    step.words.budget().spend_text(cost.saturating_mul(values.sources.len() + written.inline.len()))?;

    let from = match step.planned.context(0, step.module) {
        Some(view) => CopyOrigin::Context(view),
        None => CopyOrigin::Operand(inputs::files_of(lowering, step, 0)?),
    };
    let mut actions = Vec::new();
    for (number, (word, source)) in values.sources.iter().enumerate() {
        let action = match source {
            CopySource::Path => {
                let read = match from {
                    CopyOrigin::Operand(file_system) => {
                        lowering.contexts.note_read(file_system, &word.text);
                        PathRead { file_system, folder: "", direct: None }
                    }
                    CopyOrigin::Context(view) => read_context(view, word, written, lowering, step)?,
                };
                let action = CopyAction { from: read.file_system.state, ..template.clone() };
                word.judge(|source| path_copy(action, read.direct.unwrap_or(source), written, lowering, state))?
                    .map(|action| inside(read.folder, action))
            }
            CopySource::Git(checkout) => {
                let from = remote::checkout(checkout, step.planned.added_source(number), &name, lowering)?;
                // It costs nothing, and BuildKit does it, so the context's vertex is the same.
                if !url::is_web(&word.text) {
                    let context = lowering.contexts.of_module(step.module.scope().context(), &mut lowering.graph)?;
                    lowering.contexts.note_read(context, &word.text);
                }
                Some(CopyAction { from, src: "/".into(), ..template.clone() })
            }
            CopySource::Web(download) => {
                let from = remote::download(download, step.planned.added_source(number), &name, lowering)?;
                let src = path::absolute(&download.filename);
                Some(CopyAction { from, src, unpack: written.unpack == Some(true), ..template.clone() })
            }
            CopySource::Unknown => None,
        };
        actions.extend(action.map(Action::from));
    }
    for heredoc in &written.inline {
        actions.push(inline_copy(template.clone(), heredoc, lowering, step, state)?.into());
    }

    // With --chmod, the folders that a linked copy makes would get the mode too.
    if written.link && values.chmod.is_none() && lowering.settings.caps.has("mergeop") {
        link(actions, name, &shown, lowering, step, state)?;
    } else {
        let metadata = step.metadata(name, &mut lowering.graph);
        state.file_system.state = lowering.graph.add(File { base: state.file_system.state, actions }, metadata)?;
    }
    step.record_layer(state, history(written, &values))
}

/// What the paths of a copy are read from.
#[derive(Clone, Copy)]
enum CopyOrigin<'p> {
    Context(&'p ContextView),
    /// What its `--from` names.
    Operand(FileSystem),
}

/// Where one source of a copy is read.
struct PathRead<'p> {
    file_system: FileSystem,
    /// The folder of `file_system` that is the context.
    folder: &'p str,
    /// What is read in place of a source that goes through a symlink.
    direct: Option<&'p str>,
}

/// Decides where a source of the context is read, and notes what the client must send for it.
fn read_context<'p>(
    view: &'p ContextView,
    source: &Expanded,
    written: &CopyArguments,
    lowering: &mut Lowering<'_>,
    step: &mut CurrentStep<'_, 'p>,
) -> Result<PathRead<'p>> {
    // What only a file's own ignore file hides was not always hidden, so it raises no warning that could fail a build.
    if let Some(ignore) = lowering.contexts.filters(view).of_folder {
        step.words.warn(copy_ignored_file::check(written.keyword(), &source.text, source.span, ignore));
    }
    if let Some(folder) = &view.folder
        && let Some(outer) = &folder.outer_ignore
    {
        let in_context = path::join(&folder.real_path, &path::confined(&source.text));
        step.words.warn(copy_ignored_file::check(written.keyword(), &in_context, source.span, &outer.patterns));
    }
    // For a pattern of --parents, the client may send far more than matches.
    let may_leave_files_out = !written.exclude.is_empty() || (written.parents && has_wildcard(&source.text));
    let linked = step.planned.linked_source(0, &source.text);
    let direct = linked.and_then(|linked| linked.direct.as_deref());
    if (may_leave_files_out || path::confined(&source.text).is_empty())
        && (linked.is_none() || direct.is_some())
        && let Some((file_system, folder)) = lowering.contexts.in_place(view, &mut lowering.graph)?
    {
        let path = direct.unwrap_or(&source.text);
        // Without a match, the client would not even send the folder.
        lowering.contexts.note_read(file_system, if has_wildcard(path) { "" } else { path });
        return Ok(PathRead { file_system, folder, direct });
    }
    let file_system = lowering.contexts.of_module(view, &mut lowering.graph)?;
    match linked {
        Some(linked) => lowering.contexts.note_read_through_links(file_system, &linked.needed),
        None => lowering.contexts.note_read(file_system, &source.text),
    }
    Ok(PathRead { file_system, folder: "", direct: None })
}

/// The same copy from a context that is only a folder of its file system.
fn inside(folder: &str, mut action: CopyAction) -> CopyAction {
    if !folder.is_empty() {
        action.src = path::absolute(&path::join(&path::escape_wildcards(folder), &path::confined(&action.src)));
        for required in &mut action.required {
            *required = path::absolute(&path::join(folder, &path::confined(required)));
        }
    }
    action
}

fn path_copy(
    mut action: CopyAction,
    source: &str,
    written: &CopyArguments,
    lowering: &Lowering<'_>,
    state: &StageState,
) -> Result<CopyAction> {
    let platform = &state.platform;
    action.follow_symlink = true;
    action.contents_only = true;
    action.wildcards = true;
    action.unpack = written.unpack.unwrap_or(written.is_add);
    let mut root = source;
    if written.parents {
        // The folders after `/./` are kept.
        let kept;
        (root, kept) = source.split_once("/./").unwrap_or(("/", source));
        let kept = paths::rooted("/", kept, platform)?;
        if !has_wildcard(root) && !has_wildcard(&kept) && lowering.settings.caps.has("file.copy.requiredpaths") {
            action.required = vec![paths::rooted("/", &path::clean(&format!("{root}/{kept}")), platform)?];
        }
        action.include = vec![kept.strip_prefix('/').unwrap_or(&kept).to_owned()];
    }
    action.src = path::clean(&paths::rooted("/", root, platform)?);
    Ok(action)
}

fn inline_copy(
    template: CopyAction,
    heredoc: &Heredoc,
    lowering: &mut Lowering<'_>,
    step: &mut CurrentStep<'_, '_>,
    state: &StageState,
) -> Result<CopyAction> {
    let content = heredoc.content(state.keeps_crlf());
    let content = if heredoc.marker.expands {
        step.words.expand_as(ExpandMode::HEREDOC, &content)?.text
    } else {
        content.to_string()
    };
    let src = path::absolute(&paths::portable(&heredoc.marker.name, &state.platform)?);
    Ok(CopyAction { from: lowering.graph.add_inline_file(&src, 0o644, content)?, src, ..template })
}

/// Copies onto an empty layer, which then does not depend on the steps before it.
fn link(
    actions: Vec<Action>,
    name: String,
    shown: &str,
    lowering: &mut Lowering<'_>,
    step: &CurrentStep<'_, '_>,
    state: &mut StageState,
) -> Result<()> {
    let graph = &mut lowering.graph;
    let group = pb::ProgressGroup { id: format!("{} {name}", step.stage.0), name: name.clone(), weak: false };
    let copy_group = Some(Box::new(pb::ProgressGroup { weak: true, ..group.clone() }));
    let metadata = Metadata { progress_group: copy_group, ..step.metadata(name, graph) };
    let layer = graph.add(File { base: State::SCRATCH, actions }, metadata)?;
    let merge_name = step.same_name(&format!("LINK {shown}"), Some(&state.platform));
    let metadata = Metadata { progress_group: Some(Box::new(group)), ..step.metadata(merge_name, graph) };
    state.file_system.state = graph.add(Op::Merge(vec![state.file_system.state, layer]), metadata)?;
    Ok(())
}

fn history(written: &CopyArguments, values: &CopyValues) -> String {
    let mut history = written.keyword().to_owned();
    if written.parents {
        history += " --parents";
    }
    if let Some(chown) = &values.chown {
        history.extend([" --chown=", chown]);
    }
    if let Some(chmod) = &values.chmod {
        history.extend([" --chmod=", chmod]);
    }
    for (source, _) in &values.sources {
        history.extend([" ", &source.text]);
    }
    for heredoc in &written.inline {
        history.extend([" <<", &heredoc.marker.name]);
    }
    history.extend([" ", &values.dest.text, " # buildkit"]);
    history
}
