//! `--generated` gives one folder for a stage, but a build may run that stage several times, with other results.

use crate::base::diagnostic::Diagnostic;
use crate::base::rule::{Rule, RuleLevel};
use crate::compiler::model::WrittenReference;

pub static RULE: Rule =
    Rule::new("SharedStandIn", "The folder of a --generated stands for only one output").level(RuleLevel::Advice);

pub fn finding(written: &WrittenReference, stage: &str) -> Diagnostic {
    let file = &written.reference.text;
    RULE.finding(format!("a build generates `{file}` more than once, and --generated {stage} gives the same for all"))
        .marking(written.source_span)
        .hint("if they differ, let each be written by a stage, or under a path, of its own")
}
