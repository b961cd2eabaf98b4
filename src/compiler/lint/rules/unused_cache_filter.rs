//! With a misspelt `--no-cache-filter`, the build quietly takes everything from the cache.

use crate::base::diagnostic::Diagnostic;
use crate::base::rule::{Rule, RuleLevel};
use crate::base::text::FileId;
use crate::compiler::files::FileStore;
use crate::compiler::model::{ModuleId, Plan, names_stage};

pub static RULE: Rule =
    Rule::new("UnusedCacheFilter", "Each name in --no-cache-filter is that of a stage").level(RuleLevel::Advice);

/// A flag has no line, so the findings stand at the first line of the root. A stage that the target does not need
/// counts, since one script may build several targets.
pub fn check(filter: &[String], plan: &Plan, files: &FileStore) -> Vec<Diagnostic> {
    if filter.is_empty() || plan.may_lack_names() {
        return Vec::new();
    }
    let mut names = Vec::new();
    for (id, module) in plan.modules.iter().enumerate() {
        for index in 0..module.stages().len() {
            names.extend(plan.names_for_cache_filter(ModuleId(id), index, [], files));
        }
    }
    for stage in &plan.stages {
        names.extend(plan.names_for_cache_filter(stage.module, stage.index, stage.triggers(), files));
    }
    let mut findings = Vec::new();
    for given in filter.iter().filter(|given| !given.is_empty() && !names.iter().any(|name| names_stage(given, name))) {
        let finding = RULE.finding(format!("--no-cache-filter names `{given}`, which is no stage of this build"));
        let finding =
            finding.hint("give the name of a stage, or what the progress output shows, such as lib/node#build");
        let first_line = files[FileId::ROOT].text.first_line(FileId::ROOT);
        findings.push(finding.suggesting(given, names.iter().map(String::as_str)).at(first_line));
    }
    findings
}
