//! From the text of a pattern to its pieces.

use std::ops::RangeInclusive;
use std::str::Chars;

/// A part of a pattern.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(super) enum Piece {
    Char(char),
    /// `?`
    AnyCharOfName,
    /// `[a-z]` or `[^a-z]`. Unlike `?`, it may match a slash.
    Class {
        is_negated: bool,
        ranges: Vec<RangeInclusive<char>>,
    },
    /// `*`
    AnyTextOfName,
    /// `**` at the end.
    AnyText,
    /// `**/`: nothing, or any text that ends in a slash.
    AnyFolders,
    /// Matches no character, and only at the start of the path.
    Start,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Dialect {
    /// That of Go's `filepath.Match`.
    Source,
    /// The client turns such a pattern into a regular expression, and some of that syntax shows through.
    Filter,
}

/// Whether BuildKit takes this source of a copy, or this part of one, for a pattern.
pub fn has_wildcard(text: &str) -> bool {
    let mut chars = text.chars();
    while let Some(c) = chars.next() {
        match c {
            '*' | '?' | '[' => return true,
            '\\' => drop(chars.next()),
            _ => {}
        }
    }
    false
}

/// `a/b` and `*.c/d` for the clean source `a/b/*.c/d`.
pub fn split_at_wildcard(source: &str) -> (&str, &str) {
    let mut plain_length = 0;
    for part in source.split_inclusive('/') {
        if has_wildcard(part) {
            break;
        }
        plain_length += part.len();
    }
    let (plain, pattern) = source.split_at(plain_length);
    (plain.trim_end_matches('/'), pattern)
}

/// `None` for a malformed pattern.
pub(super) fn source_pieces(text: &str) -> Option<Vec<Piece>> {
    pieces(text, Dialect::Source)
}

/// `None` also where the pattern would mean something else as a regular expression, as `\d` does.
pub(super) fn filter_pieces(text: &str) -> Option<Vec<Piece>> {
    // Plain text, with at most one `**` at one of its ends, is compared as text.
    let is_plain = |text: &str| !text.contains(['*', '?', '[', ']', '\\']);
    let literal = |text: &str| Vec::from_iter(text.chars().map(Piece::Char));
    if is_plain(text) {
        return Some(literal(text));
    }
    if let Some(rest) = text.strip_prefix("**").filter(|rest| is_plain(rest)) {
        return Some(match rest.strip_prefix('/') {
            Some(name) => [vec![Piece::AnyFolders], literal(name)].concat(),
            None => [vec![Piece::AnyText], literal(rest)].concat(),
        });
    }
    if let Some(start) = text.strip_suffix("**").filter(|start| is_plain(start)) {
        return Some([literal(start), vec![Piece::AnyText]].concat());
    }
    pieces(text, Dialect::Filter)
}

fn pieces(text: &str, dialect: Dialect) -> Option<Vec<Piece>> {
    let mut pieces = Vec::new();
    let mut chars = text.chars();
    while let Some(c) = chars.next() {
        pieces.push(match c {
            '*' if dialect == Dialect::Filter && skip(&mut chars, '*') => {
                skip(&mut chars, '/');
                if chars.as_str().is_empty() { Piece::AnyText } else { Piece::AnyFolders }
            }
            '*' => Piece::AnyTextOfName,
            '?' => Piece::AnyCharOfName,
            '[' => class(&mut chars, dialect)?,
            '\\' => Piece::Char(escaped(&mut chars, dialect)?),
            '^' if dialect == Dialect::Filter => Piece::Start,
            _ => Piece::Char(c),
        });
    }
    Some(pieces)
}

fn skip(chars: &mut Chars<'_>, wanted: char) -> bool {
    let is_next = chars.as_str().starts_with(wanted);
    if is_next {
        chars.next();
    }
    is_next
}

fn escaped(chars: &mut Chars<'_>, dialect: Dialect) -> Option<char> {
    chars.next().filter(|c| dialect == Dialect::Source || (c.is_ascii() && !c.is_ascii_alphanumeric()))
}

/// After its `[`.
fn class(chars: &mut Chars<'_>, dialect: Dialect) -> Option<Piece> {
    let is_negated = skip(chars, '^');
    let mut ranges = Vec::new();
    while ranges.is_empty() || !skip(chars, ']') {
        let first = class_member(chars, dialect)?;
        let last = if skip(chars, '-') { class_member(chars, dialect)? } else { first };
        ranges.push(first..=last);
    }
    Some(Piece::Class { is_negated, ranges })
}

fn class_member(chars: &mut Chars<'_>, dialect: Dialect) -> Option<char> {
    match chars.next()? {
        '-' | ']' => None,
        '*' | '?' if dialect == Dialect::Filter => None,
        '[' if dialect == Dialect::Filter && chars.as_str().starts_with(':') => None,
        '\\' => escaped(chars, dialect),
        c => Some(c),
    }
}
