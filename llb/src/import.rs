//! Definitions that someone else made, such as a frontend's inputs.

use std::collections::HashMap;
use std::ops::Range;

use buildkit_proto::{Message, digest};

use crate::graph::{Output, Vertex};
use crate::{FileIndex, Graph, Location, State, pb};

/// Why a definition can't be used.
#[derive(Debug, thiserror::Error, PartialEq, Eq)]
#[non_exhaustive]
pub enum ImportError {
    /// An op is not a protobuf message.
    #[error("an op of the definition can't be decoded")]
    Undecodable,
    /// An op reads one that the definition lacks.
    #[error("the definition lacks the op {0}")]
    MissingInput(String),
}

impl Graph {
    /// Adds the vertices of `definition` unchanged, and returns its result.
    pub fn import(&mut self, definition: &pb::Definition) -> Result<State, ImportError> {
        let decode = |bytes: &Vec<u8>| pb::Op::decode(bytes.as_slice()).map_err(|_| ImportError::Undecodable);
        let Some((terminal, ops)) = definition.def.split_last() else { return Ok(State::SCRATCH) };
        let digests: Vec<String> = ops.iter().map(|bytes| digest(bytes)).collect();
        let vertices: HashMap<&str, usize> = digests.iter().map(String::as_str).zip(self.vertices.len()..).collect();
        let state = |input: &pb::Input| match vertices.get(input.digest.as_str()) {
            Some(&vertex) => Ok(State(Some(Output { graph: self.id, vertex, index: input.index }))),
            None => Err(ImportError::MissingInput(input.digest.clone())),
        };

        let first_file = FileIndex { graph: self.id, position: self.files.len() };
        let source_map = definition.source.as_ref().map(|map| ImportedSourceMap::new(map, first_file));
        let mut imported = Vec::new();
        for (bytes, digest) in ops.iter().zip(&digests) {
            imported.push(Vertex::Imported {
                bytes: bytes.clone(),
                inputs: decode(bytes)?.inputs.iter().map(state).collect::<Result<_, _>>()?,
                metadata: definition.metadata.get(digest).cloned().unwrap_or_default(),
                locations: source_map.as_ref().map(|map| map.locations_of(digest)).unwrap_or_default(),
            });
        }
        let result = decode(terminal)?.inputs.first().map_or(Ok(State::SCRATCH), state)?;
        self.vertices.extend(imported);
        self.files.extend(definition.source.iter().flat_map(|map| map.infos.iter().cloned()));
        Ok(result)
    }
}

/// The source map of a definition whose files will follow those of a graph.
struct ImportedSourceMap<'a> {
    map: &'a pb::Source,
    first_file: FileIndex,
    /// By file. Counting for each location would cost the number of ops times the size of the file.
    line_counts: Vec<u32>,
}

impl<'a> ImportedSourceMap<'a> {
    fn new(map: &'a pb::Source, first_file: FileIndex) -> Self {
        let line_counts = map.infos.iter().map(|file| file.data.split(|byte| *byte == b'\n').count() as u32).collect();
        Self { map, first_file, line_counts }
    }

    /// A location in a file that the map lacks is left out.
    fn locations_of(&self, digest: &str) -> Vec<Location> {
        let Some(listed) = self.map.locations.get(digest) else { return Vec::new() };
        let mut locations = Vec::new();
        for location in &listed.locations {
            if let Ok(index) = usize::try_from(location.source_index)
                && let Some(line_count) = self.line_counts.get(index)
            {
                let file = FileIndex { position: self.first_file.position + index, ..self.first_file };
                locations.push(Location { file, lines: spanned_lines(&location.ranges, *line_count) });
            }
        }
        locations
    }
}

/// From the first line that any of `ranges` names to the last, but not past the end of the file.
fn spanned_lines(ranges: &[pb::Range], line_count: u32) -> Range<u32> {
    let positions = ranges.iter().flat_map(|range| [range.start, range.end]).flatten();
    let lines: Vec<u32> = positions.map(|position| position.line.max(1) as u32).collect();
    match (lines.iter().min(), lines.iter().max()) {
        (Some(&first), Some(&last)) => first..last.min(line_count) + 1,
        _ => 0..0,
    }
}
