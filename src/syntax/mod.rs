//! From text to a tree, for each kind of file that we read. A file is parsed alone, and nothing is expanded.
//!
//! A [`Dockerfile`] is a list of [`Item`]s that tile its text. Each instruction among them has its parts as they were
//! written, and their meaning as an [`InstructionKind`]. Every [`Word`] knows its place in the file.

pub mod checks;
mod directives;
pub mod env_file;
pub mod expand;
mod git_hint;
mod heredoc;
pub mod ignore;
mod kinds;
mod lines;
mod parse;
pub mod patterns;
pub mod quotes;
pub mod reference;
pub mod split;
#[cfg(test)]
mod tests;
#[cfg(feature = "cli")]
pub mod tokens;
mod tree;
mod word;

use std::rc::Rc;

pub use directives::{DirectiveKey, Directives, parse_directive};
pub use git_hint::with_git_hint;
pub use heredoc::Heredoc;
pub use kinds::*;
use lines::{LineReader, Placement, ReadItem};
#[cfg(test)]
pub use parse::keywords;
pub use tree::{Dockerfile, Instruction, Item, WordSyntax};
pub use word::Word;

use crate::base::diagnostic::{Diagnostic, Result};
use crate::base::limits;
use crate::base::text::{FileId, Span, Text};

/// Always gives a tree. An instruction with a mistake keeps its parts, and as much of its meaning as can be told.
pub fn parse(file: FileId, text: &Text) -> Dockerfile {
    parse_at(Placement::InFile(file), text)
}

fn parse_at(placement: Placement, text: &Text) -> Dockerfile {
    let (directives, errors) = directives::read(placement.file(), text);
    let mut reader = LineReader::new(placement, text, &directives);
    let mut file = Dockerfile { directives, items: Vec::new(), instructions: Vec::new(), errors };
    while let Some(item) = reader.next_item() {
        let line = match item {
            ReadItem::Instruction(line) => line,
            ReadItem::Other(item) => {
                file.items.push(item);
                continue;
            }
        };
        if let Some(limit) = reached_limit(&file) {
            file.errors.push(limits::exceeded(limit).at(line.span));
            file.items.push(Item::Unread(Span::new(line.lines.file, line.lines.start()..text.content.len())));
            break;
        }
        let lines = line.lines;
        let (instruction, mistake) = parse::instruction(*line);
        file.errors.extend(mistake);
        file.items.push(Item::Instruction(lines));
        file.instructions.push(Rc::new(instruction));
    }
    file
}

fn reached_limit(file: &Dockerfile) -> Option<&'static str> {
    if file.errors.len() >= limits::SYNTAX_ERRORS {
        Some("1,000 errors in one file")
    } else if file.instructions.len() >= limits::INSTRUCTIONS {
        Some("1,000,000 instructions")
    } else {
        None
    }
}

/// Parses the text of an `ONBUILD` trigger, as if all of it stood at `span` in a file with this syntax.
pub fn parse_trigger(trigger: &str, span: Span, syntax: WordSyntax) -> Result<Instruction> {
    let in_trigger =
        |reason: &str| Diagnostic::syntax(format!("in the trigger `ONBUILD {trigger}`: {reason}")).at(span);
    let parsed = parse_at(Placement::StandingAt(span), &Text::decode(trigger.as_bytes()));
    if let Some(error) = parsed.errors.first() {
        return Err(in_trigger(&error.summary()));
    }
    match parsed.instructions.as_slice() {
        [one] if one.kind.may_be_trigger() => Ok(Instruction { syntax, ..Instruction::clone(one) }),
        [_] => Err(in_trigger("this can't be a trigger")),
        _ => Err(in_trigger("it must be one instruction")),
    }
}
