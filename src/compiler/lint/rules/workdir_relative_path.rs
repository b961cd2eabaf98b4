//! A base image can change its working directory, and a relative `WORKDIR` then moves with it.

use crate::base::diagnostic::Diagnostic;
use crate::base::rule::Rule;
use crate::base::text::Span;

pub static RULE: Rule =
    Rule::new("WorkdirRelativePath", "The first WORKDIR of a build is absolute").page("workdir-relative-path");

pub fn finding(path: &str, span: Span) -> Diagnostic {
    RULE.finding(format!("where `{path}` lies depends on the base image"))
        .marking(span)
        .hint("start with an absolute WORKDIR")
}
