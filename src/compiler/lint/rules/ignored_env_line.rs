//! A line that dotenv skips in silence is usually a mistyped assignment.

use crate::base::diagnostic::Diagnostic;
use crate::base::rule::Rule;
use crate::compiler::files::LoadedFile;
use crate::syntax::env_file::EnvFile;

pub static RULE: Rule = Rule::new("IgnoredEnvLine", "Each line of a .env file is a comment or an assignment");

pub fn check(file: &EnvFile) -> impl Iterator<Item = Diagnostic> {
    file.ignored
        .iter()
        .map(|line| RULE.finding("this line assigns nothing, and is ignored").at(*line).hint("write KEY=VALUE"))
}

/// Nobody has seen such a file, and its lines may be parts of a secret. So this stands at the include, and shows none.
pub fn check_generated(env: &EnvFile, file: &LoadedFile) -> Option<Diagnostic> {
    let line = file.text.lines_of(env.ignored.first()?.bytes()).start;
    let finding = RULE.finding(format!("line {line} of {} assigns nothing, and is ignored", file.name));
    Some(finding.hint("let the generator write KEY=VALUE, with quotes around a value of several lines"))
}
