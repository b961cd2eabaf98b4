//! `NAME.dockerignore` goes by the Dockerfile's name, so the flattened file loses it.

use crate::base::diagnostic::Diagnostic;
use crate::base::rule::Rule;
use crate::compiler::files::FileStore;

pub static RULE: Rule = Rule::new("IgnoreFileLeftBehind", "A flattened file is built with the same ignore file");

pub fn check(files: &FileStore) -> Option<Diagnostic> {
    let name = &files[files.root_ignore()?].name;
    let finding = RULE.finding(format!("{name} does not apply to the flattened file"));
    Some(finding.hint("copy it beside the result, as that file's name with .dockerignore added"))
}
