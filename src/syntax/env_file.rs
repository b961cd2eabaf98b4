//! `.env` files, in the format of npm's dotenv. Values are literal.

use std::ops::Range;

use indexmap::IndexMap;

use crate::base::diagnostic::{Diagnostic, Result};
use crate::base::text::{FileId, Span, Text};

/// What a `.env` file assigns.
#[derive(Debug, Default)]
pub struct EnvFile {
    /// A repeated key keeps its first place and its last value.
    pub entries: IndexMap<String, String>,
    /// Where each key is written, also a repeated one.
    pub keys: Vec<Span>,
    /// Lines that are no comment and assign nothing.
    pub ignored: Vec<Span>,
}

pub fn parse(file: FileId, text: &Text) -> Result<EnvFile> {
    let content = text.content.as_str();
    let mut parsed = EnvFile::default();
    let mut rest = content.trim_start();
    while !rest.is_empty() {
        let start = content.len() - rest.len();
        let mut length = first_line(rest).len();
        if let Some((key, value)) = assignment(rest) {
            if text.is_damaged(start..start + value.end) {
                return Err(Diagnostic::not_utf8(Span::new(file, start..start + length)));
            }
            length = value.end + first_line(&rest[value.end..]).len();
            let key_start = key.as_ptr().addr() - content.as_ptr().addr();
            parsed.keys.push(Span::new(file, key_start..key_start + key.len()));
            parsed.entries.insert(key.to_owned(), literal(&rest[value]));
        } else if !rest.starts_with('#') {
            let line = Span::new(file, start..start + length);
            if text.is_damaged(line.bytes()) {
                return Err(Diagnostic::not_utf8(line));
            }
            parsed.ignored.push(line);
        }
        rest = rest[length..].trim_start();
    }
    Ok(parsed)
}

fn first_line(text: &str) -> &str {
    text.split(['\n', '\r']).next().unwrap_or_default()
}

fn skip_blanks(text: &str) -> &str {
    text.trim_start_matches(|c: char| c.is_whitespace() && !matches!(c, '\n' | '\r'))
}

/// The key at the start of `text`, and where its value stands, with any quotes.
fn assignment(text: &str) -> Option<(&str, Range<usize>)> {
    let exported = text.strip_prefix("export").filter(|rest| rest.starts_with([' ', '\t']));
    let (key, value) = exported.and_then(|rest| split_key(skip_blanks(rest))).or_else(|| split_key(text))?;
    let value = skip_blanks(value);
    let bare = || value.split(['\n', '\r', '#']).next().unwrap_or_default().trim_end().len();
    let start = text.len() - value.len();
    Some((key, start..start + quoted_length(value).unwrap_or_else(bare)))
}

/// The key of `KEY=…` or `KEY: …`, and all that follows the sign.
fn split_key(text: &str) -> Option<(&str, &str)> {
    let (key, rest) = text.split_at(text.find(|c: char| !c.is_ascii_alphanumeric() && !"_.-".contains(c))?);
    if key.is_empty() {
        return None;
    }
    if let Some(value) = skip_blanks(rest).strip_prefix('=') {
        return Some((key, value));
    }
    let value = rest.strip_prefix(':')?;
    if value.starts_with(char::is_whitespace) { Some((key, value)) } else { None }
}

/// A value is quoted if only a comment follows the closing quote. A quote after `\` may close it, but need not.
fn quoted_length(value: &str) -> Option<usize> {
    let quote = value.chars().next().filter(|c| matches!(c, '"' | '\'' | '`'))?;
    let mut length = None;
    for (at, _) in value.match_indices(quote).skip(1) {
        if matches!(skip_blanks(&value[at + 1..]).chars().next(), None | Some('#' | '\n' | '\r')) {
            length = Some(at + 1);
        }
        if !value[..at].ends_with('\\') {
            break;
        }
    }
    length
}

fn literal(value: &str) -> String {
    let unquoted = ['"', '\'', '`'].into_iter().find_map(|quote| value.strip_prefix(quote)?.strip_suffix(quote));
    unquoted.unwrap_or(value).replace("\r\n", "\n").replace(['\n', '\r'], r"\n")
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(bytes: &[u8]) -> Result<(Vec<String>, usize)> {
        let file = parse(FileId::ROOT, &Text::decode(bytes))?;
        Ok((file.entries.iter().map(|(key, value)| format!("{key}={value}")).collect(), file.ignored.len()))
    }

    #[test]
    fn forms_of_assignment() {
        for (line, entry) in [
            ("export A=1", "A=1"),
            ("export=1", "export=1"),
            ("  a.b-c = spaced value  # note", "a.b-c=spaced value"),
            ("A: yaml", "A=yaml"),
            ("A=\n", "A="),
            ("A='$X # kept' # not", "A=$X # kept"),
            (r#"A="say \"hi\"""#, r#"A=say \"hi\""#),
            (r#"A="C:\dir\""#, r"A=C:\dir\"),
            ("A=`'\"`", "A='\""),
            ("A=\"one\r\ntwo\\n\"", r"A=one\ntwo\n"),
            (r#"A="half" open"#, r#"A="half" open"#),
            ("A=\"", "A=\""),
        ] {
            assert_eq!(read(line.as_bytes()).unwrap(), (vec![entry.to_owned()], 0), "{line}");
        }
    }

    #[test]
    fn repeats_and_lines_that_assign_nothing() {
        let read = read(b"A=1\nB=\n# caf\xe9\nnothing here\nA:3\n=4\nA=5 # caf\xe9").unwrap();
        assert_eq!(read, (vec!["A=5".to_owned(), "B=".to_owned()], 3));
    }

    #[test]
    fn a_value_must_be_utf8() {
        assert!(read(b"A=caf\xe9").unwrap_err().message.contains("UTF-8"));
    }
}
