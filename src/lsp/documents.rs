//! The files that the client has open.

use std::cell::OnceCell;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;

use gen_lsp_types::{Position, TextDocumentContentChangeEvent, Uri};

use super::positions::{LineIndex, without_mark};
use crate::base::text::{FileId, Text};
use crate::compiler::files::{FileStore, RootFile};
use crate::compiler::lock;
use crate::local::is_companion_name;
use crate::tools::editor::Document;
use crate::tools::editor::repair::{OpenHeredoc, Repaired, close_heredocs};

/// One open file, as the client has it.
pub struct OpenFile {
    pub uri: Uri,
    pub version: i32,
    path: PathBuf,
    text: String,
    derived: Derived,
}

/// What is worked out from the text when it is first needed, and dropped at each edit.
#[derive(Default)]
struct Derived {
    lines: OnceCell<LineIndex>,
    repaired: OnceCell<Option<Repaired>>,
    document: OnceCell<Option<Rc<Document>>>,
}

impl OpenFile {
    pub fn new(uri: Uri, path: PathBuf, version: i32, text: String) -> Self {
        Self { uri, version, path, text, derived: Derived::default() }
    }

    pub fn change(&mut self, change: TextDocumentContentChangeEvent) {
        match change {
            TextDocumentContentChangeEvent::TextDocumentContentChangeWholeDocument(whole) => self.text = whole.text,
            TextDocumentContentChangeEvent::TextDocumentContentChangePartial(part) => {
                let [start, end] =
                    [part.range.start, part.range.end].map(|at| self.lines().offset_in_text(at, &self.text));
                self.text.replace_range(start.min(end)..start.max(end), &part.text);
            }
        }
        self.derived = Derived::default();
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    pub fn lines(&self) -> &LineIndex {
        self.derived.lines.get_or_init(|| LineIndex::new(&self.text))
    }

    pub fn offset(&self, position: Position) -> usize {
        self.lines().offset(position, &self.text)
    }

    fn repaired(&self) -> Option<&Repaired> {
        let repair = || if is_dockerfile(&self.path, &self.text) { close_heredocs(&self.text) } else { None };
        self.derived.repaired.get_or_init(repair).as_ref()
    }

    /// The heredocs that are not yet closed.
    pub fn open_heredocs(&self) -> &[OpenHeredoc] {
        self.repaired().map_or(&[], |repaired| &repaired.open_heredocs)
    }

    /// The text as the compiler gets it.
    pub fn readable_text(&self) -> Arc<[u8]> {
        self.repaired().map_or(&self.text, |repaired| &repaired.text).as_bytes().into()
    }

    /// The readable text, parsed alone. `None` if it is no Dockerfile, or is too large for one.
    pub fn document(&self) -> Option<&Rc<Document>> {
        self.derived.document.get_or_init(|| self.document_of(&self.readable_text())).as_ref()
    }

    /// The same, but the line that is being typed at `offset` is not blanked as part of an open heredoc.
    pub fn document_for_typing(&self, offset: usize) -> Option<Rc<Document>> {
        let Some(repaired) = self.repaired() else { return self.document().cloned() };
        let (before, after) = without_mark(&self.text).split_at_checked(offset)?;
        let line = before.rfind('\n').map_or(0, |end| end + 1)..offset + after.find('\n').unwrap_or(after.len());
        let typed = &without_mark(&self.text)[line.clone()];
        self.document_of([repaired.text.get(..line.start)?, typed, repaired.text.get(line.end..)?].concat().as_bytes())
    }

    fn document_of(&self, bytes: &[u8]) -> Option<Rc<Document>> {
        if !is_dockerfile(&self.path, &self.text) {
            return None;
        }
        parse_alone(&self.path, bytes)
    }
}

/// A file without its build. `None` if it is past the limit.
pub fn parse_alone(path: &Path, bytes: &[u8]) -> Option<Rc<Document>> {
    let name = path.file_name()?.to_string_lossy().into_owned();
    let files =
        FileStore::new(RootFile { name, bytes: bytes.into(), ignore: None, definition: None, lock: None }).ok()?;
    let file = files[FileId::ROOT].clone();
    // Only a file whose tree was asked for counts as a Dockerfile.
    file.dockerfile();
    Some(Rc::new(Document { path: path.into(), local_path: Some(path.into()), file }))
}

/// A client sends what it takes for a Dockerfile, under any name. Some take the lock and ignore files for one too.
pub fn is_dockerfile(path: &Path, text: &str) -> bool {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let is_lock = lock::is_lock(&Text::decode(text.lines().next().unwrap_or_default().as_bytes()));
    !is_lock && !is_companion_name(&name) && !name.ends_with(".env")
}
