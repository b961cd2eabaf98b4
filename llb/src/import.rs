//! Definitions that someone else made, such as a frontend's inputs.

use std::collections::HashMap;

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
        let mut imported = Vec::new();
        for (bytes, digest) in ops.iter().zip(&digests) {
            imported.push(Vertex::Imported {
                bytes: bytes.clone(),
                inputs: decode(bytes)?.inputs.iter().map(state).collect::<Result<_, _>>()?,
                metadata: definition.metadata.get(digest).cloned().unwrap_or_default(),
                locations: definition.source.iter().flat_map(|map| locations(map, digest, first_file)).collect(),
            });
        }
        let result = decode(terminal)?.inputs.first().map_or(Ok(State::SCRATCH), state)?;
        self.vertices.extend(imported);
        self.files.extend(definition.source.iter().flat_map(|map| map.infos.iter().cloned()));
        Ok(result)
    }
}

fn locations(map: &pb::Source, digest: &str, first_file: FileIndex) -> Vec<Location> {
    let convert = |at: &pb::Location| {
        let index = usize::try_from(at.source_index).ok()?;
        let line_count = map.infos.get(index)?.data.split(|byte| *byte == b'\n').count() as u32;
        let lines = || at.ranges.iter().flat_map(|r| [r.start, r.end]).flatten().map(|p| p.line.max(1) as u32);
        let lines = lines().min().zip(lines().max()).map_or(0..0, |(first, last)| first..last.min(line_count) + 1);
        Some(Location { file: FileIndex { position: first_file.position + index, ..first_file }, lines })
    };
    map.locations.get(digest).iter().flat_map(|all| &all.locations).filter_map(convert).collect()
}
