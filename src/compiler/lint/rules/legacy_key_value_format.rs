//! `ENV A b c` sets one variable, though it looks like more.

use crate::base::diagnostic::Diagnostic;
use crate::base::rule::Rule;
use crate::syntax::Assignments;

pub static RULE: Rule =
    Rule::new("LegacyKeyValueFormat", "ENV and LABEL are written as KEY=VALUE").page("legacy-key-value-format");

pub fn check(keyword: &str, assignments: &Assignments) -> Option<Diagnostic> {
    if !assignments.is_legacy {
        return None;
    }
    Some(RULE.finding(format!("`{keyword} KEY VALUE` is the old form")).hint(format!("write {keyword} KEY=VALUE")))
}
