//! From a graph to a definition. Nothing here recurses: graphs get deep.

use std::collections::{BTreeMap, HashMap};
use std::ops::Range;

use buildkit_proto::{digest, encode_op, encode_op_for_old_daemon};

use crate::graph::Vertex;
use crate::source::source_op;
use crate::{Graph, Location, Metadata, Op, State, pb};

/// Why a state has no definition.
#[derive(Debug, Clone, Copy, thiserror::Error, PartialEq, Eq)]
#[non_exhaustive]
pub enum MarshalError {
    /// The result, or an input of an op that it needs, was given by another graph.
    #[error("a State of one Graph is used in another")]
    ForeignState,
    /// A location points at a file that was added to another graph.
    #[error("a FileIndex of one Graph is used in another")]
    ForeignFile,
}

/// The input list of one op, which its mounts and actions point into.
pub(crate) struct Inputs<'a> {
    /// By vertex. Every input of the op has its digest here.
    digests: &'a [String],
    list: Vec<pb::Input>,
    /// What [`Self::index`] has answered, by digest and output.
    indexes: BTreeMap<(&'a str, i64), i64>,
}

impl<'a> Inputs<'a> {
    const EMPTY: i64 = -1;

    fn new(digests: &'a [String]) -> Self {
        Self { digests, list: Vec::new(), indexes: BTreeMap::new() }
    }

    /// The index of `state` in the list. Equal inputs are listed once.
    pub fn index(&mut self, state: State) -> i64 {
        let Some(output) = state.0 else { return Self::EMPTY };
        let digests = self.digests;
        let key = (digests[output.vertex].as_str(), output.index);
        if let Some(index) = self.indexes.get(&key) {
            return *index;
        }
        let index = self.append(state);
        self.indexes.insert(key, index);
        index
    }

    /// Lists `state`, even if an equal input is listed already, and gives its index.
    pub fn append(&mut self, state: State) -> i64 {
        let Some(input) = self.input(state) else { return Self::EMPTY };
        self.list.push(input);
        self.len() - 1
    }

    pub fn len(&self) -> i64 {
        self.list.len() as i64
    }

    pub fn finish(self) -> Vec<pb::Input> {
        self.list
    }

    fn input(&self, state: State) -> Option<pb::Input> {
        let output = state.0?;
        Some(pb::Input { digest: self.digests[output.vertex].clone(), index: output.index })
    }
}

impl Graph {
    /// The definition of `result`. The same graph always gives the same bytes.
    ///
    /// Where [`Graph::try_marshal`] fails, this gives a definition that fails the build, with the reason.
    pub fn marshal(&self, result: State) -> pb::Definition {
        self.try_marshal(result).unwrap_or_else(failing_definition)
    }

    /// The definition of `result`, unless it needs a state or a file of another graph.
    pub fn try_marshal(&self, result: State) -> Result<pb::Definition, MarshalError> {
        let mut digests = vec![String::new(); self.vertices.len()];
        let mut writer = DefinitionWriter::default();
        let encode = if self.is_for_old_daemon { encode_op_for_old_daemon } else { encode_op };
        for at in self.needed_by(result)? {
            digests[at] = match &self.vertices[at] {
                Vertex::Built(op, metadata) => {
                    let further = self.further_locations.get(&at).into_iter().flatten();
                    let locations = metadata.location.iter().chain(further);
                    if locations.clone().any(|location| location.file.graph != self.id) {
                        return Err(MarshalError::ForeignFile);
                    }
                    let bytes = encode(&op.to_pb(Inputs::new(&digests)));
                    writer.vertex(bytes, metadata_to_pb(op, metadata), locations)
                }
                Vertex::Imported { bytes, metadata, locations, .. } => {
                    writer.vertex(bytes.clone(), metadata.clone(), locations)
                }
            };
        }
        Ok(match Inputs::new(&digests).input(result) {
            Some(input) => writer.finish(input, &self.files),
            None => pb::Definition::default(),
        })
    }

    /// The vertices that `result` needs, each after its inputs.
    fn needed_by(&self, result: State) -> Result<Vec<usize>, MarshalError> {
        let mut seen = vec![false; self.vertices.len()];
        let mut order = Vec::new();
        let mut stack = vec![(None, vec![result].into_iter())];
        while let Some((vertex, inputs)) = stack.last_mut() {
            let Some(input) = inputs.next() else {
                order.extend(*vertex);
                stack.pop();
                continue;
            };
            let Some(output) = input.0 else { continue };
            if output.graph != self.id {
                return Err(MarshalError::ForeignState);
            }
            if !seen[output.vertex] {
                seen[output.vertex] = true;
                let inputs = match &self.vertices[output.vertex] {
                    Vertex::Built(op, _) => op.inputs(),
                    Vertex::Imported { inputs, .. } => inputs.clone(),
                };
                stack.push((Some(output.vertex), inputs.into_iter()));
            }
        }
        Ok(order)
    }
}

/// One source without a scheme. Every daemon refuses that, and quotes it.
fn failing_definition(error: MarshalError) -> pb::Definition {
    let source = source_op(format!("this definition: {error}"), []);
    let op = pb::Op { op: Some(pb::op::Op::Source(source)), ..Default::default() };
    let mut writer = DefinitionWriter::default();
    let digest = writer.vertex(encode_op(&op), pb::OpMetadata::default(), []);
    writer.finish(pb::Input { digest, index: 0 }, &[])
}

/// A definition in the making, in which equal ops become one vertex.
///
/// No map may hold an empty message. prost would leave the value out, Go would read nil, and the daemon would crash.
#[derive(Default)]
struct DefinitionWriter {
    ops: Vec<Vec<u8>>,
    metadata: BTreeMap<String, pb::OpMetadata>,
    locations: BTreeMap<String, pb::Locations>,
}

impl DefinitionWriter {
    fn vertex<'a>(
        &mut self,
        bytes: Vec<u8>,
        metadata: pb::OpMetadata,
        locations: impl IntoIterator<Item = &'a Location>,
    ) -> String {
        let digest = digest(&bytes);
        if let Some(known) = self.metadata.get_mut(&digest) {
            merge_metadata(known, metadata);
        } else {
            self.ops.push(bytes);
            self.metadata.insert(digest.clone(), metadata);
        }
        for at in locations {
            let location =
                pb::Location { source_index: at.file.position as i32, ranges: line_ranges(at.lines.clone()) };
            self.locations.entry(digest.clone()).or_default().locations.push(location);
        }
        digest
    }

    fn finish(mut self, result: pb::Input, files: &[pb::SourceInfo]) -> pb::Definition {
        let mut caps = vec!["constraints", "platform"];
        if self.metadata.values().any(|metadata| !metadata.description.is_empty()) {
            caps.push("meta.description");
        }
        if self.metadata.values().any(|metadata| metadata.ignore_cache) {
            caps.push("meta.ignorecache");
        }
        let terminal = encode_op(&pb::Op { inputs: vec![result], ..Default::default() });
        self.metadata.insert(digest(&terminal), pb::OpMetadata { caps: cap_map(caps), ..Default::default() });
        self.ops.push(terminal);
        self.metadata.retain(|_, metadata| *metadata != pb::OpMetadata::default());
        pb::Definition { def: self.ops, metadata: self.metadata, source: Some(source_map(self.locations, files)) }
    }
}

/// Keeps the files that some location points at, and numbers them anew. Equal files become one, since an imported
/// definition may repeat one of ours.
fn source_map(mut locations: BTreeMap<String, pb::Locations>, files: &[pb::SourceInfo]) -> pb::Source {
    let mut used: Vec<i32> = locations.values().flat_map(|at| &at.locations).map(|at| at.source_index).collect();
    used.sort_unstable();
    used.dedup();
    let (mut infos, mut known, mut numbers) = (Vec::new(), HashMap::new(), HashMap::new());
    for at in used {
        let file = files.get(at as usize);
        let number = known.entry(file.map(|file| (&file.filename, &file.data))).or_insert_with(|| {
            infos.push(file.cloned().unwrap_or_default());
            infos.len() as i32 - 1
        });
        numbers.insert(at, *number);
    }
    for location in locations.values_mut().flat_map(|at| &mut at.locations) {
        location.source_index = numbers[&location.source_index];
    }
    pb::Source { locations, infos }
}

/// One range for each line, as BuildKit's clients expect.
pub fn line_ranges(lines: Range<u32>) -> Vec<pb::Range> {
    let position = |line| Some(pb::Position { line: line as i32, character: 0 });
    lines.map(|line| pb::Range { start: position(line), end: position(line) }).collect()
}

/// The capabilities that stand beside `true`.
pub(crate) fn used_caps(table: &[(bool, &'static str)]) -> Vec<&'static str> {
    table.iter().filter(|(is_used, _)| *is_used).map(|(_, cap)| *cap).collect()
}

fn cap_map(caps: Vec<&str>) -> BTreeMap<String, bool> {
    caps.into_iter().map(|cap| (cap.to_owned(), true)).collect()
}

fn metadata_to_pb(op: &Op, metadata: &Metadata) -> pb::OpMetadata {
    let name = metadata.name.iter().map(|name| ("llb.customname", name));
    let rest = metadata.description.iter().map(|(key, text)| (*key, text));
    let mut caps = op.caps();
    if metadata.resources.is_some() {
        caps.push("exec.meta.linux.resources");
    }
    pb::OpMetadata {
        ignore_cache: metadata.ignore_cache,
        description: name.chain(rest).map(|(key, text)| (key.to_owned(), text.clone())).collect(),
        export_cache: None,
        caps: cap_map(caps),
        progress_group: metadata.progress_group.as_deref().cloned(),
        linux_resources: metadata.resources.as_deref().cloned(),
    }
}

fn merge_metadata(known: &mut pb::OpMetadata, new: pb::OpMetadata) {
    known.ignore_cache |= new.ignore_cache;
    known.description.extend(new.description);
    known.caps.extend(new.caps);
    known.progress_group = new.progress_group.or(known.progress_group.take());
    known.linux_resources = new.linux_resources.or(known.linux_resources.take());
}
