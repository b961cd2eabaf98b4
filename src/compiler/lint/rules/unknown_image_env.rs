//! `flatten` looks up no image, so it can't write down a value that may read an image's ENV.

use crate::base::diagnostic::Diagnostic;
use crate::base::rule::{Rule, RuleLevel};
use crate::compiler::model::args::{Certainty, VariableRead};

pub static RULE: Rule = Rule::new("UnknownImageEnv", "In a flattened file, no parameter depends on a base image's ENV")
    .level(RuleLevel::MildWarning);

/// `reads` are those of parameters whose values are written as they are now.
pub fn check<'a>(reads: impl IntoIterator<Item = &'a VariableRead>) -> Vec<Diagnostic> {
    let mut findings = Vec::new();
    for VariableRead { name, span, .. } in reads.into_iter().filter(|read| read.certainty == Certainty::Assumed) {
        let finding =
            RULE.finding(format!("the flattened file takes {name} to be what it is if the base image sets no ENV"));
        findings.push(finding.marking(*span).hint(format!("if the image does, spell the value out: ARG {name}=…")));
    }
    findings
}
