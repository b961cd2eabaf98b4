//! From physical lines to items: comments, continuations and heredoc bodies.

use std::ops::Range;
use std::rc::Rc;

use super::heredoc::{self, Heredoc, HeredocMarker};
use super::word::{Word, WordBuilder};
use super::{Directives, Item};
use crate::base::diagnostic::Diagnostic;
use crate::base::text::{FileId, Span, Text};

/// Whether the text stands in a file, which decides the spans of its parts.
#[derive(Clone, Copy)]
pub(super) enum Placement {
    InFile(FileId),
    /// The text is in no file, and all of it is shown here.
    StandingAt(Span),
}

impl Placement {
    pub fn file(self) -> FileId {
        match self {
            Self::InFile(file) => file,
            Self::StandingAt(span) => span.file,
        }
    }
}

/// One instruction, not yet taken apart.
pub(super) struct LogicalLine {
    /// Its whole lines, from the indent to the last line break.
    pub lines: Span,
    /// From its keyword to the end of its last heredoc.
    pub span: Span,
    pub text: Word,
    /// The white space after `text`, which only a trigger keeps.
    pub trailing_space: String,
    pub heredocs: Vec<Heredoc>,
    pub comments: Vec<String>,
    pub escape: char,
    pub empty_continuation: Option<Span>,
    /// Whatever kept it from being read whole.
    pub mistake: Option<Diagnostic>,
}

/// An item, or the line from which one is still to be parsed.
pub(super) enum ReadItem {
    Instruction(Box<LogicalLine>),
    Other(Item),
}

/// A line of the text without its line break.
#[derive(Clone, Copy)]
struct PhysicalLine<'a> {
    start: usize,
    text: &'a str,
}

/// Reads the items of a text, from the first.
pub(super) struct LineReader<'a> {
    placement: Placement,
    text: &'a Text,
    escape: char,
    directives_end: usize,
    /// The start of the next physical line.
    offset: usize,
    /// The last physical line that was read, without its line break.
    last: Range<usize>,
    /// The comments that will belong to the next instruction.
    comments: Vec<String>,
    /// The first line of the current instruction that holds bytes which are not text.
    damaged: Option<Span>,
}

impl<'a> LineReader<'a> {
    pub fn new(placement: Placement, text: &'a Text, directives: &Directives) -> Self {
        Self {
            placement,
            text,
            escape: directives.escape,
            directives_end: directives.end,
            offset: 0,
            last: 0..0,
            comments: Vec::new(),
            damaged: None,
        }
    }

    pub fn next_item(&mut self) -> Option<ReadItem> {
        let line = self.next_line()?;
        let whole = self.span(line.start..self.offset);
        let item = match line.text.trim_start().chars().next() {
            _ if line.start < self.directives_end => Item::Directive(whole),
            None => Item::Blank(whole),
            Some('#') => {
                self.note_comment(line.text);
                Item::Comment(whole)
            }
            Some(_) => return Some(ReadItem::Instruction(Box::new(self.instruction(line)))),
        };
        Some(ReadItem::Other(item))
    }

    fn next_line(&mut self) -> Option<PhysicalLine<'a>> {
        let with_break = self.text.content[self.offset..].split_inclusive('\n').next()?;
        let line = PhysicalLine { start: self.offset, text: with_break.trim_end_matches(['\r', '\n']) };
        self.last = line.start..line.start + line.text.len();
        self.offset += with_break.len();
        Some(line)
    }

    fn span(&self, bytes: Range<usize>) -> Span {
        match self.placement {
            Placement::InFile(file) => Span::new(file, bytes),
            Placement::StandingAt(span) => span,
        }
    }

    /// BuildKit drops the first character of the line, so an indented comment keeps its `#` and describes nothing.
    fn note_comment(&mut self, line: &str) {
        match line[line.ceil_char_boundary(1)..].trim() {
            "" => self.comments.clear(),
            comment => self.comments.push(comment.to_owned()),
        }
    }

    /// Only comments may hold bytes that are not text.
    fn require_text(&mut self) {
        if self.damaged.is_none() && self.text.is_damaged(self.last.clone()) {
            self.damaged = Some(self.span(self.last.clone()));
        }
    }

    fn instruction(&mut self, first: PhysicalLine<'a>) -> LogicalLine {
        let unindented = first.text.trim_start();
        let start = first.start + first.text.len() - unindented.len();
        let (joined, has_gap) = self.join(PhysicalLine { start, text: unindented });
        let trailing_space = joined[joined.trim_end().len()..].to_owned();
        let text = match self.placement {
            Placement::StandingAt(span) => Word::standing_at(joined.trim(), span),
            Placement::InFile(_) if joined.trim().len() == joined.len() => joined,
            Placement::InFile(_) => joined.part(joined.trim()),
        };
        let empty_continuation = if has_gap { Some(self.span(self.last.clone())) } else { None };

        let (markers, mut mistake) = match heredoc::opened_by(&text, self.escape) {
            Ok(markers) => (markers, None),
            Err(error) => (Vec::new(), Some(error)),
        };
        let mut heredocs = Vec::new();
        for marker in markers {
            let heredoc = self.heredoc(marker);
            if heredoc.end.is_none() && mistake.is_none() {
                mistake = Some(heredoc.marker.unterminated());
            }
            heredocs.push(heredoc);
        }
        let damage = self.damaged.take().map(Diagnostic::not_utf8);
        LogicalLine {
            lines: self.span(first.start..self.offset),
            span: self.span(start..self.last.end),
            text,
            trailing_space,
            heredocs,
            comments: std::mem::take(&mut self.comments),
            escape: self.escape,
            empty_continuation,
            mistake: mistake.or(damage),
        }
    }

    /// Joins the lines that continue `first`, and says whether an empty one stood among them.
    fn join(&mut self, first: PhysicalLine<'a>) -> (Word, bool) {
        let mut joined = WordBuilder::new(self.span(first.start..first.start));
        let mut has_gap = false;
        let mut next = Some(first);
        while let Some(line) = next {
            self.require_text();
            let continued = self.without_continuation(line.text);
            let text = continued.unwrap_or(line.text);
            joined.push_from(text, self.span(line.start..line.start + text.len()));
            next = if continued.is_some() { self.next_continuing_line(&mut has_gap) } else { None };
        }
        (joined.finish(), has_gap)
    }

    fn next_continuing_line(&mut self, has_gap: &mut bool) -> Option<PhysicalLine<'a>> {
        loop {
            let line = self.next_line()?;
            match line.text.trim_start().chars().next() {
                None => *has_gap = true,
                Some('#') => {}
                Some(_) => return Some(line),
            }
        }
    }

    fn without_continuation(&self, line: &'a str) -> Option<&'a str> {
        let before_escape = line.trim_end_matches([' ', '\t']).strip_suffix(self.escape)?;
        if before_escape.ends_with(self.escape) { None } else { Some(before_escape) }
    }

    fn heredoc(&mut self, marker: HeredocMarker) -> Heredoc {
        let mut body = self.offset..self.offset;
        let mut end = None;
        while let Some(line) = self.next_line() {
            self.require_text();
            if marker.is_ended_by(line.text) {
                end = Some(self.span(self.last.clone()));
                break;
            }
            body.end = self.offset;
        }
        let text = &self.text.content[body.clone()];
        let body = match self.placement {
            Placement::InFile(file) => Word::verbatim(text, Span::new(file, body)),
            Placement::StandingAt(span) => Word::standing_at(text, span),
        };
        Heredoc { marker, body: Rc::new(body), end }
    }
}
