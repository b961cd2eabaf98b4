//! The command line of the original dockerfile-x: `flatten`, with its flags and its JSON errors.

use std::io::{self, IsTerminal};
use std::path::Path;

use serde_json::{Value, json};

use super::args::{BuildFlags, MessageFormat, OriginalFlags};
use super::flatten::flatten;
use super::project::{open_for_flatten, read_stdin, report};
use super::{CommandFailure, CommandResult, messages, output};
use crate::base::diagnostic::{Cause, Diagnostic, Result};
use crate::local::{Project, RootChoice, is_stdin};

pub fn run(OriginalFlags { context, file, output, choices }: OriginalFlags) -> CommandResult {
    let root = match (piped_root(file.as_deref())?, file) {
        (Some(bytes), _) => RootChoice::Piped(bytes),
        (None, Some(file)) if context.is_dir() => RootChoice::File(context.join(file)),
        // In a remote context, a path starts there anyway.
        (None, Some(file)) => RootChoice::File(file),
        (None, None) => RootChoice::Default,
    };
    let build = BuildFlags { context: Some(context), choices, ..BuildFlags::default() };
    let mut project = open_for_flatten(&build, root).map_err(|error| fail(&[error], None))?;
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

/// Scripts tell the errors that the original had a name for by exit code 2.
fn fail(diagnostics: &[Diagnostic], project: Option<&Project>) -> CommandFailure {
    messages::to_stderr(MessageFormat::Human, diagnostics, project);
    match diagnostics.iter().find_map(|diagnostic| describe(diagnostic, project)) {
        Some(json) => output::to_stdout(format!("{json}\n").as_bytes())
            .map_or_else(CommandFailure::Error, |()| CommandFailure::Reported(2)),
        None => CommandFailure::Reported(1),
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
