//! Of two stages with one name, only the later can be a target.

use std::collections::HashSet;

use crate::base::diagnostic::Diagnostic;
use crate::base::rule::Rule;
use crate::compiler::model::{Module, StageDefinition};

pub static RULE: Rule = Rule::new("DuplicateStageName", "No two stages have the same name")
    .page("duplicate-stage-name")
    .ignoring_comments();

/// A stage that is repeated because its file is included twice is no duplicate.
pub fn check(module: &Module) -> Vec<(&StageDefinition, Diagnostic)> {
    let mut names = HashSet::new();
    let mut places = HashSet::new();
    let mut findings = Vec::new();
    for stage in module.stages() {
        let (Some(name), Some(alias)) = (&stage.name, stage.written().and_then(|from| from.alias.as_ref())) else {
            continue;
        };
        if places.insert(stage.from.span()) && !names.insert(name) {
            let finding = RULE.finding(format!("an earlier stage is also called `{name}`"));
            findings.push((&**stage, finding.marking(alias.name.span()).hint("rename one")));
        }
    }
    findings
}
