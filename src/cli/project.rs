//! For the commands that take one build: from the flags to a request, and from its messages to an exit code.

use std::io;
use std::path::{Path, PathBuf};

use clap::Args;

use super::build_flags::{ChoiceFlags, ContextFlags, request};
use super::messages::{self, MessageFormat};
use super::{CommandFailure, CommandResult};
use crate::base::diagnostic::{Cause, Diagnostic, Result};
use crate::local::{Project, ProjectRequest, RootChoice, is_stdin, read_limited};

/// The flags that say which build is meant. They mean what they mean to `docker build`.
#[derive(Args)]
pub struct BuildFlags {
    #[command(flatten)]
    context: ContextFlags,
    /// The Dockerfile, or - for stdin [default: CONTEXT/Dockerfile]
    #[arg(short, long)]
    file: Option<PathBuf>,
    #[command(flatten)]
    choices: ChoiceFlags,
    /// How errors and warnings are written
    #[arg(long, value_name = "FORMAT", default_value = "human")]
    pub message_format: MessageFormat,
}

impl BuildFlags {
    /// With `-f -`, this reads stdin.
    pub fn request(&self) -> Result<ProjectRequest> {
        let root = match &self.file {
            Some(file) => root_named(file)?,
            None => RootChoice::Default,
        };
        Ok(request(self.context.path(), &self.choices, root))
    }
}

/// The root that `-f` names.
pub fn root_named(file: &Path) -> Result<RootChoice> {
    Ok(if is_stdin(file) { RootChoice::Piped(read_stdin()?) } else { RootChoice::File(file.into()) })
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
        _ => Err(CommandFailure::Reported),
    }
}
