//! The `# key=value` lines at the top of a Dockerfile.

use super::checks::Checks;
use crate::base::diagnostic::{Diagnostic, Result};
use crate::base::limits;
use crate::base::text::{FileId, Span, Text};

/// What the directives of a file say.
#[derive(Debug)]
pub struct Directives {
    pub escape: char,
    pub checks: Checks,
    /// The frontend that the file asks for, and the line that does.
    pub syntax: Option<(String, Span)>,
    /// The offset after the last directive.
    pub end: usize,
}

/// The keys that make a comment a directive.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum DirectiveKey {
    Syntax,
    Escape,
    Check,
}

/// The key and the value of a comment's text that has the form of a directive.
pub fn parse_directive(comment: &str) -> Option<(DirectiveKey, &str)> {
    let (key, value) = comment.split_once('=')?;
    let key = match key.trim().to_ascii_lowercase().as_str() {
        "syntax" => DirectiveKey::Syntax,
        "escape" => DirectiveKey::Escape,
        "check" => DirectiveKey::Check,
        _ => return None,
    };
    if value.trim_end_matches(['\r', '\n']).is_empty() {
        return None;
    }
    Some((key, value.trim()))
}

/// BuildKit reads these lines twice, by two sets of rules. Its parser takes `escape` from indented lines too, but
/// from none after `#!`. Its search for `check` and `syntax` skips a `#!` line, but ends at the first indent.
pub(super) fn read(file: FileId, text: &Text) -> (Directives, Vec<Diagnostic>) {
    let mut directives = Directives { escape: '\\', checks: Checks::default(), syntax: None, end: 0 };
    let mut errors = Vec::new();
    let mut seen = Vec::new();
    let has_shebang = text.content.starts_with("#!");
    let mut is_searched = true;
    for (start, line) in text.lines().skip(has_shebang.into()) {
        let Some((key, value)) = line.trim_start().strip_prefix('#').and_then(parse_directive) else { break };
        if seen.contains(&key) && has_shebang {
            break;
        }
        is_searched &= line.starts_with('#');
        let span = Span::of_line(file, start, line);
        let outcome = match key {
            _ if seen.contains(&key) => {
                Err(Diagnostic::syntax(format!("the `{}` directive is given twice", format!("{key:?}").to_lowercase())))
            }
            DirectiveKey::Check if is_searched => Checks::from_comment(value).map(|checks| directives.checks = checks),
            DirectiveKey::Escape if !has_shebang => escape_character(value).map(|escape| directives.escape = escape),
            DirectiveKey::Syntax if is_searched => {
                directives.syntax = Some((value.into(), span));
                Ok(())
            }
            _ => Ok(()),
        };
        if let Err(error) = outcome
            && errors.len() < limits::SYNTAX_ERRORS
        {
            let value_span = Span::new(file, span.end().saturating_sub(value.len())..span.end());
            errors.push(error.at(span).marking(value_span));
        }
        if !seen.contains(&key) {
            seen.push(key);
        }
        if !has_shebang {
            directives.end = start + line.len();
        }
    }
    (directives, errors)
}

fn escape_character(value: &str) -> Result<char> {
    match value {
        "\\" => Ok('\\'),
        "`" => Ok('`'),
        _ => Err(Diagnostic::syntax(format!("the escape character must be \\ or `, not {value}"))),
    }
}
