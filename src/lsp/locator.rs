//! From our places to the client's URIs and ranges.

use std::cell::RefCell;
use std::collections::HashMap;
use std::rc::Rc;

use gen_lsp_types::{Location, Range, TextEdit, Uri, WorkspaceEdit};

use super::positions::LineIndex;
use super::server::Server;
use super::workspace::remote_copies;
use crate::tools::editor::{Document, DocumentEdit, Place};

/// Turns places into the client's terms, for one answer.
pub struct Locator<'a> {
    server: &'a Server,
    /// For the files that are not open, by the address of their document.
    lines: RefCell<HashMap<*const Document, LineIndex>>,
}

impl<'a> Locator<'a> {
    pub fn new(server: &'a Server) -> Self {
        Self { server, lines: RefCell::default() }
    }

    /// A remote file gets its copy now, since the client may open it.
    pub fn uri(&self, document: &Document) -> Uri {
        remote_copies::write(document);
        self.server.uri_of(&document.path)
    }

    pub fn range(&self, place: &Place) -> Range {
        if let Some(open) = self.server.workspace.open_files().get(&place.document.path) {
            return open.lines().range(&place.bytes);
        }
        let mut known = self.lines.borrow_mut();
        let lines = known.entry(Rc::as_ptr(&place.document));
        lines.or_insert_with(|| LineIndex::new(place.document.text())).range(&place.bytes)
    }

    pub fn location(&self, place: &Place) -> Location {
        Location { uri: self.uri(&place.document), range: self.range(place) }
    }

    pub fn workspace_edit<'e>(&self, edits: impl IntoIterator<Item = &'e DocumentEdit>) -> WorkspaceEdit {
        let mut changes: HashMap<Uri, Vec<TextEdit>> = HashMap::new();
        for DocumentEdit { place, text } in edits {
            let edit = TextEdit { range: self.range(place), new_text: text.clone() };
            changes.entry(self.uri(&place.document)).or_default().push(edit);
        }
        WorkspaceEdit { changes: Some(changes), ..WorkspaceEdit::default() }
    }
}
