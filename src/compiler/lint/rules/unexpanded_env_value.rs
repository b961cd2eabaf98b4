//! The values of a `.env` file are literal, so `PATH=/opt/bin:$PATH` loses every other folder.

use std::collections::HashSet;

use crate::base::diagnostic::Diagnostic;
use crate::base::rule::{Rule, RuleLevel};
use crate::base::text::Span;
use crate::compiler::files::{FileStore, LoadedFile};
use crate::compiler::model::{Step, StepRole};
use crate::syntax::env_file::EnvFile;
use crate::syntax::expand::variables;
use crate::syntax::{IncludeKind, InstructionKind};

pub static RULE: Rule = Rule::new("UnexpandedEnvValue", "No value in a .env file counts on a variable being expanded")
    .level(RuleLevel::Advice);

/// Variables that most images or shells have.
const COMMON_NAMES: &[&str] = &["HOME", "HOSTNAME", "PATH", "PWD", "USER"];

/// The findings stand at the include, and quote nothing but names, since the file's lines may hold secrets.
/// `is_declared` says whether a name is a variable at the include.
pub fn check(include: &Step, files: &FileStore, is_declared: &dyn Fn(&str) -> bool) -> Vec<Diagnostic> {
    let (StepRole::EnterFile(id), InstructionKind::Include(arguments)) = (include.role, &include.instruction.kind)
    else {
        return Vec::new();
    };
    let keyword = match arguments.kind {
        IncludeKind::Instructions => return Vec::new(),
        IncludeKind::Args => "ARG",
        IncludeKind::Envs => "ENV",
        IncludeKind::Labels => "LABEL",
    };
    let file = &files[id];
    let Ok(env) = file.env() else { return Vec::new() };
    let mut findings = Vec::new();
    let mut seen = HashSet::new();
    // A repeated key has its last value.
    for &written_key in env.keys.iter().rev() {
        let key = &file.text.content[written_key.bytes()];
        if seen.insert(key)
            && let Some(name) = variable_in_value(written_key, env, file, is_declared)
        {
            let place = files.place(written_key);
            let finding = RULE.finding(format!("the value of {key} at {place} has `${name}`, which is not expanded"));
            let hint = format!("set it with {keyword} in a Dockerfile, where variables are expanded");
            findings.push(include.blame(finding.marking(arguments.reference.span()).hint(hint)));
        }
    }
    findings.reverse();
    findings
}

pub fn may_apply(step: &Step) -> bool {
    let reads_env_file = matches!(&step.instruction.kind, InstructionKind::Include(include) if include.kind != IncludeKind::Instructions);
    reads_env_file && matches!(step.role, StepRole::EnterFile(_))
}

/// A password may have a `$` too. So a name counts only in braces, or if it is that of a variable.
fn variable_in_value<'a>(
    written_key: Span,
    env: &'a EnvFile,
    file: &LoadedFile,
    is_declared: &dyn Fn(&str) -> bool,
) -> Option<&'a str> {
    let content = &file.text.content;
    let key = &content[written_key.bytes()];
    let value = env.entries.get(key).filter(|value| value.contains('$'))?;
    // Other readers of such files expand nothing in single quotes either, so there it is meant.
    let is_quoted = content[written_key.end()..].trim_start_matches([' ', '\t', '=', ':']).starts_with('\'');
    for bytes in variables(value, '\\') {
        let (name, has_braces) = (&value[bytes.clone()], value[..bytes.start].ends_with('{'));
        let is_known = || COMMON_NAMES.contains(&name) || env.entries.contains_key(name) || is_declared(name);
        let is_closed = || has_braces && value[bytes.end..].starts_with(['}', ':', '-']);
        if name == key || (!is_quoted && (is_closed() || is_known())) {
            return Some(name);
        }
    }
    None
}
