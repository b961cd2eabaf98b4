//! The patterns of `${X#…}`, `${X%…}` and `${X/…/…}`: `*`, `?` and plain text.

use regex_lite::Regex;

use super::variable::too_large;
use crate::base::diagnostic::{Diagnostic, Result};
use crate::base::limits;

/// The pattern of one expansion, as regular expressions for the stretches between its stars.
pub(super) struct ValuePattern(Vec<String>);

impl ValuePattern {
    pub fn parse(text: &str) -> Result<Self> {
        let mut pieces = Vec::new();
        let mut piece = String::new();
        let mut chars = text.chars();
        while let Some(c) = chars.next() {
            match c {
                '*' => pieces.push(std::mem::take(&mut piece)),
                '?' => piece.push('.'),
                '\\' => match chars.next() {
                    Some(escaped @ ('*' | '?' | '\\' | '}' | '/')) => piece.push_str(&literal(escaped)),
                    _ => {
                        let message = format!(r"in the pattern `{text}`, `\` must come before one of * ? \ }} /");
                        return Err(Diagnostic::syntax(message));
                    }
                },
                _ => piece.push_str(&literal(c)),
            }
        }
        pieces.push(piece);
        Ok(Self(pieces))
    }

    pub fn trim_start<'a>(&self, value: &'a str, longest: bool) -> Result<&'a str> {
        let found = self.regex("^", if longest { ".*" } else { ".*?" }, "")?.find(value);
        Ok(&value[found.map_or(0, |found| found.end())..])
    }

    pub fn trim_end<'a>(&self, value: &'a str, longest: bool) -> Result<&'a str> {
        let kept = if longest { "^((?s).*?)" } else { "^((?s).*)" };
        let found = self.regex(kept, ".*", "$")?.captures(value);
        Ok(found.and_then(|found| found.get(1)).map_or(value, |kept| kept.as_str()))
    }

    pub fn replace(&self, value: &str, replacement: &str, all: bool) -> Result<String> {
        let mut out = String::new();
        let mut done = 0;
        for found in self.regex("", ".*", "")?.find_iter(value).take(if all { usize::MAX } else { 1 }) {
            out.extend([&value[done..found.start()], replacement]);
            done = found.end();
            if out.len() > limits::VALUE_SIZE {
                return Err(too_large());
            }
        }
        Ok(out + &value[done..])
    }

    fn regex(&self, before: &str, star: &str, after: &str) -> Result<Regex> {
        let regex = Regex::new(&format!("{before}{}{after}", self.0.join(star)));
        regex.map_err(|_| Diagnostic::syntax("this pattern is too long"))
    }
}

fn literal(c: char) -> String {
    regex_lite::escape(c.encode_utf8(&mut [0; 4]))
}
