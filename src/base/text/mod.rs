//! Text as people save it, and places in it.

pub mod csv;
mod decode;
mod edit;
#[cfg(feature = "cli")]
mod encode;
pub mod links;
pub mod path;
pub mod scalar;

use std::ops::Range;

pub use decode::{Encoding, Text};
pub use edit::Edit;

#[cfg(feature = "cli")]
pub use {edit::edited, encode::edited_bytes};

/// A file that the build has read.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct FileId(pub u32);

impl FileId {
    pub const ROOT: Self = Self(0);
}

/// A range of bytes in a file's decoded text.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Span {
    pub file: FileId,
    start: u32,
    end: u32,
}

impl Span {
    pub fn new(file: FileId, bytes: Range<usize>) -> Self {
        Self { file, start: bytes.start as u32, end: bytes.end as u32 }
    }

    /// A line as `Text::lines` gives it, without the blanks and the line break at its end.
    pub fn of_line(file: FileId, start: usize, line: &str) -> Self {
        Self::new(file, start..start + line.trim_end().len())
    }

    pub fn start(self) -> usize {
        self.start as usize
    }

    pub fn end(self) -> usize {
        self.end as usize
    }

    pub fn bytes(self) -> Range<usize> {
        self.start()..self.end()
    }

    /// From the start of this span to the end of `last`.
    pub fn to(self, last: Self) -> Self {
        Self { end: last.end.max(self.start), ..self }
    }

    pub fn contains(self, inner: Self) -> bool {
        self.file == inner.file && self.start <= inner.start && inner.end <= self.end
    }

    pub fn in_file(self, file: FileId) -> Self {
        Self { file, ..self }
    }
}
