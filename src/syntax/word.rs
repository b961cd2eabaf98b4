//! Text that remembers where in its file it was written.

use std::fmt;
use std::ops::{Deref, Range};

use crate::base::text::Span;

/// A piece of an instruction, from one word up to its whole logical line.
///
/// The text need not stand in the file as it is: a continuation may cut it, and quotes or escapes may have been taken
/// out. Any part of it can still be mapped back to the file.
#[derive(Debug, Clone)]
pub struct Word {
    text: Box<str>,
    span: Span,
    layout: Layout,
}

#[derive(Debug, Clone)]
enum Layout {
    /// The file has exactly this text at the span.
    Verbatim,
    /// In the order of the text. The first starts at 0.
    Pieces(Box<[Piece]>),
    /// The text is in no file, and the span only stands for it.
    StandIn,
}

/// A stretch of the text, up to the next piece, and the bytes of the file that it came from.
#[derive(Debug, Clone, Copy)]
struct Piece {
    offset: usize,
    span: Span,
}

impl Word {
    pub fn verbatim(text: &str, span: Span) -> Self {
        Self { text: text.into(), span, layout: Layout::Verbatim }
    }

    /// Text from elsewhere, such as an image's trigger. Every part of it is shown at `span`.
    pub fn standing_at(text: &str, span: Span) -> Self {
        Self { text: text.into(), span, layout: Layout::StandIn }
    }

    pub fn as_str(&self) -> &str {
        &self.text
    }

    pub fn span(&self) -> Span {
        self.span
    }

    /// Where `part`, which was sliced from this word's text, stands in that text.
    pub fn range_of(&self, part: &str) -> Range<usize> {
        let start = part.as_ptr().addr().wrapping_sub(self.text.as_ptr().addr());
        match start.checked_add(part.len()) {
            Some(end) if end <= self.text.len() => start..end,
            // An empty part is often the literal "", which lies in no word.
            _ => self.text.len()..self.text.len(),
        }
    }

    /// `part`, which was sliced from this word's text, as a word of its own.
    pub fn part(&self, part: &str) -> Self {
        match self.layout {
            Layout::Verbatim => Self::verbatim(part, self.span_of(part)),
            Layout::StandIn => Self::standing_at(part, self.span),
            Layout::Pieces(_) => {
                let mut builder = WordBuilder::for_parts_of(self);
                builder.push(self, part);
                builder.finish()
            }
        }
    }

    /// The bytes of the file from which `part`, a slice of this word's text, came.
    pub fn span_of(&self, part: &str) -> Span {
        let range = self.range_of(part);
        match &self.layout {
            Layout::Verbatim => {
                Span::new(self.span.file, self.span.start() + range.start..self.span.start() + range.end)
            }
            Layout::StandIn => self.span,
            Layout::Pieces(pieces) => {
                let mut spans = self.stretches(pieces, range).map(|(_, span)| span);
                let first = spans.next().unwrap_or(self.span);
                first.to(spans.last().unwrap_or(first))
            }
        }
    }

    /// The places in the file of `part`, a slice of this word's text: more than one if a continuation cuts it.
    #[cfg(feature = "cli")]
    pub fn spans_of(&self, part: &str) -> Vec<Span> {
        match &self.layout {
            Layout::Pieces(pieces) => self.stretches(pieces, self.range_of(part)).map(|(_, span)| span).collect(),
            _ => vec![self.span_of(part)],
        }
    }

    /// The parts of `range` that lie in one piece each, with their places. An empty range gives one empty part.
    fn stretches<'a>(&'a self, pieces: &'a [Piece], range: Range<usize>) -> impl Iterator<Item = (Range<usize>, Span)> {
        let first = pieces.partition_point(|piece| piece.offset <= range.start).saturating_sub(1);
        let end = pieces.partition_point(|piece| piece.offset < range.end).max(first + 1).min(pieces.len());
        (first..end).map(move |index| {
            let Piece { offset, span } = pieces[index];
            let piece_end = pieces.get(index + 1).map_or(self.text.len(), |next| next.offset);
            let inside = range.start.max(offset)..range.end.min(piece_end);
            // An escape such as `\u00e9` has no parts.
            if piece_end - offset != span.bytes().len() {
                return (inside, span);
            }
            let bytes = span.start() + inside.start - offset..span.start() + inside.end - offset;
            (inside, Span::new(span.file, bytes))
        })
    }
}

impl Deref for Word {
    type Target = str;

    fn deref(&self) -> &str {
        &self.text
    }
}

/// Only the text counts, and not its place.
impl PartialEq for Word {
    fn eq(&self, other: &Self) -> bool {
        self.text == other.text
    }
}

impl fmt::Display for Word {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.text)
    }
}

/// Puts a [`Word`] together from stretches of a file or of another word.
pub(super) struct WordBuilder {
    text: String,
    pieces: Vec<Piece>,
    /// Where the word is shown if it stays empty, or if its text is in no file.
    fallback: Span,
    is_stand_in: bool,
}

impl WordBuilder {
    pub fn new(fallback: Span) -> Self {
        Self { text: String::new(), pieces: Vec::new(), fallback, is_stand_in: false }
    }

    pub fn for_parts_of(source: &Word) -> Self {
        Self { is_stand_in: matches!(source.layout, Layout::StandIn), ..Self::new(source.span) }
    }

    /// Adds `part`, a slice of the text of `source`.
    pub fn push(&mut self, source: &Word, part: &str) {
        let Layout::Pieces(pieces) = &source.layout else {
            return self.push_from(part, source.span_of(part));
        };
        for (range, span) in source.stretches(pieces, source.range_of(part)) {
            self.push_from(&source[range], span);
        }
    }

    /// Adds text that the file has, or spells in another way, at `span`.
    pub fn push_from(&mut self, text: &str, span: Span) {
        if text.is_empty() {
            if self.text.is_empty() && !self.is_stand_in {
                self.fallback = span;
            }
            return;
        }
        let offset = self.text.len();
        self.text.push_str(text);
        if let Some(last) = self.pieces.last_mut()
            && last.span.end() == span.start()
            && last.span.bytes().len() == offset - last.offset
            && span.bytes().len() == text.len()
        {
            last.span = last.span.to(span);
        } else {
            self.pieces.push(Piece { offset, span });
        }
    }

    pub fn finish(self) -> Word {
        let (span, layout) = match self.pieces.as_slice() {
            _ if self.is_stand_in => (self.fallback, Layout::StandIn),
            [] => (self.fallback, Layout::StandIn),
            [one] if one.span.bytes().len() == self.text.len() => (one.span, Layout::Verbatim),
            [first, ..] => {
                let last = self.pieces.last().unwrap_or(first);
                (first.span.to(last.span), Layout::Pieces(self.pieces.into()))
            }
        };
        Word { text: self.text.into(), span, layout }
    }
}
