//! Places that mean the same in every build. A [`Span`] means something only in the build that read its file.

use std::cmp::Ordering;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use crate::base::text::Span;
use crate::compiler::files::LoadedFile;
use crate::syntax::{DirectiveKey, Dockerfile, Instruction, Item, parse_directive};

pub const QUOTES: [char; 2] = ['"', '\''];

/// A file as an editor knows it. Two builds that read one file give documents with one path.
pub struct Document {
    /// Absolute and without symlinks. For a remote file, where an editor gets to see a copy.
    pub path: PathBuf,
    /// The path by which references find it, with its symlinks. A remote or generated file has none, and gets no edit.
    pub local_path: Option<PathBuf>,
    pub file: Rc<LoadedFile>,
}

/// Some bytes of a document's text.
#[derive(Clone)]
pub struct Place {
    pub document: Rc<Document>,
    pub bytes: Range<usize>,
}

/// Text that takes the place of some bytes of a document.
pub struct DocumentEdit {
    pub place: Place,
    pub text: String,
}

impl Document {
    pub fn text(&self) -> &str {
        &self.file.text.content
    }

    pub fn tree(&self) -> &Dockerfile {
        self.file.dockerfile()
    }

    pub fn at(self: &Rc<Self>, bytes: Range<usize>) -> Place {
        Place { document: self.clone(), bytes }
    }

    /// The instruction that holds `offset`, or ends there. A `.env` file has none.
    pub fn instruction_around(&self, offset: usize) -> Option<&Rc<Instruction>> {
        self.file.parsed()?.instructions_up_to(offset).last().filter(|instruction| offset <= instruction.span.end())
    }

    /// The comment lines right above an instruction, each without its `#`, and without those that steer the checks.
    pub fn comments_above(&self, instruction: &Instruction) -> Vec<Span> {
        let Some(tree) = self.file.parsed() else { return Vec::new() };
        let own = tree.items.partition_point(|item| item.span().end() <= instruction.span.start());
        let mut comments = Vec::new();
        for item in tree.items[..own].iter().rev() {
            let Item::Comment(line) = item else { break };
            let from_text = self.text()[line.bytes()].trim_start().trim_start_matches('#').trim_start();
            let start = line.end() - from_text.len();
            if !matches!(parse_directive(from_text), Some((DirectiveKey::Check, _))) {
                comments.push(Span::of_line(line.file, start, from_text));
            }
        }
        comments.reverse();
        comments
    }
}

impl Place {
    pub fn text(&self) -> &str {
        self.document.text().get(self.bytes.clone()).unwrap_or_default()
    }

    /// A cursor right after a word still counts as on it.
    pub fn is_at(&self, path: &Path, offset: usize) -> bool {
        self.bytes.start <= offset && offset <= self.bytes.end && self.document.path == path
    }

    /// The place of `part`, which was sliced from this place's text.
    pub fn part(&self, part: &str) -> Self {
        let start = self.bytes.start + (part.as_ptr().addr() - self.text().as_ptr().addr());
        self.document.at(start..start + part.len())
    }

    pub fn without_quotes(&self) -> Self {
        self.part(self.text().trim_start_matches(QUOTES).trim_end_matches(QUOTES))
    }

    pub fn instruction(&self) -> Option<&Rc<Instruction>> {
        self.document.instruction_around(self.bytes.start)
    }

    /// `file:line`.
    pub fn describe(&self) -> String {
        format!("{}:{}", self.document.file.name, self.document.file.text.line_of(self.bytes.start))
    }

    fn key(&self) -> (&std::ffi::OsStr, usize, usize) {
        (self.document.path.as_os_str(), self.bytes.start, self.bytes.end)
    }
}

impl PartialEq for Place {
    fn eq(&self, other: &Self) -> bool {
        self.key() == other.key()
    }
}

impl Eq for Place {}

impl PartialOrd for Place {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Ord for Place {
    fn cmp(&self, other: &Self) -> Ordering {
        self.key().cmp(&other.key())
    }
}
