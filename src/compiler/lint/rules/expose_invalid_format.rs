//! `EXPOSE 8080:80` looks as if it mapped a port, and does not.

use crate::base::diagnostic::Diagnostic;
use crate::base::rule::Rule;
use crate::base::text::Span;

pub static RULE: Rule =
    Rule::new("ExposeInvalidFormat", "EXPOSE names no address and no port of the host").page("expose-invalid-format");

pub fn check(port: &str, host_part: &str, span: Span) -> Option<Diagnostic> {
    if host_part.chars().all(|c| c == ':') {
        return None;
    }
    Some(
        RULE.finding(format!("`{port}` maps a port, which EXPOSE can't do"))
            .marking(span)
            .hint("map it with docker run -p"),
    )
}
