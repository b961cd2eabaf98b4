//! Changes to a file's text.

use super::Span;

/// New text in the place of a span. An empty span inserts, and an empty text deletes.
#[derive(Debug, Clone, PartialEq, Eq)]
#[cfg_attr(not(feature = "cli"), allow(dead_code, reason = "a build changes no file"))]
pub struct Edit {
    pub span: Span,
    pub text: String,
}

/// `content` with the edits made. They are in the order of the text, and don't overlap.
#[cfg(feature = "cli")]
pub fn edited(content: &str, edits: &[Edit]) -> String {
    let mut result = String::with_capacity(content.len());
    let mut done = 0;
    for edit in edits {
        result.extend([&content[done..edit.span.start()], &edit.text]);
        done = edit.span.end();
    }
    result + &content[done..]
}
