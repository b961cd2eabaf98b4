//! The files that an answer points into.

use buildkit_llb::{line_ranges, pb};
use buildkit_proto::json::{Style, ToJson};
use indexmap::IndexMap;
use serde_json::Value;

use crate::base::text::{FileId, Span};
use crate::compiler::files::FileStore;

/// The root is always the first.
pub struct AnswerSources<'a> {
    files: &'a FileStore,
    /// Of a `.env` file, each line that is pointed at is a source of its own.
    infos: IndexMap<(FileId, Option<Span>), pb::SourceInfo>,
}

impl<'a> AnswerSources<'a> {
    pub fn new(files: &'a FileStore) -> Self {
        Self { files, infos: IndexMap::from([((FileId::ROOT, None), files.source_info(FileId::ROOT))]) }
    }

    pub fn location(&mut self, span: Span) -> Value {
        let file = &self.files[span.file];
        let entry = self.infos.entry((file.identity, file.is_env().then_some(span)));
        let source_index = entry.index() as i32;
        entry.or_insert_with(|| self.files.excerpt_info(span));
        pb::Location { source_index, ranges: line_ranges(self.files.lines(span)) }.to_json(Style::Go)
    }

    pub fn infos(&self) -> Value {
        self.infos.values().map(|info| info.to_json(Style::Go)).collect()
    }

    pub fn contents(&self) -> Value {
        self.infos.values().map(|info| info.data.to_json(Style::Go)).collect()
    }
}

/// Leaves out the fields that are null, false or empty, as BuildKit does.
pub fn sparse(mut object: Value) -> Value {
    if let Some(fields) = object.as_object_mut() {
        fields.retain(|_, value| {
            !(value.is_null() || *value == false || *value == "" || value.as_array().is_some_and(Vec::is_empty))
        });
    }
    object
}
