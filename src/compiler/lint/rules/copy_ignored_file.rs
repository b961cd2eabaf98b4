//! A source that an ignore file hides is not in the context, so the step will fail.

use crate::base::diagnostic::Diagnostic;
use crate::base::rule::Rule;
use crate::base::text::{Span, path};
use crate::syntax::ignore::IgnorePatterns;

pub static RULE: Rule =
    Rule::new("CopyIgnoredFile", "COPY and ADD name no file that .dockerignore hides").page("copy-ignored-file");

pub fn check(keyword: &str, source: &str, span: Span, ignore: &IgnorePatterns) -> Option<Diagnostic> {
    if ignore.patterns.is_empty() {
        return None;
    }
    let path = path::clean(source);
    if !ignore.surely_hides(&path) {
        return None;
    }
    Some(RULE.finding(format!("{keyword} names `{path}`, which .dockerignore hides")).marking(span))
}
