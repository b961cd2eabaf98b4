//! The ways in which a logical line falls into words.

use std::ops::Range;

use serde_json::value::RawValue;

use super::quotes::{CharRole, QuoteScanner};
use super::word::{Word, WordBuilder};
use crate::base::diagnostic::{Diagnostic, Result};
use crate::base::text::csv::csv_pieces;

fn is_blank(c: char) -> bool {
    matches!(c, ' ' | '\t' | '\x0b' | '\x0c' | '\r')
}

/// The first word, and what follows the blanks after it.
pub fn split_first(text: &str) -> (&str, &str) {
    let (first, rest) = text.split_at(text.find(is_blank).unwrap_or(text.len()));
    (first, rest.trim_start_matches(is_blank))
}

/// Splits at blanks, whatever quotes there are.
pub(super) fn at_blanks(text: &str) -> impl Iterator<Item = &str> {
    text.split(is_blank).filter(|word| !word.is_empty())
}

/// Splits at white space outside quotes. The words keep their quotes and escapes.
pub fn outside_quotes(text: &str, escape: char) -> Vec<&str> {
    let mut words = Vec::new();
    let mut rest = text.trim_start();
    loop {
        let (word, tail) = first_word(rest, QuoteScanner::for_argument(rest, escape));
        if word.is_empty() {
            return words;
        }
        words.push(word);
        rest = tail.trim_start();
    }
}

/// An escape that ends the text belongs to neither part.
fn first_word<'a>(text: &'a str, scanner: QuoteScanner<'_>) -> (&'a str, &'a str) {
    let mut end = 0;
    for scanned in scanner {
        if scanned.role == CharRole::Text && scanned.quote.is_none() && scanned.value.is_whitespace() {
            return text.split_at(scanned.offset);
        }
        if scanned.role != CharRole::Escape {
            end = scanned.offset + scanned.value.len_utf8();
        }
    }
    (&text[..end], &text[text.len()..])
}

/// The strings of a JSON array, or `None` if `text`, a slice of `line`, is not one.
pub fn json_list(line: &Word, text: &str) -> Result<Option<Vec<Word>>> {
    if !text.starts_with('[') {
        return Ok(None);
    }
    let Ok(items) = serde_json::from_str::<Vec<&RawValue>>(text) else { return Ok(None) };
    let mut strings = Vec::new();
    for item in items {
        let written = item.get();
        if !written.starts_with('"') {
            let message = format!("a JSON array here holds only strings, and {written} is not one");
            return Err(Diagnostic::syntax(message).marking(line.span_of(written)));
        }
        let Ok(decoded) = serde_json::from_str::<String>(written) else { return Ok(None) };
        strings.push(json_string(line, &written[1..written.len() - 1], &decoded));
    }
    Ok(Some(strings))
}

/// Pairs each character of `decoded` with its spelling in `written`, which is the inside of the quotes.
fn json_string(line: &Word, mut written: &str, decoded: &str) -> Word {
    if written == decoded {
        return line.part(written);
    }
    let mut builder = WordBuilder::for_parts_of(line);
    for c in decoded.chars() {
        let length = if written.starts_with("\\u") {
            "\\u0000".len() * c.len_utf16()
        } else if written.starts_with('\\') {
            2
        } else {
            c.len_utf8()
        };
        let (spelling, rest) = written.split_at_checked(length).unwrap_or((written, ""));
        builder.push_from(c.encode_utf8(&mut [0; 4]), line.span_of(spelling));
        written = rest;
    }
    builder.finish()
}

/// A JSON array, or else the words between blanks.
pub(super) fn list(line: &Word, text: &str) -> Result<Vec<Word>> {
    match json_list(line, text)? {
        Some(strings) => Ok(strings),
        None => Ok(at_blanks(text).map(|word| line.part(word)).collect()),
    }
}

/// The fields of a value such as that of `--mount`, without their CSV quotes.
pub(super) fn csv_fields(spec: &Word) -> Result<Vec<Word>> {
    let misplaced = || Diagnostic::syntax(format!("a quote is misplaced in the CSV `{spec}`")).marking(spec.span());
    let mut fields = Vec::new();
    for pieces in csv_pieces(spec).ok_or_else(misplaced)? {
        let mut field = WordBuilder::for_parts_of(spec);
        for piece in pieces {
            field.push(spec, piece);
        }
        fields.push(field.finish());
    }
    Ok(fields)
}

/// `flag`, a slice of `line`, without its quotes and escapes.
pub fn unquote_flag(line: &Word, flag: &str, escape: char) -> Word {
    let mut builder = WordBuilder::for_parts_of(line);
    let mut start = 0;
    for scanned in QuoteScanner::for_flag(flag, escape) {
        if matches!(scanned.role, CharRole::QuoteMark | CharRole::Escape) {
            builder.push(line, &flag[start..scanned.offset]);
            start = scanned.offset + scanned.value.len_utf8();
        }
    }
    builder.push(line, &flag[start..]);
    builder.finish()
}

/// Where the parts of `KEYWORD --flag… arguments` stand in a logical line.
#[derive(Debug, Clone)]
pub struct LineParts {
    pub keyword: Range<usize>,
    /// With their dashes and quotes.
    pub flags: Vec<Range<usize>>,
    pub arguments: Range<usize>,
}

impl LineParts {
    /// `text` is all of `line`, or the trigger in it.
    pub fn split(line: &Word, text: &str, escape: char) -> Self {
        let (keyword, mut rest) = split_first(text.trim());
        let mut flags = Vec::new();
        while rest.trim_start().starts_with("--") {
            rest = rest.trim_start();
            let (flag, tail) = first_word(rest, QuoteScanner::for_flag(rest, escape));
            rest = tail;
            if flag == "--" {
                break;
            }
            flags.push(line.range_of(flag));
        }
        Self { keyword: line.range_of(keyword), flags, arguments: line.range_of(rest.trim()) }
    }
}
