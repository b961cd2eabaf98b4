//! A line that dotenv skips in silence is usually a mistyped assignment.

use crate::base::diagnostic::Diagnostic;
use crate::base::rule::Rule;
use crate::syntax::env_file::EnvFile;

pub static RULE: Rule = Rule::new("IgnoredEnvLine", "Each line of a .env file is a comment or an assignment");

pub fn check(file: &EnvFile) -> impl Iterator<Item = Diagnostic> {
    file.ignored
        .iter()
        .map(|line| RULE.finding("this line assigns nothing, and is ignored").at(*line).hint("write KEY=VALUE"))
}
