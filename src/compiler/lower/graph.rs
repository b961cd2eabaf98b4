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
}

impl<'a> GraphWriter<'a> {
    pub fn new(settings: &'a Settings, files: &'a FileStore, budget: &'a Budget) -> Self {
        let mut writer = Self { graph: Graph::default(), settings, files, budget, file_indexes: HashMap::new() };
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
        Ok(self.graph.add(op, metadata))
    }

    /// Also gives the local source behind the state, if it is one, to be narrowed.
    pub fn add_source(&mut self, source: &Source) -> Result<(State, Option<&mut buildkit_llb::Local>)> {
        let state = source.add_to(&mut self.graph, self.settings)?;
        match self.graph.source_mut(state) {
            Some(buildkit_llb::Source::Local(local)) => Ok((state, Some(local))),
            _ => Ok((state, None)),
        }
    }

    /// A file system that holds only this file, for a heredoc.
    pub fn add_inline_file(&mut self, path: &str, mode: u32, content: String) -> Result<State> {
        self.budget.spend_text(content.len())?;
        let file = File::new(State::SCRATCH, Action::Mkfile { path: path.into(), mode, data: content.into() });
        self.add(file, Metadata::named("[internal] preparing inline document"))
    }

    pub fn location(&mut self, span: Span) -> Location {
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
