//! Some values can be written into a flattened file only as they are now.

use crate::base::diagnostic::Diagnostic;
use crate::base::rule::{Rule, RuleLevel};
use crate::base::text::Span;

pub static RULE: Rule = Rule::new("FixedArg", "In a flattened file, an ARG follows the ARGs that its default reads")
    .level(RuleLevel::MildWarning);

pub fn finding(name: &str, span: Span) -> Diagnostic {
    RULE.finding(format!(
        "in the flattened file, {name} keeps the value that it has now, whatever ARGs it was made from"
    ))
    .marking(span)
    .hint("to change one of those, flatten again with its --build-arg")
}
