//! Plain Dockerfile has no way to end an ARG.

use crate::base::diagnostic::Diagnostic;
use crate::base::rule::{Rule, RuleLevel};
use crate::base::text::Span;

pub static RULE: Rule = Rule::new("MacroArgOutlives", "In a flattened file, a macro's ARG ends with its include")
    .level(RuleLevel::MildWarning);

pub fn finding(name: &str, span: Option<Span>) -> Diagnostic {
    RULE.finding(format!("in the flattened file, ARG {name} keeps its value after this include"))
        .marking(span)
        .hint("plain Dockerfile can't unset an ARG, so later steps see it in their environment")
}
