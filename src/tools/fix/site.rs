//! The text around a finding.

use std::ops::Range;

use crate::base::diagnostic::Fix;
use crate::base::text::Span;
use crate::compiler::files::{FileStore, LoadedFile};
use crate::syntax::{Instruction, InstructionKind};

/// The place of a finding, from which its fix is made.
pub struct FixSite<'a> {
    pub file: &'a LoadedFile,
    pub span: Span,
    focus: Option<Span>,
}

impl<'a> FixSite<'a> {
    pub fn new(span: Span, focus: Option<Span>, files: &'a FileStore) -> Self {
        Self { file: &files[span.file], span, focus }
    }

    pub fn content(&self) -> &'a str {
        &self.file.text.content
    }

    /// The instruction that holds the finding. A finding in a trigger has none, since a trigger runs in another stage
    /// than the one that it stands in, and an image stores it as written.
    pub fn instruction(&self) -> Option<&'a Instruction> {
        let instruction = self.file.parsed()?.instructions_up_to(self.span.start()).last()?;
        let is_usable = !instruction.has_mistake && !matches!(instruction.kind, InstructionKind::Onbuild(_));
        if is_usable && instruction.span.contains(self.span) { Some(instruction) } else { None }
    }

    /// The part that the finding marks, and its text.
    pub fn marked(&self) -> Option<(Range<usize>, &'a str)> {
        let focus = self.focus.filter(|focus| self.span.contains(*focus))?;
        Some((focus.bytes(), self.content().get(focus.bytes())?))
    }

    pub fn start_of_line(&self, offset: usize) -> usize {
        self.file.text.line_start(self.file.text.line_of(offset))
    }

    /// The lines that `span` lies on, with their indent and the last line break.
    pub fn whole_lines(&self, span: Span) -> Range<usize> {
        self.start_of_line(span.start())..self.file.text.line_start(self.file.text.line_of(span.end()) + 1)
    }

    /// Where a new line goes that is to come before `instruction`: above the comments that belong to it, but below the
    /// directives.
    pub fn above(&self, instruction: &Instruction) -> usize {
        let directives_end = self.file.parsed().map_or(0, |parsed| parsed.directives.end);
        let mut start = self.start_of_line(instruction.span.start());
        // Each of many findings would otherwise go through a huge comment.
        const MOST_COMMENT_LINES: usize = 100;
        for _ in 0..MOST_COMMENT_LINES {
            if start <= directives_end {
                break;
            }
            let previous = self.start_of_line(start - 1);
            let line = &self.content()[previous..start];
            if !line.trim_start().starts_with('#') || line.starts_with("#!") {
                break;
            }
            start = previous;
        }
        start
    }

    /// Adds an edit to `fix`, after its earlier ones.
    pub fn edit(&self, fix: Fix, bytes: Range<usize>, new: impl Into<String>) -> Fix {
        let old = self.content().get(bytes.clone()).unwrap_or_default();
        fix.replacing(Span::new(self.file.id, bytes), old, new)
    }
}
