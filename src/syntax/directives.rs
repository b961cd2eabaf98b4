//! The `# key=value` lines at the top of a Dockerfile.

use super::Directives;
use super::checks::Checks;
use crate::base::diagnostic::Diagnostic;
use crate::base::text::{FileId, Span, Text};

/// The key, in lower case, and the value of a comment's text that has the form of a directive.
pub fn parse_directive(comment: &str) -> Option<(&'static str, &str)> {
    let (key, value) = comment.split_once('=')?;
    let key = ["syntax", "escape", "check"].into_iter().find(|known| key.trim().eq_ignore_ascii_case(known))?;
    (!value.trim_end_matches(['\r', '\n']).is_empty()).then(|| (key, value.trim()))
}

pub fn read(file: FileId, text: &Text) -> (Directives, Vec<Diagnostic>) {
    let mut directives = Directives { escape: '\\', checks: Checks::default(), syntax: None, end: 0 };
    let mut errors = Vec::new();
    let mut seen = Vec::new();
    // After `#!`, BuildKit still finds `check` and `syntax`, but reads them all as comments too.
    let shebang = text.content.starts_with("#!");
    for (start, line) in text.lines().skip(shebang.into()) {
        let Some((key, value)) = line.trim_start().strip_prefix('#').and_then(parse_directive) else { break };
        let span = Span::of_line(file, start, line);
        let outcome = match (key, value) {
            _ if seen.contains(&key) && shebang => break,
            _ if seen.contains(&key) => Err(Diagnostic::syntax(format!("the `{key}` directive is given twice"))),
            ("check", _) => Checks::from_comment(value).map(|checks| directives.checks = checks),
            ("escape", _) if !shebang => escape_character(value).map(|escape| directives.escape = escape),
            ("syntax", _) => {
                directives.syntax = Some((value.into(), span));
                Ok(())
            }
            _ => Ok(()),
        };
        errors.extend(outcome.err().map(|error| error.at(span)));
        seen.push(key);
        if !shebang {
            directives.end = start + line.len();
        }
    }
    (directives, errors)
}

fn escape_character(value: &str) -> Result<char, Diagnostic> {
    let known = value.parse().ok().filter(|escape| matches!(escape, '\\' | '`'));
    known.ok_or_else(|| Diagnostic::syntax(format!("the escape character must be \\ or `, not {value}")).marking(value))
}
