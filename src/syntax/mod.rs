//! From text to a typed tree, for each kind of file that we read. A file is parsed alone, and nothing is expanded.

pub mod checks;
mod directives;
pub mod env_file;
pub mod expand;
mod heredoc;
pub mod ignore;
mod lines;
mod parse;
pub mod reference;
#[cfg(test)]
mod tests;
mod tree;
pub mod words;

pub use directives::parse_directive;
pub use heredoc::Heredoc;
pub use tree::*;

use crate::base::diagnostic::{Diagnostic, Result};
use crate::base::limits;
use crate::base::text::{FileId, Span, Text};

/// Always gives a tree. An instruction with a mistake is `Kind::Invalid`, and its error is in `errors`.
pub fn parse(file: FileId, text: &Text) -> Dockerfile {
    let (directives, mut errors) = directives::read(file, text);
    let mut instructions = Vec::new();
    for line in lines::Lines::new(file, text, &directives) {
        if instructions.len() == limits::INSTRUCTIONS || errors.len() == MOST_ERRORS {
            let limit = if errors.len() == MOST_ERRORS { "1,000 errors in one file" } else { "1,000,000 instructions" };
            errors.push(limits::exceeded(limit).at(line.span));
            break;
        }
        let (instruction, error) = parse::instruction(line);
        instructions.push(instruction.into());
        errors.extend(error);
    }
    Dockerfile { directives, instructions, errors }
}

const MOST_ERRORS: usize = 1000;

/// Parses the text of an `ONBUILD` trigger, as if it stood at `span` in a file with this escape character.
pub fn parse_trigger(trigger: &str, span: Span, escape: char) -> Result<Instruction> {
    let in_trigger =
        |reason: &str| Diagnostic::syntax(format!("in the trigger `ONBUILD {trigger}`: {reason}")).at(span);
    let parsed = parse(span.file, &Text::decode(trigger.as_bytes()));
    if let Some(error) = parsed.errors.first() {
        return Err(in_trigger(&error.summary()));
    }
    match parsed.instructions.as_slice() {
        [one] if one.kind.may_be_trigger() => Ok(Instruction { span, escape: Some(escape), ..(**one).clone() }),
        [_] => Err(in_trigger("this can't be a trigger")),
        _ => Err(in_trigger("it must be one instruction")),
    }
}
