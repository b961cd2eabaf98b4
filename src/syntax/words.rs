//! The ways in which a logical line falls into words.

use serde_json::Value;

use crate::base::diagnostic::{Diagnostic, Result};

fn is_blank(c: char) -> bool {
    matches!(c, ' ' | '\t' | '\x0b' | '\x0c' | '\r')
}

/// The first word, and what follows the blanks after it.
pub fn split_first(text: &str) -> (&str, &str) {
    text.split_once(is_blank).map_or((text, ""), |(first, rest)| (first, rest.trim_start_matches(is_blank)))
}

/// Splits at blanks, whatever quotes there are.
pub fn plain(text: &str) -> Vec<String> {
    text.split(is_blank).filter(|word| !word.is_empty()).map(Into::into).collect()
}

/// Splits at white space outside quotes. The words keep their quotes and escapes.
pub fn quoted(mut text: &str, escape: char) -> Vec<&str> {
    let mut words = Vec::new();
    loop {
        let (word, rest) = first_quoted(text.trim_start(), escape, false);
        if word.is_empty() {
            return words;
        }
        words.push(word);
        text = rest;
    }
}

fn first_quoted(text: &str, escape: char, escapes_in_single_quotes: bool) -> (&str, &str) {
    let mut quote = None;
    let mut chars = text.char_indices();
    while let Some((at, c)) = chars.next() {
        match quote {
            None if c.is_whitespace() => return text.split_at(at),
            None if matches!(c, '\'' | '"') => quote = Some(c),
            Some(open) if c == open => quote = None,
            Some('\'') if !escapes_in_single_quotes => {}
            _ if c == escape && chars.next().is_none() => return (&text[..at], ""),
            _ => {}
        }
    }
    (text, "")
}

/// The strings of a JSON array, or `None` if `text` is not one.
pub fn json_list(text: &str) -> Result<Option<Vec<String>>> {
    let Some(items) = text.starts_with('[').then(|| serde_json::from_str::<Vec<Value>>(text).ok()).flatten() else {
        return Ok(None);
    };
    let string = |item| match item {
        Value::String(text) => Ok(text),
        other => Err(Diagnostic::syntax(format!("a JSON array here holds only strings, and {other} is not one"))),
    };
    items.into_iter().map(string).collect::<Result<_>>().map(Some)
}

/// A JSON array, or else plain words.
pub fn list(text: &str) -> Result<Vec<String>> {
    Ok(json_list(text)?.unwrap_or_else(|| plain(text)))
}

/// `KEYWORD --flag… arguments`.
pub struct Parts<'a> {
    pub keyword: &'a str,
    /// As written, with their dashes and quotes.
    pub flags: Vec<&'a str>,
    pub arguments: &'a str,
}

impl<'a> Parts<'a> {
    pub fn split(line: &'a str, escape: char) -> Self {
        let (keyword, mut rest) = split_first(line.trim());
        let mut flags = Vec::new();
        while rest.trim_start().starts_with("--") {
            let flag;
            (flag, rest) = first_quoted(rest.trim_start(), escape, true);
            if flag == "--" {
                break;
            }
            flags.push(flag);
        }
        Self { keyword, flags, arguments: rest.trim() }
    }
}

/// A flag without its quotes and escapes.
pub fn unquote_flag(flag: &str, escape: char) -> String {
    let mut out = String::with_capacity(flag.len());
    let mut quote = None;
    let mut chars = flag.chars();
    while let Some(c) = chars.next() {
        match quote {
            None if matches!(c, '\'' | '"') => quote = Some(c),
            Some(open) if c == open => quote = None,
            _ if c == escape => out.extend(chars.next()),
            _ => out.push(c),
        }
    }
    out
}
