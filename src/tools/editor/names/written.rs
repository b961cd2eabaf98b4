//! Where the text of one instruction names a variable, and which variables each of its words sees.

use std::ops::Range;

use super::Spelling;
use super::scope::Reader;
use crate::base::text::Span;
use crate::syntax::expand::variables;
use crate::syntax::{Instruction, InstructionKind, MountFlag, Word};

/// A variable that a word names.
pub struct WrittenVariable<'a> {
    pub name: &'a str,
    pub span: Span,
    pub spelling: Spelling,
}

/// Which variables the word at `offset` sees.
pub fn reader_at(instruction: &Instruction, offset: usize) -> Reader {
    let holds = |word: &Word| word.span().start() <= offset && offset <= word.span().end();
    let kind = &instruction.kind;
    if matches!(kind, InstructionKind::From(_)) {
        return Reader::From;
    }
    if kind.parameters().iter().any(|parameter| holds(parameter.value.as_ref().unwrap_or(&parameter.name))) {
        return Reader::Parameter;
    }
    let mut references: Vec<&Word> = kind.operands().into_iter().flatten().collect();
    if let Some(flags) = kind.import_flags() {
        references.extend(flags.context.iter().chain(flags.bindings.iter().map(|(_, replacement)| replacement)));
    }
    if let InstructionKind::Run(run) = kind {
        references.extend(run.mounts.iter().filter_map(MountFlag::context));
    }
    match kind {
        InstructionKind::Include(_) => Reader::Reference,
        _ if references.into_iter().any(holds) => Reader::Reference,
        InstructionKind::Cmd(_) | InstructionKind::Entrypoint(_) | InstructionKind::Healthcheck(_) => Reader::Container,
        _ => Reader::Command,
    }
}

/// The variables that an instruction names in its line and in its heredocs.
pub fn written_variables(instruction: &Instruction) -> Vec<WrittenVariable<'_>> {
    let mut found = Vec::new();
    if let InstructionKind::ExpandedCmd(strings) | InstructionKind::ExpandedEntrypoint(strings) = &instruction.kind {
        for string in strings {
            scan(string, string, '\\', QuoteRule::AreText, &mut found);
        }
        return found;
    }
    let keyword = &instruction.line[instruction.innermost_parts().keyword];
    let is_for_shell =
        ["RUN", "CMD", "ENTRYPOINT", "HEALTHCHECK"].iter().any(|name| keyword.eq_ignore_ascii_case(name));
    let quotes = if is_for_shell { QuoteRule::MayHide } else { QuoteRule::Hide };
    scan(&instruction.line, &instruction.line, instruction.syntax.escape(), quotes, &mut found);
    for heredoc in &instruction.heredocs {
        if !is_for_shell && !heredoc.marker.expands {
            continue;
        }
        // Line by line, so that an apostrophe in a comment does not reach over the rest of a script.
        for line in heredoc.body.lines() {
            let quotes = if is_for_shell { QuoteRule::MayHide } else { QuoteRule::AreText };
            scan(&heredoc.body, line, '\\', quotes, &mut found);
        }
    }
    found
}

/// What single quotes do to a variable.
#[derive(Clone, Copy, PartialEq, Eq)]
enum QuoteRule {
    Hide,
    /// In `sh -c 'echo $NAME'` they only put it off, and so does an escape.
    MayHide,
    AreText,
}

/// `text` is a part of `word`.
fn scan<'a>(word: &Word, text: &'a str, escape: char, quotes: QuoteRule, found: &mut Vec<WrittenVariable<'a>>) {
    if !text.contains('$') {
        return;
    }
    let without = |marks: &[char]| variables(&text.replace(marks, " "), escape);
    let certain = if quotes == QuoteRule::AreText { without(&['\'']) } else { variables(text, escape) };
    let possible = if quotes == QuoteRule::MayHide { without(&['\'', escape]) } else { certain.clone() };
    for range in possible {
        let is_certain = certain.binary_search_by_key(&range.start, |known: &Range<usize>| known.start).is_ok();
        let name = &text[range];
        if name.starts_with(|first: char| first.is_alphabetic() || first == '_') {
            let spelling = if is_certain { Spelling::Plain } else { Spelling::Quoted };
            found.push(WrittenVariable { name, span: word.span_of(name), spelling });
        }
    }
}
