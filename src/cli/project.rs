//! From the flags to a project, and from its messages to an exit code.

use std::collections::BTreeMap;
use std::io;
use std::path::Path;

use super::args::{BuildFlags, ChoiceFlags, MessageFormat};
use super::{CommandFailure, CommandResult, messages};
use crate::base::diagnostic::{Cause, Diagnostic, Result};
use crate::local::{Project, ProjectRequest, RootChoice, is_stdin, read_limited};

impl BuildFlags {
    fn context(&self) -> Option<&Path> {
        self.context.as_deref().or(self.context_flag.as_deref())
    }
}

pub fn open_project(flags: &BuildFlags) -> Result<Project> {
    Project::open(request(flags.context(), &flags.choices, chosen_root(flags)?))
}

/// `flatten` reads what the original read, and that followed every symlink.
pub fn open_for_flatten(flags: &BuildFlags, root: RootChoice) -> Result<Project> {
    Project::open(ProjectRequest { follows_links_out: true, ..request(flags.context(), &flags.choices, root) })
}

pub fn chosen_root(flags: &BuildFlags) -> Result<RootChoice> {
    flags.file.as_deref().map_or(Ok(RootChoice::Default), root_named)
}

/// The root that `-f` names.
pub fn root_named(file: &Path) -> Result<RootChoice> {
    Ok(if is_stdin(file) { RootChoice::Piped(read_stdin()?) } else { RootChoice::File(file.into()) })
}

pub fn request(context: Option<&Path>, choices: &ChoiceFlags, root: RootChoice) -> ProjectRequest {
    ProjectRequest {
        context: context.unwrap_or(Path::new(".")).into(),
        root,
        target: choices.target.clone().filter(|name| !name.is_empty()),
        platforms: choices.platform.clone(),
        build_args: build_args(&choices.build_arg),
        named_contexts: choices.build_context.clone(),
        generated: choices.generated.iter().map(|(stage, folder)| (stage.clone(), folder.into())).collect(),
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
