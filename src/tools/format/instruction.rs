//! One instruction: it falls into pieces that stay as they are, and the gaps between those are laid out anew.
//!
//! In `run  --network=none  a  b`, the pieces are `run`, `--network=none` and `a  b`.

use std::ops::Range;

use serde_json::value::RawValue;

use super::{BLANKS, TextEditor, without_line_break};
use crate::syntax::split::{outside_quotes, split_first};
use crate::syntax::{Instruction, InstructionKind};

const INDENT: &str = "    ";

/// A slice of an instruction's logical line.
struct Piece<'a> {
    text: &'a str,
    role: PieceRole,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum PieceRole {
    /// It is written in capitals.
    Keyword,
    Text,
    /// The first string of a JSON array, or a comma. It has no space before it.
    Attached,
    /// The end of a JSON array, which has neither a space nor an indent before it.
    ClosingBracket,
}

pub fn format(editor: &mut TextEditor<'_>, instruction: &Instruction) {
    let line = &instruction.line;
    let pieces = pieces(instruction);
    // The indent inside a command is part of it. The lines above it keep theirs too, so that all still line up.
    let keeps_lines = pieces.iter().any(|piece| line.spans_of(piece.text).len() > 1);
    let mut previous: Option<&str> = None;
    for piece in &pieces {
        if let Some(previous) = previous {
            let joined = &line[line.range_of(previous).end..line.range_of(piece.text).start];
            let gap = line.span_of(previous).end()..line.span_of(piece.text).start();
            let spans_lines = editor.content[gap.clone()].contains('\n');
            if !joined.trim_matches(BLANKS).is_empty() || (spans_lines && keeps_lines) {
                // It holds `--` or odd white space, or stays for the sake of the command.
            } else if spans_lines {
                format_continuation(editor, gap, piece.role);
            } else {
                let has_space = matches!(piece.role, PieceRole::Keyword | PieceRole::Text);
                editor.replace(gap, if has_space { " " } else { "" });
            }
        }
        if piece.role == PieceRole::Keyword {
            for span in line.spans_of(piece.text) {
                editor.replace(span.bytes(), &editor.content[span.bytes()].to_ascii_uppercase());
            }
        }
        previous = Some(piece.text);
    }
    // An image stores a trigger with the blanks at its end.
    if !matches!(instruction.kind, InstructionKind::Onbuild(_)) {
        let end = line.span().end();
        let rest = without_line_break(editor.content[end..].split_inclusive('\n').next().unwrap_or_default());
        if rest.trim_matches(BLANKS).is_empty() {
            editor.replace(end..end + rest.len(), "");
        }
    }
}

/// Lays out a gap that starts with the continuation of one line, and ends with the indent of a later one.
fn format_continuation(editor: &mut TextEditor<'_>, gap: Range<usize>, next: PieceRole) {
    let content = editor.content;
    let mut start = gap.start;
    let mut lines = content[gap.clone()].split_inclusive('\n');
    if let Some(first) = lines.next() {
        editor.tidy_line(start, first, " ");
        start += first.len();
    }
    for line in lines.take_while(|line| line.ends_with('\n')) {
        if line.trim().is_empty() {
            editor.replace(start..start + line.len(), "");
        } else {
            editor.tidy_line(start, line, INDENT);
        }
        start += line.len();
    }
    editor.replace(start..gap.end, if next == PieceRole::ClosingBracket { "" } else { INDENT });
}

fn pieces(instruction: &Instruction) -> Vec<Piece<'_>> {
    let mut pieces = vec![keyword(instruction.keyword())];
    let arguments = instruction.arguments();
    if let InstructionKind::Onbuild(_) = instruction.kind {
        pieces.push(text(split_first(&instruction.line).1));
        return pieces;
    }
    pieces.extend(instruction.flags().map(text));
    let words = || outside_quotes(arguments, instruction.syntax.escape()).into_iter().map(text).collect();
    pieces.extend(match &instruction.kind {
        InstructionKind::Env(assignments) | InstructionKind::Label(assignments) if assignments.is_legacy => {
            let (key, value) = split_first(arguments);
            vec![text(key), text(value)]
        }
        InstructionKind::From(_) => {
            let mut words: Vec<Piece<'_>> = words();
            if let [_, as_keyword, _] = words.as_mut_slice() {
                as_keyword.role = PieceRole::Keyword;
            }
            words
        }
        InstructionKind::Arg(_)
        | InstructionKind::Env(_)
        | InstructionKind::EnvFrom(_)
        | InstructionKind::Expose(_)
        | InstructionKind::Label(_)
        | InstructionKind::Merge(_) => words(),
        InstructionKind::Copy(_) | InstructionKind::Volume(_) => json_pieces(arguments).unwrap_or_else(words),
        InstructionKind::Cmd(_)
        | InstructionKind::Entrypoint(_)
        | InstructionKind::ExpandedCmd(_)
        | InstructionKind::ExpandedEntrypoint(_)
        | InstructionKind::Shell(_) => command(arguments),
        InstructionKind::Healthcheck(_) => {
            let (form, rest) = split_first(arguments);
            [keyword(form)].into_iter().chain(command(rest)).collect()
        }
        // Also an instruction that the formatter has not been taught stays whole.
        _ => vec![text(arguments)],
    });
    pieces.retain(|piece| !piece.text.is_empty());
    pieces
}

fn keyword(text: &str) -> Piece<'_> {
    Piece { text, role: PieceRole::Keyword }
}

fn text(text: &str) -> Piece<'_> {
    Piece { text, role: PieceRole::Text }
}

fn command(arguments: &str) -> Vec<Piece<'_>> {
    json_pieces(arguments).unwrap_or_else(|| vec![text(arguments)])
}

/// The brackets, strings and commas of a JSON array of strings.
fn json_pieces(array: &str) -> Option<Vec<Piece<'_>>> {
    serde_json::from_str::<Vec<String>>(array).ok()?;
    let strings = serde_json::from_str::<Vec<&RawValue>>(array).ok()?;
    let (opening, mut rest) = array.split_at_checked(1)?;
    let mut pieces = vec![text(opening)];
    for (index, string) in strings.into_iter().enumerate() {
        if index > 0 {
            let comma;
            (comma, rest) = rest.trim_start().split_at_checked(1)?;
            pieces.push(Piece { text: comma, role: PieceRole::Attached });
        }
        let written;
        (written, rest) = rest.trim_start().split_at_checked(string.get().len())?;
        pieces.push(Piece { text: written, role: if index == 0 { PieceRole::Attached } else { PieceRole::Text } });
    }
    pieces.push(Piece { text: rest.trim(), role: PieceRole::ClosingBracket });
    Some(pieces)
}
