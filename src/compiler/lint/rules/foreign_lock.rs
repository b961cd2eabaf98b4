//! Other tools use the name `Dockerfile.lock` too, and a build leaves their file alone.

use crate::base::diagnostic::Diagnostic;
use crate::base::rule::{Rule, RuleLevel};
use crate::compiler::files::{FileStore, LockFile};
use crate::compiler::lock::{FILE_NAME, FORMAT};

pub static RULE: Rule =
    Rule::new("ForeignLock", "A Dockerfile.lock in the context is one that builds obey").level(RuleLevel::Advice);

pub fn check(files: &FileStore) -> Option<Diagnostic> {
    let Some(LockFile::Foreign(id)) = files.lock_file() else { return None };
    let finding =
        RULE.finding(format!("{FILE_NAME} does not start with `# dockerfile-x lock {FORMAT}`, so it pins nothing"));
    Some(finding.at(files[*id].text.first_line(*id)).hint("if another tool no longer needs it, remove it"))
}
