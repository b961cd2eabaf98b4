//! In a flattened file a parameter is only a default.

use crate::base::diagnostic::Diagnostic;
use crate::base::rule::{Rule, RuleLevel};
use crate::syntax::Word;

pub static RULE: Rule = Rule::new(
    "OverridableParameter",
    "In a flattened file, no --build-arg can override the value that an import or a macro was given",
)
.level(RuleLevel::MildWarning);

pub fn finding(name: &Word) -> Diagnostic {
    RULE.finding(format!("in the flattened file, a --build-arg {name} would override the value given here"))
        .marking(name.span())
}
