//! Finds the variables that a word names, without their values.

use std::ops::Range;

/// The length of the variable name at the start of `text`.
pub(super) fn name_length(text: &str) -> usize {
    let part: fn(char) -> bool = match text.chars().next() {
        Some('@' | '*' | '#' | '?' | '-' | '$' | '!') => return 1,
        Some(first) if first.is_numeric() => char::is_numeric,
        _ => |c| c.is_alphanumeric() || c == '_',
    };
    text.find(|c| !part(c)).unwrap_or(text.len())
}

/// Where each variable's name stands in `word`.
pub fn variables(word: &str, escape: char) -> Vec<Range<usize>> {
    let mut found = Vec::new();
    let mut quote = None;
    let mut chars = word.char_indices();
    while let Some((at, c)) = chars.next() {
        match (c, quote) {
            (_, Some(open)) if c == open => quote = None,
            (_, Some('\'')) => {}
            ('\'' | '"', None) => quote = Some(c),
            ('$', _) => {
                let start = at + 1 + usize::from(word[at + 1..].starts_with('{'));
                let end = start + name_length(&word[start..]);
                found.extend((start < end).then_some(start..end));
                while chars.offset() < end {
                    chars.next();
                }
            }
            _ if c == escape => drop(chars.next()),
            _ => {}
        }
    }
    found
}
