//! The source lines that a message shows, and the part of them to mark.

use std::ops::Range;

use crate::base::diagnostic::redact;
use crate::base::text::Span;
use crate::compiler::load::File;

const LONGEST: usize = 8 << 10;

pub struct Excerpt {
    /// Whole lines, without passwords.
    pub text: String,
    pub mark: Range<usize>,
    /// Of the mark if that is on the first line, else of the span. It counts characters from 1.
    pub column: usize,
}

pub fn excerpt(file: &File, span: Span, focus: Option<&str>) -> Excerpt {
    let (bytes, start) = (span.bytes(), file.text.line_start(file.text.line_of(span.bytes().start)));
    let lines = redact(&file.text.content[start..bytes.end]);
    let indent = bytes.start - start;
    let text = &lines[..lines.floor_char_boundary(indent + LONGEST)];
    let focus = focus.map(str::trim).filter(|focus| !focus.is_empty()).and_then(|focus| {
        let at = indent + find_word(&text[indent..], &redact(focus))?;
        Some(at..at + focus.len())
    });
    let mark = focus.unwrap_or(indent..text.lines().next().unwrap_or_default().len().max(indent));
    let before = if text[..mark.start].contains('\n') { &text[..indent] } else { &text[..mark.start] };
    Excerpt { column: before.chars().count() + 1, text: text.into(), mark }
}

/// Prefers a match that is not part of a longer word.
fn find_word(text: &str, word: &str) -> Option<usize> {
    let stands_alone = |at: &usize| {
        !text[..*at].ends_with(char::is_alphanumeric) && !text[at + word.len()..].starts_with(char::is_alphanumeric)
    };
    text.match_indices(word).map(|(at, _)| at).find(stands_alone).or_else(|| text.find(word))
}
