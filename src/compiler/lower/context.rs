//! The build context, named contexts and `--context` folders. A local one transfers only the paths that are read.

use std::collections::{BTreeSet, HashMap};

use buildkit_llb::{self as llb, CopyAction, File, Graph, Metadata, State};

use super::filters::Filters;
use super::graph::GraphWriter;
use crate::base::diagnostic::Result;
use crate::base::text::path::{self, escape_pattern};
use crate::compiler::model::{ContextFolder, ContextInput, ContextView, ContextViewKey, IgnoreFile, StageId};
use crate::compiler::settings::Settings;
use crate::compiler::sources::{CONTEXT_STEP, Origin, Role, Source};
use crate::syntax::ignore::IgnorePatterns;

/// A state, and the local source under it whose paths are worth noting.
#[derive(Clone, Copy, Default)]
pub struct FileSystem {
    pub state: State,
    /// Its place in `Contexts::locals`.
    local: Option<usize>,
}

impl From<State> for FileSystem {
    fn from(state: State) -> Self {
        Self { state, local: None }
    }
}

impl FileSystem {
    fn with_state(self, state: State) -> Self {
        Self { state, ..self }
    }
}

/// The contexts that a build reads, and the paths that it reads of the local ones.
pub struct Contexts<'a> {
    settings: &'a Settings,
    build_ignore: &'a IgnorePatterns,
    reader: ContextReader,
    by_view: HashMap<(ContextReader, ContextViewKey), FileSystem>,
    in_place_by_view: HashMap<(ContextReader, ContextViewKey), FileSystem>,
    locals: Vec<LocalReads>,
}

/// For whom a step reads the context. Each gets local sources of its own, so no other's paths change them.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum ContextReader {
    Result,
    /// The step never runs.
    Nobody,
    /// The step runs before the rest of the build is known. The name is the same in every build.
    Generator {
        stage: StageId,
        name: String,
    },
}

/// What the steps read of one local source.
struct LocalReads {
    source: State,
    /// Empty for the whole source.
    folder: String,
    /// Patterns, relative to the folder. An empty one is all of it.
    paths: BTreeSet<String>,
    /// A symlink is on one of them. The client follows it from the top of the source, and so perhaps out of the folder.
    has_links: bool,
}

impl<'a> Contexts<'a> {
    pub fn new(settings: &'a Settings, build_ignore: &'a IgnorePatterns) -> Self {
        Self {
            settings,
            build_ignore,
            reader: ContextReader::Result,
            by_view: HashMap::new(),
            in_place_by_view: HashMap::new(),
            locals: Vec::new(),
        }
    }

    pub fn set_reader(&mut self, reader: ContextReader) {
        self.reader = reader;
    }

    /// The ignore files through which a step with this view reads its context.
    pub fn filters<'v>(&self, view: &'v ContextView) -> Filters<'v>
    where
        'a: 'v,
    {
        let patterns_of = |file: &'v Option<IgnoreFile>| file.as_ref().map(|file| &*file.patterns);
        let (source, of_folder, of_source) = match &view.folder {
            Some(folder) => (&folder.location.source, patterns_of(&folder.ignore), patterns_of(&folder.outer_ignore)),
            None => (&self.settings.context, Some(self.build_ignore), None),
        };
        // As in Docker, only a local context has ignore files.
        let of_dockerfile = if source.is_local() { patterns_of(&view.own_ignore) } else { None };
        Filters { of_folder, of_dockerfile, of_source }
    }

    /// What `COPY` reads without `--from`.
    pub fn of_module(&mut self, view: &ContextView, graph: &mut GraphWriter<'_>) -> Result<FileSystem> {
        let key = (self.reader.clone(), view.key());
        if let Some(known) = self.by_view.get(&key) {
            return Ok(*known);
        }
        let ignore = self.filters(view);
        let file_system = match &view.folder {
            Some(folder) => self.folder(folder, ignore, graph)?,
            None => self.build_context(ignore, graph)?,
        };
        self.by_view.insert(key, file_system);
        Ok(file_system)
    }

    /// A local `--context` folder as a part of its source, with the folder's path. `None` for any other context.
    ///
    /// [`Self::of_module`] copies such a folder, and a cache export holds that copy. So it is only for files that end up
    /// in a layer anyway, and all other reads come here. Nothing outside the folder is sent, so no symlink leads there.
    pub fn in_place<'v>(
        &mut self,
        view: &'v ContextView,
        graph: &mut GraphWriter<'_>,
    ) -> Result<Option<(FileSystem, &'v str)>> {
        let Some(folder) = view.folder.as_ref().filter(|folder| folder.is_read_in_place()) else { return Ok(None) };
        let (source, path) = (&folder.location.source, folder.real_path.as_str());
        let key = (self.reader.clone(), view.key());
        if let Some(known) = self.in_place_by_view.get(&key) {
            return Ok(Some((*known, path)));
        }
        let file_system = self.open(source, path, self.filters(view), graph)?;
        if let Some(local) = graph.local_mut(file_system.state) {
            local.exclude.splice(0..0, excluding_all_outside(path));
            local.shared_key_hint = local.shared_key_hint.take().map(|hint| hint + "-in-place");
        }
        self.in_place_by_view.insert(key, file_system);
        Ok(Some((file_system, path)))
    }

    /// A named context. Each use is narrowed on its own, as in BuildKit.
    pub fn named(&mut self, context: &ContextInput, graph: &mut GraphWriter<'_>) -> Result<FileSystem> {
        self.open(&context.source, "", Filters { of_folder: Some(&context.ignore), ..Filters::default() }, graph)
    }

    pub fn note_read(&mut self, file_system: FileSystem, path: &str) {
        if let Some(local) = file_system.local {
            self.locals[local].paths.insert(path::confined(path));
        }
    }

    /// `patterns` name the symlinks on a path of a `--context` folder, and what they lead to.
    pub fn note_read_through_links(&mut self, file_system: FileSystem, patterns: &[String]) {
        if let Some(local) = file_system.local {
            self.locals[local].paths.extend(patterns.iter().cloned());
            self.locals[local].has_links = true;
        }
    }

    /// Makes each local source transfer only what is read of it. Call it once all reads are known.
    pub fn narrow(&self, graph: &mut Graph) {
        for LocalReads { source, folder, paths, has_links } in &self.locals {
            // One with include patterns stays as it is: the client would add followed paths to those, and undo them.
            let Some(llb::Source::Local(local)) = graph.source_mut(*source) else { continue };
            if *has_links {
                local.exclude.splice(0..0, excluding_all_outside(folder));
            }
            let folder = escape_pattern(folder);
            if !paths.contains("") && !paths.is_empty() {
                local.follow_paths = paths.iter().map(|path| path::join(&folder, path)).collect();
            } else if !folder.is_empty() {
                local.follow_paths = vec![folder];
            }
        }
    }

    fn build_context(&mut self, ignore: Filters<'_>, graph: &mut GraphWriter<'_>) -> Result<FileSystem> {
        let context = &self.settings.context;
        let whole = self.open(context, "", ignore, graph)?;
        if context.subdir.is_empty() {
            return Ok(whole);
        }
        let copy = CopyAction { src: path::absolute(&context.subdir), ..contents_of(whole.state) };
        Ok(whole.with_state(graph.add(File::new(State::SCRATCH, copy), Metadata::default())?))
    }

    /// The folder is copied to a root of its own, so that `..` and symlinks stay inside it.
    fn folder(
        &mut self,
        folder: &ContextFolder,
        ignore: Filters<'_>,
        graph: &mut GraphWriter<'_>,
    ) -> Result<FileSystem> {
        let pinned = folder.pin.as_ref().map(|pin| folder.location.source.with_image_digest(pin));
        let (source, path) = (pinned.as_ref().unwrap_or(&folder.location.source), &folder.real_path);
        let whole = self.open(source, path, ignore, graph)?;
        let has_git_dir = matches!(&source.origin, Origin::Git(git) if git.keep_git_dir);
        let copy = match path.char_indices().last() {
            // As a wildcard, since none of the paths that are read may exist.
            Some((at, last)) => {
                let src = format!("/{}[\\{last}]", path::escape_wildcards(&path[..at]));
                // A local folder's path has no symlink. Docker 26 would follow those inside it too, and miss their targets.
                CopyAction { src, wildcards: true, follow_symlink: !source.is_local(), ..contents_of(whole.state) }
            }
            None if has_git_dir && source.role == Role::Remote => {
                CopyAction { exclude: vec![".git".into()], ..contents_of(whole.state) }
            }
            None => return Ok(whole),
        };
        let name = format!("{CONTEXT_STEP} {}", folder.location.name());
        Ok(whole.with_state(graph.add(File::new(State::SCRATCH, copy), Metadata::named(name))?))
    }

    /// `source`, without what the ignore files of its `folder` hide.
    fn open(
        &mut self,
        source: &Source,
        folder: &str,
        filters: Filters<'_>,
        graph: &mut GraphWriter<'_>,
    ) -> Result<FileSystem> {
        let budget = graph.budget();
        let (state, local) = graph.add_source(source)?;
        let Some(local) = local else { return Ok(state.into()) };
        // Include patterns with exceptions came in the same release as this capability.
        let (exclude, include) =
            filters.patterns(folder, self.settings.caps.has("file.copy.includeexcludepatterns"))?;
        local.exclude = exclude;
        budget.spend_text(local.exclude.iter().chain(&include).map(|pattern| pattern.len() + 32).sum())?;
        // The daemon keeps one synced copy for each key, and another view under the same key would evict it.
        if let Some(hint) = &mut local.shared_key_hint {
            if !folder.is_empty() {
                *hint = format!("{hint}/{folder}");
            }
            if let ContextReader::Generator { name, .. } = &self.reader {
                *hint = format!("{hint}-{}", short_digest(name));
            }
            for own in filters.of_dockerfile.into_iter().chain(filters.of_source) {
                *hint = format!("{hint}-{}", short_digest(&own.patterns.join("\n")));
            }
        }
        if !include.is_empty() {
            let matches = llb::LocalMatches { local: local.clone(), include };
            return Ok(graph.add(matches, Metadata::named(source.step_name()))?.into());
        }
        self.locals.push(LocalReads { source: state, folder: folder.into(), paths: BTreeSet::new(), has_links: false });
        Ok(FileSystem { state, local: Some(self.locals.len() - 1) })
    }
}

/// For `a/b`, they are `*`, `!a`, `a/*` and `!a/b`.
fn excluding_all_outside(folder: &str) -> Vec<String> {
    let mut patterns = Vec::new();
    let mut reached = String::new();
    for part in folder.split('/') {
        patterns.push(path::join(&escape_pattern(&reached), "*"));
        reached = path::join(&reached, part);
        patterns.push(format!("!{}", escape_pattern(&reached)));
    }
    patterns
}

fn short_digest(text: &str) -> String {
    buildkit_proto::digest(text.as_bytes())["sha256:".len()..][..12].to_owned()
}

fn contents_of(from: State) -> CopyAction {
    CopyAction { from, src: "/".into(), dest: "/".into(), contents_only: true, ..CopyAction::default() }
}
