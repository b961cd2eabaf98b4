//! The source lines that a message shows, and the part of them to mark.

use std::ops::Range;

use crate::base::text::Span;
use crate::base::url::redact;
use crate::compiler::files::LoadedFile;

/// The most bytes of an instruction that are shown.
const LONGEST: usize = 8 << 10;

/// What a message shows of a file.
pub struct Excerpt {
    /// Whole lines, without passwords.
    pub text: String,
    pub mark: Range<usize>,
    /// Where the mark starts if that is on the first line, else where the span does. It counts characters from 1.
    pub column: usize,
}

/// Without a `focus` inside what is shown, the first line of `span` is marked.
pub fn excerpt(file: &LoadedFile, span: Span, focus: Option<Span>) -> Excerpt {
    let start = file.text.line_start(file.text.line_of(span.start()));
    // Redacting keeps each byte in its place, though not each character.
    let lines = redact(&file.text.content[start..span.end()]);
    let indent = span.start() - start;
    let text = &lines[..lines.floor_char_boundary(indent + LONGEST)];
    let mark = match focus {
        Some(focus) if span.contains(focus) && !focus.bytes().is_empty() && focus.start() - start < text.len() => {
            focus.start() - start..text.len().min(focus.end() - start)
        }
        _ => indent..text.lines().next().unwrap_or_default().len().max(indent),
    };
    let before = if text[..mark.start].contains('\n') { &text[..indent] } else { &text[..mark.start] };
    Excerpt { column: before.chars().count() + 1, text: text.into(), mark }
}
