//! From the flags to a project, and from its messages to an exit code.

use std::collections::BTreeMap;
use std::io;
use std::path::Path;

use super::args::{BuildFlags, MessageFormat};
use super::{CommandFailure, CommandResult, messages};
use crate::base::diagnostic::{Cause, Diagnostic, Result};
use crate::compiler::model::{Goal, Plan};
use crate::compiler::plan::Planned;
use crate::local::{Project, ProjectRequest, RootChoice, read_limited};

pub fn open_project(flags: &BuildFlags) -> Result<Project> {
    Project::open(request(flags, chosen_root(flags)?))
}

/// `flatten` reads what the original read, and that followed every symlink.
pub fn open_for_flatten(flags: &BuildFlags, root: RootChoice) -> Result<Project> {
    Project::open(ProjectRequest { follows_links_out: true, ..request(flags, root) })
}

pub fn chosen_root(flags: &BuildFlags) -> Result<RootChoice> {
    Ok(match &flags.file {
        Some(file) if file == Path::new("-") => RootChoice::Piped(read_stdin()?),
        Some(file) => RootChoice::File(file.clone()),
        None => RootChoice::Default,
    })
}

fn request(flags: &BuildFlags, root: RootChoice) -> ProjectRequest {
    let choices = &flags.choices;
    ProjectRequest {
        context: flags.context.clone().or(flags.context_flag.clone()).unwrap_or_else(|| ".".into()),
        root,
        target: choices.target.clone().filter(|name| !name.is_empty()),
        platforms: choices.platform.clone(),
        build_args: build_args(&choices.build_arg),
        named_contexts: choices.build_context.clone(),
        max_depth: choices.max_include_depth,
        offline: choices.offline,
        follows_links_out: false,
    }
}

/// A name without a value takes that of the environment variable, if that is set.
fn build_args(flags: &[String]) -> BTreeMap<String, String> {
    let mut args = BTreeMap::new();
    for flag in flags {
        if let Some((name, value)) = flag.split_once('=') {
            args.insert(name.to_owned(), value.to_owned());
        } else if let Ok(value) = std::env::var(flag) {
            args.insert(flag.clone(), value);
        }
    }
    args
}

pub fn read_stdin() -> Result<Vec<u8>> {
    read_limited(io::stdin()).map_err(|error| Diagnostic::new(Cause::Unreadable, format!("can't read stdin: {error}")))
}

/// Writes the messages, and gives the result unless one of them is an error.
pub fn report<T>(
    project: &Project,
    format: MessageFormat,
    diagnostics: &[Diagnostic],
    result: Option<T>,
) -> CommandResult<T> {
    messages::to_stderr(format, diagnostics, Some(project));
    match result {
        Some(result) if !diagnostics.iter().any(Diagnostic::is_error) => Ok(result),
        _ => Err(CommandFailure::Reported(1)),
    }
}

pub fn surveyed_plan(project: &mut Project, format: MessageFormat, goal: Goal) -> CommandResult<Plan> {
    let Planned { plan, report: findings } = project.survey(goal);
    report(project, format, &findings.finish(&project.files, &project.settings), plan)
}
