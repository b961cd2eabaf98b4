//! A commit that is fetched by its id comes without the tag or the branch that once led to it.

use crate::base::diagnostic::Diagnostic;
use crate::base::rule::{Rule, RuleLevel};
use crate::base::text::Span;
use crate::compiler::lock::LockEntry;

pub static RULE: Rule =
    Rule::new("GitDirLacksName", "A locked repository whose .git is kept has its tag or branch there")
        .level(RuleLevel::Advice);

pub fn finding(entry: &LockEntry, span: Span) -> Diagnostic {
    let source = &entry.source;
    RULE.finding(format!(
        "{} does not give the locked commit now, so .git has that commit, but not the name",
        source.name()
    ))
    .marking(span)
    .hint(format!("to follow the name, run: dockerfile-x lock --update {}", source.as_argument()))
}
