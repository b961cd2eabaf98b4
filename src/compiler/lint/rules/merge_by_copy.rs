//! Without a merge op, the files of a `MERGE` are copied, and its deletions are lost.

use crate::base::diagnostic::Diagnostic;
use crate::base::rule::Rule;

pub static RULE: Rule = Rule::new("MergeByCopy", "MERGE reuses layers, and does not copy files");

pub fn finding(reason: &str) -> Diagnostic {
    RULE.finding(format!("{reason}, so this MERGE copies the files"))
        .hint("a file that a merged stage deleted stays here")
}
