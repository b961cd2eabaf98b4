//! From physical lines to logical ones: comments, continuations and heredoc bodies.

use super::{Directives, Heredoc, heredoc};
use crate::base::diagnostic::{Diagnostic, Result};
use crate::base::text::{FileId, Span, Text};

/// One instruction, not yet taken apart.
pub struct Line {
    pub span: Span,
    pub text: String,
    pub comments: Vec<String>,
    pub escape: char,
    pub empty_continuation: Option<Span>,
    pub heredoc_length: usize,
    /// Or whatever kept the line from being read whole.
    pub heredocs: Result<Vec<Heredoc>>,
}

pub struct Lines<'a> {
    file: FileId,
    text: &'a Text,
    escape: char,
    /// The start of the next physical line.
    offset: usize,
    /// The last physical line that was read, without its line break.
    last: Span,
    damaged: Option<Span>,
}

impl<'a> Lines<'a> {
    pub fn new(file: FileId, text: &'a Text, directives: &Directives) -> Self {
        Self {
            file,
            text,
            escape: directives.escape,
            offset: directives.end,
            last: Span::new(file, 0..0),
            damaged: None,
        }
    }

    /// With its line break.
    fn physical(&mut self) -> Option<&'a str> {
        let line = self.text.content[self.offset..].split_inclusive('\n').next()?;
        self.last = Span::new(self.file, self.offset..self.offset + without_break(line).len());
        self.offset += line.len();
        Some(line)
    }

    /// Only comments may hold bytes that are not text.
    fn require_text(&mut self) {
        if self.damaged.is_none() && self.text.is_damaged(self.last.bytes()) {
            self.damaged = Some(self.last);
        }
    }

    fn first_line(&mut self, comments: &mut Vec<String>) -> Option<&'a str> {
        loop {
            let line = self.physical()?;
            match line.trim_start().chars().next() {
                None => {}
                // BuildKit drops the first character, so an indented comment describes nothing.
                Some('#') => match line[line.ceil_char_boundary(1)..].trim() {
                    "" => comments.clear(),
                    comment => comments.push(comment.to_owned()),
                },
                Some(_) => return Some(without_break(line).trim_start()),
            }
        }
    }

    /// Joins the lines that continue `first`, and says whether an empty one stood among them.
    fn join(&mut self, first: &'a str) -> (String, bool) {
        let (mut text, mut gap, mut line) = (String::new(), false, Some(first));
        while let Some(piece) = line {
            self.require_text();
            let continued = self.without_continuation(piece);
            text.push_str(continued.unwrap_or(piece));
            line = continued.and_then(|_| self.continuing_line(&mut gap));
        }
        (text, gap)
    }

    fn continuing_line(&mut self, gap: &mut bool) -> Option<&'a str> {
        loop {
            let line = self.physical()?;
            match line.trim_start().chars().next() {
                None => *gap = true,
                Some('#') => {}
                Some(_) => return Some(without_break(line)),
            }
        }
    }

    fn without_continuation(&self, line: &'a str) -> Option<&'a str> {
        line.trim_end_matches([' ', '\t']).strip_suffix(self.escape).filter(|rest| !rest.ends_with(self.escape))
    }

    fn heredocs(&mut self, text: &str) -> Result<Vec<Heredoc>> {
        let mut heredocs = heredoc::opened_by(text, self.escape)?;
        for heredoc in &mut heredocs {
            loop {
                let line = self.physical().ok_or_else(|| heredoc.unterminated())?;
                self.require_text();
                if heredoc.is_ended_by(without_break(line)) {
                    break;
                }
                heredoc.body.push_str(line);
            }
        }
        self.damaged.take().map_or(Ok(heredocs), |line| Err(Diagnostic::not_utf8(line)))
    }
}

impl Iterator for Lines<'_> {
    type Item = Line;

    fn next(&mut self) -> Option<Line> {
        let mut comments = Vec::new();
        self.damaged = None;
        let first = self.first_line(&mut comments)?;
        let start = self.last.bytes().end - first.len();
        let (text, gap) = self.join(first);
        let empty_continuation = gap.then_some(self.last);
        let line_end = self.last.bytes().end;
        let heredocs = self.heredocs(&text);
        let span = Span::new(self.file, start..self.last.bytes().end);
        Some(Line {
            span,
            text,
            comments,
            escape: self.escape,
            empty_continuation,
            heredoc_length: span.bytes().end - line_end,
            heredocs,
        })
    }
}

fn without_break(line: &str) -> &str {
    line.trim_end_matches(['\r', '\n'])
}
