//! In a flattened file, the folder of a `--context` is a named context, which only the build can give.

use crate::base::diagnostic::Diagnostic;
use crate::base::rule::{Rule, RuleLevel};

pub static RULE: Rule =
    Rule::new("ContextNeedsFlag", "A flattened file builds without further flags").level(RuleLevel::MildWarning);

pub fn finding(flag: &str) -> Diagnostic {
    RULE.finding(format!("build the flattened file with {flag}"))
        .hint("it stands for a --context; a local path starts at the build context")
}
