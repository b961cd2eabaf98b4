//! Runs git in a repository, and says why it could not answer.

use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};

use crate::base::diagnostic::{Cause, Diagnostic, Result};
use crate::base::git::is_commit;

const FETCH_HISTORY: &str =
    "fetch the history with `git fetch --unshallow`; on GitHub, give actions/checkout `fetch-depth: 0`";

/// The work tree of a git repository on this machine.
pub struct Repository {
    folder: PathBuf,
}

/// A run of git whose output has not been read yet.
pub struct GitProcess(Child);

impl Repository {
    pub fn holding(folder: &Path) -> Result<Self> {
        let inside = Self { folder: folder.into() };
        match inside.start(&["rev-parse", "--show-toplevel"])?.text() {
            Ok(top) => Ok(Self { folder: top.strip_suffix('\n').unwrap_or(&top).into() }),
            Err(error) if error.message.contains("not a git repository") => {
                let shown = std::path::absolute(folder).unwrap_or_else(|_| folder.into());
                let message =
                    format!("--since needs git's history, and {} is not in a git repository", shown.display());
                Err(Diagnostic::invalid(message).hint("without git, list the changed paths with --changed"))
            }
            Err(error) => Err(error),
        }
    }

    pub fn top(&self) -> &Path {
        &self.folder
    }

    pub fn head(&self) -> Result<String> {
        self.commit("HEAD")
            .ok_or_else(|| Diagnostic::invalid("--since needs git's history, and this branch has no commit yet"))
    }

    /// The commit at which `revision` and the commit `head` have parted.
    pub fn merge_base(&self, revision: &str, head: &str) -> Result<String> {
        let Some(commit) = self.commit(revision) else {
            let message = format!("unknown revision `{revision}`");
            if self.is_shallow() {
                return Err(Diagnostic::invalid(format!("{message}: this is a shallow clone, which may lack it"))
                    .hint(FETCH_HISTORY));
            }
            let hint = "name a commit, a tag or a branch that git knows here, such as origin/main";
            return Err(Diagnostic::invalid(message).hint(hint));
        };
        match self.line(&["merge-base", &commit, head]) {
            Some(base) => Ok(base),
            None if self.is_shallow() => {
                let message = format!("this shallow clone lacks the commit at which `{revision}` and HEAD have parted");
                Err(Diagnostic::invalid(message).hint(FETCH_HISTORY))
            }
            None => Err(Diagnostic::invalid(format!("`{revision}` and HEAD have no commit in common"))),
        }
    }

    fn is_shallow(&self) -> bool {
        self.line(&["rev-parse", "--is-shallow-repository"]).is_some_and(|answer| answer == "true")
    }

    fn commit(&self, revision: &str) -> Option<String> {
        let id =
            self.line(&["rev-parse", "--verify", "--quiet", "--end-of-options", &format!("{revision}^{{commit}}")])?;
        // For `^main`, git gives the id with that mark in front.
        if is_commit(&id) { Some(id) } else { None }
    }

    /// `None` if the command fails.
    fn line(&self, arguments: &[&str]) -> Option<String> {
        Some(self.start(arguments).ok()?.text().ok()?.trim().into())
    }

    pub fn start(&self, arguments: &[&str]) -> Result<GitProcess> {
        let mut command = Command::new("git");
        // Without this setting, a file that was only touched would count as changed.
        command
            .args(["--no-optional-locks", "-c", "diff.autoRefreshIndex=true", "-C"])
            .arg(&self.folder)
            .args(arguments);
        command.env("LC_ALL", "C").stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command.spawn().map(GitProcess).map_err(|error| match error.kind() {
            ErrorKind::NotFound => failure("there is no `git` on the PATH"),
            _ => failure(&error.to_string()),
        })
    }
}

impl GitProcess {
    pub fn bytes(self) -> Result<Vec<u8>> {
        let output = self.0.wait_with_output().map_err(|error| failure(&error.to_string()))?;
        if output.status.success() {
            return Ok(output.stdout);
        }
        let stderr = String::from_utf8_lossy(&output.stderr);
        let words = Vec::from_iter(stderr.trim_start_matches("fatal: ").split_whitespace());
        Err(failure(&if words.is_empty() { output.status.to_string() } else { words.join(" ") }))
    }

    pub fn text(self) -> Result<String> {
        Ok(String::from_utf8_lossy(&self.bytes()?).into_owned())
    }
}

fn failure(reason: &str) -> Diagnostic {
    Diagnostic::new(Cause::Unreadable, format!("can't ask git what has changed: {reason}"))
}
