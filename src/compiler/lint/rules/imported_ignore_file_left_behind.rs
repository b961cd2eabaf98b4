//! An imported file reads the context through its own ignore file, and a flattened file has only one.

use crate::base::diagnostic::Diagnostic;
use crate::base::rule::{Rule, RuleLevel};

pub static RULE: Rule =
    Rule::new("ImportedIgnoreFileLeftBehind", "A flattened file hides what the ignore files of its imports hid")
        .level(RuleLevel::MildWarning);

pub fn finding(ignore_file: &str) -> Diagnostic {
    RULE.finding(format!("in the flattened file, this also reads what {ignore_file} hides"))
        .hint("add its patterns to the ignore file of the build")
}
