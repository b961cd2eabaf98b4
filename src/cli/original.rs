//! The command line of the original dockerfile-x: `flatten`, with its flags and its JSON errors.

use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

use clap::Args;
use serde_json::{Value, json};

use super::build_flags::{ChoiceFlags, request};
use super::flatten::{flatten, open_for_flatten};
use super::messages::{self, MessageFormat};
use super::output::{self, OutputFlag};
use super::project::{read_stdin, report};
use super::{CommandFailure, CommandResult};
use crate::base::diagnostic::{Cause, Diagnostic, Result};
use crate::local::{Project, RootChoice, is_stdin};

/// The flags that need no subcommand.
#[derive(Args)]
pub struct OriginalFlags {
    /// The build context
    #[arg(short, long, default_value = ".")]
    context: PathBuf,
    /// The Dockerfile, relative to the context, or - for stdin [default: stdin if text is piped in, else Dockerfile]
    #[arg(short, long)]
    file: Option<PathBuf>,
    #[command(flatten)]
    output: OutputFlag,
    #[command(flatten)]
    choices: ChoiceFlags,
}

pub fn run(OriginalFlags { context, file, output, choices }: OriginalFlags) -> CommandResult {
    let root = match (piped_root(file.as_deref())?, file) {
        (Some(bytes), _) => RootChoice::Piped(bytes),
        (None, Some(file)) if context.is_dir() => RootChoice::File(context.join(file)),
        // In a remote context, a path starts there anyway.
        (None, Some(file)) => RootChoice::File(file),
        (None, None) => RootChoice::Default,
    };
    let mut project = open_for_flatten(request(&context, &choices, root)).map_err(|error| fail(&[error], None))?;
    let (text, diagnostics) = flatten(&mut project)?;
    if diagnostics.iter().any(Diagnostic::is_error) {
        return Err(fail(&diagnostics, Some(&project)));
    }
    Ok(output.write(report(&project, MessageFormat::Human, &diagnostics, text)?.as_bytes())?)
}

fn piped_root(file: Option<&Path>) -> Result<Option<Vec<u8>>> {
    match file {
        Some(file) if is_stdin(file) => read_stdin().map(Some),
        None if !io::stdin().is_terminal() => Ok(read_stdin().ok().filter(|bytes| !bytes.trim_ascii().is_empty())),
        _ => Ok(None),
    }
}

/// An error for which the original had a name also goes to stdout as JSON.
fn fail(diagnostics: &[Diagnostic], project: Option<&Project>) -> CommandFailure {
    messages::to_stderr(MessageFormat::Human, diagnostics, project);
    let Some(json) = diagnostics.iter().find_map(|diagnostic| describe(diagnostic, project)) else {
        return CommandFailure::Reported;
    };
    match output::to_stdout(format!("{json}\n").as_bytes()) {
        Ok(()) => CommandFailure::ReportedAsJson,
        Err(error) => CommandFailure::Error(error),
    }
}

fn describe(error: &Diagnostic, project: Option<&Project>) -> Option<Value> {
    Some(match &error.cause {
        Cause::MissingFile { path } => json!({ "error": "missing-file", "filename": path }),
        Cause::Cycle { files } => json!({ "error": "include-cycle", "chain": files }),
        Cause::TooDeep { max } => {
            let files = &project?.files;
            let mut chain = Vec::from_iter(
                error.span.into_iter().chain(error.chain.instructions()).map(|site| &files[site.file].name),
            );
            chain.reverse();
            json!({ "error": "include-depth-exceeded", "depth": max + 1, "max": max, "chain": chain })
        }
        Cause::MissingRemoteFile { reference } => json!({ "error": "remote-file-not-found", "ref": reference }),
        Cause::LeavesSource { reference } => json!({ "error": "path-traversal", "ref": reference }),
        Cause::FetchFailed { url } => json!({ "error": "remote-fetch-failed", "url": url, "message": error.message }),
        _ => return None,
    })
}
