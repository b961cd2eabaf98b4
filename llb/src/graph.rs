//! The graph and its vertices.

use std::collections::HashMap;
use std::num::NonZeroU64;
use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering};

use crate::marshal::Inputs;
use crate::{Exec, File, Source, pb};

/// Ops, each added after the ones that it reads.
#[derive(Debug, Default)]
pub struct Graph {
    pub(crate) id: GraphId,
    pub(crate) vertices: Vec<Vertex>,
    pub(crate) files: Vec<pb::SourceInfo>,
    /// By vertex, beside the one in its metadata.
    pub(crate) further_locations: HashMap<usize, Vec<Location>>,
    pub(crate) is_for_old_daemon: bool,
}

/// Tells the states and files of one graph from those of any other in this process.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct GraphId(NonZeroU64);

impl Default for GraphId {
    fn default() -> Self {
        static GRAPHS_MADE: AtomicU64 = AtomicU64::new(0);
        Self(NonZeroU64::MIN.saturating_add(GRAPHS_MADE.fetch_add(1, Ordering::Relaxed)))
    }
}

/// One op of a graph.
#[derive(Debug)]
pub(crate) enum Vertex {
    Built(Op, Metadata),
    /// From another definition. It keeps its bytes, and so its digest.
    Imported {
        bytes: Vec<u8>,
        inputs: Vec<State>,
        metadata: pb::OpMetadata,
        locations: Vec<Location>,
    },
}

/// A file system: an output of an op, or the empty one. It has a meaning only in the graph that gave it.
///
/// Any other graph [refuses it](Graph::try_marshal). [`Graph::import`] takes it from one graph to another.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Default)]
pub struct State(pub(crate) Option<Output>);

/// One of the file systems that a vertex gives.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Output {
    pub graph: GraphId,
    pub vertex: usize,
    pub index: i64,
}

impl State {
    /// The empty file system.
    pub const SCRATCH: Self = Self(None);
}

/// What a vertex does.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub enum Op {
    /// Fetches files.
    Source(Box<Source>),
    /// Runs a process.
    Exec(Box<Exec>),
    /// Changes files without a process.
    File(File),
    /// Lays file systems over each other; the last wins. With fewer than two that hold files, it adds no vertex.
    Merge(Vec<State>),
    /// What changed from one file system to another, deletions included, for a [merge](Op::Merge) to lay on a third.
    Diff {
        /// The file system before. If it is scratch, the result is `upper`, and no vertex is added.
        lower: State,
        /// The file system after.
        upper: State,
    },
}

/// What BuildKit shows of a vertex and how it treats it. None of it changes the digest or the cache key.
#[derive(Debug, Clone, Default)]
pub struct Metadata {
    /// The name in the progress output.
    pub name: Option<String>,
    /// Further descriptions, by key.
    pub description: Vec<(&'static str, String)>,
    /// Run the op even if its result is cached.
    pub ignore_cache: bool,
    /// Vertices of one group are shown as one step.
    pub progress_group: Option<Box<pb::ProgressGroup>>,
    /// CPU and memory limits of a process.
    pub resources: Option<Box<pb::LinuxResources>>,
    /// The lines that BuildKit shows if the op fails.
    pub location: Option<Location>,
}

impl Metadata {
    /// Metadata with only a name.
    pub fn named(name: impl Into<String>) -> Self {
        Self { name: Some(name.into()), ..Self::default() }
    }
}

/// A file that was added with [`Graph::add_file`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct FileIndex {
    pub(crate) graph: GraphId,
    pub(crate) position: usize,
}

/// Lines of a source file.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Location {
    /// The file.
    pub file: FileIndex,
    /// The lines, counted from 1.
    pub lines: Range<u32>,
}

impl Graph {
    /// An empty graph whose sources get the digests that BuildKit before 0.17 gives them.
    pub fn for_old_daemon() -> Self {
        Self { is_for_old_daemon: true, ..Self::default() }
    }

    /// Adds an op and returns its main output.
    pub fn add(&mut self, op: impl Into<Op>, metadata: Metadata) -> State {
        let mut op = op.into();
        if let Op::Merge(layers) = &mut op {
            layers.retain(|layer| *layer != State::SCRATCH);
            if layers.len() < 2 {
                return layers.first().copied().unwrap_or_default();
            }
        }
        if let Op::Diff { lower: State::SCRATCH, upper } = op {
            return upper;
        }
        self.vertices.push(Vertex::Built(op, metadata));
        State(Some(Output { graph: self.id, vertex: self.vertices.len() - 1, index: 0 }))
    }

    /// Adds lines that BuildKit shows if the op behind `state` fails, after those of its [`Metadata::location`].
    /// Scratch and the states of other graphs have no op here, and get none.
    pub fn add_location(&mut self, state: State, location: Location) {
        if let Some(vertex) = self.vertex_of(state) {
            self.further_locations.entry(vertex).or_default().push(location);
        }
    }

    /// Adds a file for locations to point at. A definition holds only the files that its vertices point at.
    pub fn add_file(&mut self, file: pb::SourceInfo) -> FileIndex {
        self.files.push(file);
        FileIndex { graph: self.id, position: self.files.len() - 1 }
    }

    /// The source behind `state`, to narrow it once all its readers are known.
    pub fn source_mut(&mut self, state: State) -> Option<&mut Source> {
        let vertex = self.vertex_of(state)?;
        match self.vertices.get_mut(vertex)? {
            Vertex::Built(Op::Source(source), _) => Some(source),
            _ => None,
        }
    }

    /// What the process that gave `root` left in its writable mount at `target`.
    pub fn mount_output(&self, root: State, target: &str) -> Option<State> {
        let vertex = self.vertex_of(root)?;
        let Vertex::Built(Op::Exec(exec), _) = self.vertices.get(vertex)? else { return None };
        let index = *exec.output_indexes().get(target)?;
        Some(State(Some(Output { graph: self.id, vertex, index })))
    }

    fn vertex_of(&self, state: State) -> Option<usize> {
        state.0.filter(|output| output.graph == self.id).map(|output| output.vertex)
    }
}

impl Op {
    /// The ids of the capabilities that a daemon needs for this op.
    pub fn caps(&self) -> Vec<&'static str> {
        match self {
            Self::Source(source) => source.caps(),
            Self::Exec(exec) => exec.caps(),
            Self::File(file) => file.caps(),
            Self::Merge(_) => vec!["mergeop"],
            Self::Diff { .. } => vec!["diffop"],
        }
    }

    pub(crate) fn inputs(&self) -> Vec<State> {
        match self {
            Self::Source(_) => Vec::new(),
            Self::Exec(exec) => exec.inputs(),
            Self::File(file) => file.inputs(),
            Self::Merge(layers) => layers.clone(),
            Self::Diff { lower, upper } => vec![*lower, *upper],
        }
    }

    pub(crate) fn to_pb(&self, mut inputs: Inputs<'_>) -> pb::Op {
        let (op, platform) = match self {
            Self::Source(source) => (pb::op::Op::Source(source.to_pb()), source.platform()),
            Self::Exec(exec) => (pb::op::Op::Exec(exec.to_pb(&mut inputs)), Some(&exec.platform)),
            Self::File(file) => (pb::op::Op::File(file.to_pb(&mut inputs)), None),
            Self::Merge(layers) => {
                let inputs = layers.iter().map(|layer| pb::MergeInput { input: inputs.append(*layer) }).collect();
                (pb::op::Op::Merge(pb::MergeOp { inputs }), None)
            }
            Self::Diff { lower, upper } => {
                // The daemon takes the two by their places, so equal ones are listed twice.
                let lower = Some(pb::LowerDiffInput { input: inputs.append(*lower) });
                let upper = Some(pb::UpperDiffInput { input: inputs.append(*upper) });
                (pb::op::Op::Diff(pb::DiffOp { lower, upper }), None)
            }
        };
        pb::Op {
            inputs: inputs.finish(),
            op: Some(op),
            platform: platform.map(Into::into),
            constraints: Some(pb::WorkerConstraints::default()),
        }
    }
}

impl<T: Into<Source>> From<T> for Op {
    fn from(source: T) -> Self {
        Self::Source(Box::new(source.into()))
    }
}

impl From<Exec> for Op {
    fn from(exec: Exec) -> Self {
        Self::Exec(Box::new(exec))
    }
}

impl From<File> for Op {
    fn from(file: File) -> Self {
        Self::File(file)
    }
}
