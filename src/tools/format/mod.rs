//! The formatter. It changes only the case of keywords and the white space that no build can see.
//!
//! It makes small edits and copies all else, so whatever it does not understand stays as it is.

mod between;
mod instruction;
#[cfg(test)]
mod tests;

use std::ops::Range;

use super::meaning;
use crate::base::diagnostic::Diagnostic;
use crate::base::text::{Edit, FileId, Span, Text, edited};
use crate::compiler::lock::is_lock;
use crate::syntax;

/// The edits that format a Dockerfile, in the order of its text. There are none if it is formatted already.
///
/// The errors are those of its syntax, or else say that the result would not mean the same.
pub fn format(file: FileId, text: &Text) -> Result<Vec<Edit>, Vec<Diagnostic>> {
    // A lock has the syntax of a Dockerfile, but a layout of its own.
    if is_lock(text) {
        return Ok(Vec::new());
    }
    let parsed = syntax::parse(file, text);
    if !parsed.errors.is_empty() {
        return Err(parsed.errors);
    }
    let mut editor = TextEditor { file, content: &text.content, line_break: text.line_break(), edits: Vec::new() };
    between::format_items(&mut editor, &parsed);
    let edits = editor.edits;
    if !edits.is_empty() {
        let after = syntax::parse(file, &Text::decode(edited(&text.content, &edits).as_bytes()));
        meaning::require_same(&parsed, &after).map_err(|error| vec![error])?;
    }
    Ok(edits)
}

/// Collects the edits of one file, which are given in the order of its text.
struct TextEditor<'a> {
    file: FileId,
    content: &'a str,
    line_break: &'static str,
    edits: Vec<Edit>,
}

impl TextEditor<'_> {
    fn replace(&mut self, bytes: Range<usize>, text: &str) {
        if self.content[bytes.clone()] != *text {
            self.edits.push(Edit { span: Span::new(self.file, bytes), text: text.into() });
        }
    }

    /// Sets the indent of the line that starts at `start`, and removes the blanks at its end.
    fn tidy_line(&mut self, start: usize, line: &str, indent: &str) {
        let line = without_line_break(line);
        self.replace(start..start + line.len() - line.trim_start().len(), indent);
        self.replace(start + line.trim_end_matches(BLANKS).len()..start + line.len(), "");
    }
}

/// The only white space that is changed inside a line. Parsers disagree about the other kinds.
const BLANKS: [char; 2] = [' ', '\t'];

fn without_line_break(line: &str) -> &str {
    line.trim_end_matches(['\r', '\n'])
}
