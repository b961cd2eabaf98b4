//! Text that must mean the same in the flattened file.

use super::not_plain;
use crate::base::diagnostic::Result;

/// A word that expands to exactly `value`.
pub fn literal(value: &str, escape: char) -> Result<String> {
    if value.contains(['\n', '\r', '\0']) {
        return Err(not_plain("a value with a line break", "pass it with the build's own --build-arg"));
    }
    if !value.is_empty() && value.chars().all(|c| c.is_ascii_alphanumeric() || "_-.,:/@+=%".contains(c)) {
        return Ok(value.into());
    }
    Ok(format!("\"{}\"", escaped(value, escape, |c| matches!(c, '"' | '$'))))
}

/// The key of a `.env` file, which may look like a flag.
pub fn key(key: &str) -> Result<&str> {
    if key.starts_with("--") {
        return Err(not_plain("a key that starts with --", "give it another name").marking(key));
    }
    Ok(key)
}

/// A flag that is read as exactly `flag`.
pub fn flag(flag: &str, escape: char) -> String {
    escaped(flag, escape, |c| matches!(c, '"' | '\'') || c.is_whitespace())
}

fn escaped(text: &str, escape: char, is_special: impl Fn(char) -> bool) -> String {
    text.chars().flat_map(|c| (c == escape || is_special(c)).then_some(escape).into_iter().chain([c])).collect()
}

pub fn csv_field(field: &str) -> String {
    if field.contains([',', '"']) { format!("\"{}\"", field.replace('"', "\"\"")) } else { field.into() }
}

/// Words written for the escape character `from`, for `to`.
pub fn translate(words: &str, from: char, to: char) -> String {
    let mut out = String::with_capacity(words.len());
    let mut quote = None;
    let mut chars = words.chars().peekable();
    while let Some(c) = chars.next() {
        match (c, quote) {
            (_, Some(open)) if c == open => quote = None,
            ('\'' | '"', None) => quote = Some(c),
            _ if from == to && c == from && quote != Some('\'') => {
                out.extend([c].into_iter().chain(chars.next()));
                continue;
            }
            (_, Some('\'')) => {}
            _ if c == to => out.push(to),
            _ if c == from => {
                // Inside double quotes, it escapes only these three, and is itself before all else.
                let escaped = chars.next_if(|next| quote.is_none() || [from, '"', '$'].contains(next));
                match escaped {
                    Some(escaped) if escaped != from => out.extend([to, escaped]),
                    None if quote.is_none() => {}
                    _ => out.push(from),
                }
                continue;
            }
            _ => {}
        }
        out.push(c);
    }
    out
}
