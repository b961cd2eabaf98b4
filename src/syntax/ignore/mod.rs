//! `.dockerignore` files.

mod combine;

use std::cell::OnceCell;

use super::patterns::Pattern;
use crate::base::diagnostic::{Diagnostic, Result};
use crate::base::text::{FileId, Span, Text, path};

/// The patterns of one ignore file.
#[derive(Debug, Default)]
pub struct IgnorePatterns {
    /// Cleaned, as the client takes them. An exception starts with `!`.
    pub patterns: Vec<String>,
    /// One for each pattern. It is empty if there is an exception, since then any path may be sent.
    matchers: Vec<Matcher>,
}

#[derive(Debug)]
struct Matcher {
    /// A text that is in every path that matches. It spares most patterns from being compiled.
    literal: String,
    compiled: OnceCell<Option<Pattern>>,
}

pub fn parse(file: FileId, text: &Text) -> Result<IgnorePatterns> {
    let mut patterns = Vec::new();
    for (start, line) in text.lines().filter(|(_, line)| !line.starts_with('#') && !line.trim().is_empty()) {
        let span = Span::of_line(file, start, line);
        if text.is_damaged(span.bytes()) {
            return Err(Diagnostic::not_utf8(span));
        }
        patterns.push(pattern(line.trim()).map_err(|error| error.at(span))?);
    }
    Ok(IgnorePatterns::new(patterns))
}

fn pattern(line: &str) -> Result<String> {
    let (mark, body) = line.strip_prefix('!').map_or(("", line), |body| ("!", body.trim()));
    if body.is_empty() {
        return Err(Diagnostic::syntax("`!` must be followed by a pattern"));
    }
    let cleaned = path::clean(body);
    Ok(format!("{mark}{}", cleaned.strip_prefix('/').filter(|rest| !rest.is_empty()).unwrap_or(&cleaned)))
}

impl IgnorePatterns {
    /// The patterns must be clean.
    pub fn new(patterns: Vec<String>) -> Self {
        let has_exception = patterns.iter().any(|pattern| pattern.starts_with('!'));
        let matchers =
            if has_exception { Vec::new() } else { patterns.iter().map(|pattern| Matcher::new(pattern)).collect() };
        Self { patterns, matchers }
    }

    /// Whether the client leaves out the file at the clean `path`. The last pattern that matches decides.
    pub fn hides_file(&self, path: &str) -> bool {
        for line in self.patterns.iter().rev() {
            let exception = line.strip_prefix('!');
            if Pattern::of_filter(exception.unwrap_or(line)).is_some_and(|pattern| pattern.covers(path)) {
                return exception.is_none();
            }
        }
        false
    }

    /// Whether nothing at or below the clean `path` is sent. With an exception anywhere, that is not known.
    pub fn surely_hides(&self, path: &str) -> bool {
        self.patterns.iter().zip(&self.matchers).any(|(pattern, matcher)| match path {
            "." | "/" => matches!(pattern.as_str(), "*" | "**" | "**/*"),
            _ => matcher.matches(pattern, path),
        })
    }
}

impl Matcher {
    fn new(pattern: &str) -> Self {
        let plain = pattern.split(['[', '\\']).next().unwrap_or_default();
        let literal = plain.split(['*', '?', '/']).max_by_key(|part| part.len()).unwrap_or_default();
        Self { literal: literal.into(), compiled: OnceCell::new() }
    }

    fn matches(&self, pattern: &str, path: &str) -> bool {
        let compiled = || self.compiled.get_or_init(|| Pattern::of_filter(pattern)).as_ref();
        path.contains(&self.literal) && compiled().is_some_and(|compiled| compiled.covers(path))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &str) -> Result<IgnorePatterns> {
        parse(FileId::ROOT, &Text::decode(text.as_bytes()))
    }

    #[test]
    fn patterns_are_cleaned() {
        let ignore = read("\u{feff}# note\r\n/a/./b/ \r\n\r\n! c\r\n #d").unwrap();
        assert_eq!(ignore.patterns, ["a/b", "!c", "#d"]);
        assert_eq!(read("a\n!\n").unwrap_err().message, "`!` must be followed by a pattern");
    }

    #[test]
    fn matching() {
        let ignore = read("*.md\n**/tmp\nlog[0-9]\nout/**\na\\*").unwrap();
        for hidden in ["a.md", "a.md/b", "x/y/tmp", "tmp/z", "log1", "out/x", "a*"] {
            assert!(ignore.surely_hides(hidden), "{hidden}");
        }
        for sent in [".", "docs/a.md", "xtmp", "logs", "out", "ab"] {
            assert!(!ignore.surely_hides(sent), "{sent}");
        }
        assert!(read("*").unwrap().surely_hides("."));
        assert!(!read("a\n!b").unwrap().surely_hides("a"));
    }
}
