//! Adds ops to the graph, within the engine's features and the build's limits.

use std::collections::HashMap;

use buildkit_llb::{Action, File, FileIndex, Graph, Location, Metadata, Op, State};

use crate::base::diagnostic::Result;
use crate::base::limits::Budget;
use crate::base::text::{FileId, Span};
use crate::compiler::files::FileStore;
use crate::compiler::settings::Settings;
use crate::compiler::sources::Source;

/// The graph of one build, and the files of its source map.
pub struct GraphWriter<'a> {
    graph: Graph,
    settings: &'a Settings,
    files: &'a FileStore,
    budget: &'a Budget,
    file_indexes: HashMap<FileId, FileIndex>,
    /// See [`Self::set_includes`].
    includes: Vec<Span>,
    has_line_of_root: bool,
}

impl<'a> GraphWriter<'a> {
    pub fn new(settings: &'a Settings, files: &'a FileStore, budget: &'a Budget) -> Self {
        let mut writer = Self {
            graph: settings.caps.new_graph(),
            settings,
            files,
            budget,
            file_indexes: HashMap::new(),
            includes: Vec::new(),
            has_line_of_root: false,
        };
        // Clients take the first file of a source map for the Dockerfile.
        writer.file_index(FileId::ROOT);
        writer
    }

    pub fn budget(&self) -> &'a Budget {
        self.budget
    }

    pub fn add(&mut self, op: impl Into<Op>, metadata: Metadata) -> Result<State> {
        // About what a vertex takes beside its strings.
        const OVERHEAD: usize = 1024;
        let op = op.into();
        self.settings.caps.require(&op)?;
        self.budget.spend_text(OVERHEAD + 2 * metadata.name.as_ref().map_or(0, String::len))?;
        let shows_includes = matches!(op, Op::Exec(_) | Op::File(_)) && metadata.location.is_some();
        let state = self.graph.add(op, metadata);
        if shows_includes {
            for index in 0..self.includes.len() {
                let location = self.location(self.includes[index]);
                self.graph.add_location(state, location);
            }
        }
        Ok(state)
    }

    /// Also gives the local source behind the state, if it is one, to be narrowed.
    pub fn add_source(&mut self, source: &Source) -> Result<(State, Option<&mut buildkit_llb::Local>)> {
        let state = source.add_to(&mut self.graph, self.settings)?;
        match self.graph.source_mut(state) {
            Some(buildkit_llb::Source::Local(local)) => Ok((state, Some(local))),
            _ => Ok((state, None)),
        }
    }

    pub fn local_mut(&mut self, state: State) -> Option<&mut buildkit_llb::Local> {
        match self.graph.source_mut(state)? {
            buildkit_llb::Source::Local(local) => Some(local),
            buildkit_llb::Source::LocalMatches(matches) => Some(&mut matches.local),
            _ => None,
        }
    }

    /// The includes that led to the step whose ops come next. If one of those fails, the client shows them too.
    pub fn set_includes(&mut self, includes: impl Iterator<Item = Span>) {
        const MOST_SHOWN: usize = 4;
        self.includes = includes.take(MOST_SHOWN).collect();
    }

    /// A file system that holds only this file, for a heredoc.
    pub fn add_inline_file(&mut self, path: &str, mode: u32, content: String) -> Result<State> {
        self.budget.spend_text(content.len())?;
        let file = File::new(State::SCRATCH, Action::Mkfile { path: path.into(), mode, data: content.into() });
        self.add(file, Metadata::named("[internal] preparing inline document"))
    }

    /// Provenance holds only the files that have a line in the source map, and a root may have no step of its own.
    pub fn mention_root(&mut self, result: State, span: Span) {
        if !self.has_line_of_root {
            let location = self.location(span);
            self.graph.add_location(result, location);
        }
    }

    pub fn location(&mut self, span: Span) -> Location {
        self.has_line_of_root |= span.file == FileId::ROOT;
        Location { file: self.file_index(span.file), lines: self.files.lines(span) }
    }

    fn file_index(&mut self, file: FileId) -> FileIndex {
        let file = self.files[file].identity;
        *self.file_indexes.entry(file).or_insert_with(|| self.graph.add_file(self.files.source_info(file)))
    }

    pub fn into_graph(self) -> Graph {
        self.graph
    }
}
