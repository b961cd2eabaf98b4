//! `dockerfile-x fmt`.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use clap::Args;

use super::messages::{self, MessageFormat};
use super::project::read_stdin;
use super::rewrite::Rewrite;
use super::{CommandFailure, CommandResult, output};
use crate::base::diagnostic::{Cause, Diagnostic, Result};
use crate::base::text::{FileId, edited_bytes};
use crate::compiler::files::{FileStore, RootFile};
use crate::local::{dockerfiles_in, is_companion_name, is_stdin, read_file_limited, relative};
use crate::tools::format::format;

/// The flags of `fmt`.
#[derive(Args)]
pub struct FmtFlags {
    /// A file, a folder for the Dockerfiles in it that git does not ignore, or - for stdin to stdout
    #[arg(value_name = "PATH", default_value = ".")]
    paths: Vec<PathBuf>,
    /// Write nothing; print a diff, and fail if there is one
    #[arg(long)]
    check: bool,
}

/// How a file came out.
enum FileOutcome {
    Fine,
    /// It has errors, which are reported, or `--check` has shown its diff.
    Failed,
}

pub fn run(args: &FmtFlags) -> CommandResult {
    let mut seen = HashSet::new();
    let mut has_failed = false;
    for path in args.paths.iter().flat_map(|path| files_meant_by(path)) {
        let outcome = match path {
            Ok(path) if !seen.insert(path.canonicalize().unwrap_or_else(|_| path.clone())) => continue,
            Ok(path) => format_file(&path, args.check),
            Err(error) => Err(error),
        };
        match outcome {
            Ok(FileOutcome::Fine) => {}
            Ok(FileOutcome::Failed) => has_failed = true,
            Err(error) => {
                messages::to_stderr(MessageFormat::Human, &[error], None);
                has_failed = true;
            }
        }
    }
    if has_failed { Err(CommandFailure::Reported) } else { Ok(()) }
}

fn files_meant_by(path: &Path) -> Vec<Result<PathBuf>> {
    if !is_stdin(path) && path.is_dir() {
        dockerfiles_in(path)
    } else if path.file_name().is_some_and(|name| is_companion_name(&name.to_string_lossy())) {
        // `fmt Dockerfile*` names them without meaning to.
        Vec::new()
    } else {
        vec![Ok(path.into())]
    }
}

fn format_file(path: &Path, only_checks: bool) -> Result<FileOutcome> {
    let (name, before) = if is_stdin(path) {
        ("stdin".to_owned(), read_stdin()?)
    } else {
        (path.strip_prefix(".").unwrap_or(path).display().to_string(), read(path)?)
    };
    let root =
        RootFile { name: name.clone(), bytes: before.as_slice().into(), ignore: None, definition: None, lock: None };
    let files = FileStore::new(root)?;
    let text = &files[FileId::ROOT].text;
    let formatted =
        format(FileId::ROOT, text).and_then(|edits| edited_bytes(&before, text, &edits).map_err(|error| vec![error]));
    let after = match formatted {
        Ok(after) => after,
        Err(errors) => {
            let errors: Vec<Diagnostic> =
                errors.into_iter().map(|error| error.at(text.first_line(FileId::ROOT))).collect();
            messages::to_stderr_for_people(&errors, &files);
            return Ok(FileOutcome::Failed);
        }
    };
    // A patch changes a file, and not the link to it.
    let name = match path.canonicalize() {
        Ok(target) if !is_stdin(path) && path.is_symlink() => relative(&target, Path::new(".")),
        _ => name,
    };
    let rewrite = Rewrite { name: &name, before: &before, after: &after };
    if only_checks && after != before {
        output::to_stdout(&rewrite.diff())?;
        return Ok(FileOutcome::Failed);
    }
    if is_stdin(path) && !only_checks {
        output::to_stdout(&after)?;
    } else if after != before {
        rewrite.write_to(path)?;
    }
    Ok(FileOutcome::Fine)
}

fn read(path: &Path) -> Result<Vec<u8>> {
    let unreadable = |reason: &dyn std::fmt::Display| {
        Diagnostic::new(Cause::Unreadable, format!("can't read {}: {reason}", path.display()))
    };
    if path.metadata().is_ok_and(|found| !found.is_file()) {
        return Err(unreadable(&"it is not a regular file").hint("to read from a pipe, use -"));
    }
    read_file_limited(path).map_err(|error| unreadable(&error))
}
