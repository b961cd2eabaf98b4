//! Text that must mean the same in the flattened file.

use super::not_plain;
use crate::base::diagnostic::Result;
use crate::syntax::expand::variables;
use crate::syntax::quotes::{CharRole, QuoteScanner};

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

/// Refuses a key of a `.env` file that an instruction would take for a flag.
pub fn require_key(key: &str) -> Result<()> {
    if key.starts_with("--") {
        return Err(not_plain("a key that starts with --", "give it another name"));
    }
    Ok(())
}

/// A flag that is read as exactly `flag`.
pub fn flag(flag: &str, escape: char) -> String {
    escaped(flag, escape, |c| matches!(c, '"' | '\'') || c.is_whitespace())
}

fn escaped(text: &str, escape: char, is_special: impl Fn(char) -> bool) -> String {
    let mut out = String::new();
    for c in text.chars() {
        if c == escape || is_special(c) {
            out.push(escape);
        }
        out.push(c);
    }
    out
}

pub fn csv_field(field: &str) -> String {
    if field.contains([',', '"']) { format!("\"{}\"", field.replace('"', "\"\"")) } else { field.into() }
}

/// Words written for the escape character `from`, for `to`.
pub fn translate(words: &str, from: char, to: char) -> String {
    if from == to {
        return words.to_owned();
    }
    let mut out = String::with_capacity(words.len());
    for scanned in QuoteScanner::for_argument(words, from) {
        let c = scanned.value;
        match scanned.role {
            CharRole::Escape => {}
            CharRole::Escaped if c == from => out.push(from),
            // Inside double quotes, an escape before any other character is text.
            CharRole::Escaped if scanned.quote.is_some() && !matches!(c, '"' | '$') => {
                out.push(from);
                out += &escaped(c.encode_utf8(&mut [0; 4]), to, |_| false);
            }
            CharRole::Escaped => out.extend([to, c]),
            CharRole::Text if c == to && scanned.quote != Some('\'') => out.extend([to, to]),
            CharRole::Text | CharRole::QuoteMark => out.push(c),
        }
    }
    out
}

/// Like [`translate`], with the name that `new_name` gives for each variable.
pub fn with_other_variables<E>(
    word: &str,
    from: char,
    to: char,
    mut new_name: impl FnMut(&str) -> std::result::Result<String, E>,
) -> std::result::Result<String, E> {
    let word = translate(word, from, to);
    let mut renamed = String::new();
    let mut done = 0;
    for name in variables(&word, to) {
        renamed += &word[done..name.start];
        done = name.end;
        renamed += &new_name(&word[name])?;
    }
    Ok(renamed + &word[done..])
}
