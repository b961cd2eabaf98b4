//! What has changed in a git repository since a revision.

use std::collections::HashSet;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};

use super::{ChangeKind, Changes};
use crate::base::diagnostic::{Cause, Diagnostic, Result};
use crate::base::text::path;
use crate::local::disk_tree::{DiskTree, PathKind};

const SUBMODULE_MODE: &str = "160000";
const FETCH_HISTORY: &str =
    "fetch the history with `git fetch --unshallow`; on GitHub, give actions/checkout `fetch-depth: 0`";

/// A repository, and the commit from which its changes are counted.
pub struct GitHistory {
    repository: Repository,
    /// The disk path of the top of the work tree.
    pub top: String,
    base: String,
    untracked: HashSet<String>,
}

/// Git at work on the changes. It looks at every file, so the builds are compiled meanwhile.
pub struct GitChanges {
    history: GitHistory,
    has_new_commits: bool,
    work_tree: Running,
    index: Running,
    untracked: Running,
    tracked: Running,
}

struct Repository {
    folder: PathBuf,
}

struct Running(Child);

impl GitChanges {
    /// For the repository that holds `folder`, from where `revision` and `HEAD` have parted.
    pub fn start(folder: &Path, revision: &str, tree: &DiskTree) -> Result<Self> {
        let repository = Repository::holding(folder)?;
        let (base, head) = repository.merge_base_and_head(revision)?;
        let diff = ["diff", "--raw", "-z", "--no-renames", "--no-ext-diff", "--ignore-submodules=none"];
        let work_tree = repository.start(&[&diff[..], &[&base, "--"]].concat())?;
        // With what git ignores: a build reads the output of an earlier step like any other file.
        let untracked = repository.start(&["ls-files", "--others", "--directory", "-z"])?;
        let index = repository.start(&[&diff[..], &["--cached", &base, "--"]].concat())?;
        let tracked = repository.start(&["ls-files", "-v", "-z"])?;
        let top = tree.locate(&repository.folder).end.unwrap_or_default();
        let has_new_commits = base != head;
        let history = GitHistory { repository, top, base, untracked: HashSet::new() };
        Ok(Self { history, has_new_commits, work_tree, index, untracked, tracked })
    }

    pub fn finish(self, tree: &DiskTree) -> Result<Changes> {
        let mut history = self.history;
        let mut changes = Changes::default();
        let mut added = Vec::new();
        for output in [self.work_tree.text()?, self.index.text()?] {
            // Each is `:OLD_MODE NEW_MODE OLD_ID NEW_ID STATUS`, and then the path.
            let mut fields = output.split_terminator('\0');
            while let (Some(header), Some(name)) = (fields.next(), fields.next()) {
                let at = path::join(&history.top, name);
                let is_submodule = header.split([':', ' ']).any(|word| word == SUBMODULE_MODE);
                let kind = if is_submodule { ChangeKind::WholeFolder } else { ChangeKind::File };
                changes.add_with_lost_folders(&at, kind, tree);
                // Git does not list a folder as untracked while its index has a file of that name.
                if !is_submodule && tree.kind(&at) == PathKind::Folder && !header.ends_with('A') {
                    changes.add_untracked(&at, tree);
                }
                if header.ends_with('A') {
                    added.push(at);
                }
            }
        }
        for name in self.untracked.text()?.split_terminator('\0') {
            let at = path::join(&history.top, name.trim_end_matches('/'));
            changes.add_untracked(&at, tree);
            history.untracked.insert(at);
        }
        add_unwatched_files(&self.tracked.text()?, &history.top, &mut changes, tree);
        if !added.is_empty() {
            let listing =
                history.repository.start(&["ls-tree", "-r", "-d", "-z", "--name-only", &history.base])?.text()?;
            let old_folders: HashSet<&str> = listing.split_terminator('\0').chain([""]).collect();
            for at in added {
                changes.add_folders_above(&at, |folder| {
                    path::below(folder, &history.top).is_some_and(|inner| !old_folders.contains(inner))
                });
            }
        }
        if self.has_new_commits {
            changes.add_untracked(&path::join(&history.top, ".git"), tree);
        }
        changes.add_converted_folders(&history);
        changes.history = Some(history);
        Ok(changes)
    }
}

/// Git does not look at a file that is marked `--assume-unchanged` or `--skip-worktree`, so it may have changed.
fn add_unwatched_files(tagged_paths: &str, top: &str, changes: &mut Changes, tree: &DiskTree) {
    for entry in tagged_paths.split_terminator('\0') {
        let may_have_changed = match entry.split_once(' ') {
            Some(("h", name)) => Some(name),
            // A sparse checkout marks the files that it leaves out in this way.
            Some(("S" | "s", name)) if tree.kind(&path::join(top, name)) != PathKind::Missing => Some(name),
            _ => None,
        };
        if let Some(name) = may_have_changed {
            changes.add_with_lost_folders(&path::join(top, name), ChangeKind::File, tree);
        }
    }
}

impl GitHistory {
    /// The content that the file at a disk path had, if git has it.
    pub fn old_content(&self, at: &str) -> Option<Vec<u8>> {
        let object = format!("{}:{}", self.base, path::below(at, &self.top)?);
        self.repository.start(&["cat-file", "blob", &object]).ok()?.bytes().ok()
    }

    pub fn is_untracked(&self, at: &str) -> bool {
        path::steps_to(at).any(|step| self.untracked.contains(step))
    }
}

impl Repository {
    fn holding(folder: &Path) -> Result<Self> {
        let start = Self { folder: folder.into() };
        match start.start(&["rev-parse", "--show-toplevel"])?.text() {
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

    fn merge_base_and_head(&self, revision: &str) -> Result<(String, String)> {
        let Some(head) = self.commit("HEAD") else {
            return Err(Diagnostic::invalid("--since needs git's history, and this branch has no commit yet"));
        };
        let is_shallow = || self.line(&["rev-parse", "--is-shallow-repository"]).is_some_and(|answer| answer == "true");
        let Some(commit) = self.commit(revision) else {
            let message = format!("unknown revision `{revision}`");
            if is_shallow() {
                return Err(Diagnostic::invalid(format!("{message}: this is a shallow clone, which may lack it"))
                    .hint(FETCH_HISTORY));
            }
            let hint = "name a commit, a tag or a branch that git knows here, such as origin/main";
            return Err(Diagnostic::invalid(message).hint(hint));
        };
        match self.line(&["merge-base", &commit, &head]) {
            Some(base) => Ok((base, head)),
            None if is_shallow() => {
                let message = format!("this shallow clone lacks the commit at which `{revision}` and HEAD have parted");
                Err(Diagnostic::invalid(message).hint(FETCH_HISTORY))
            }
            None => Err(Diagnostic::invalid(format!("`{revision}` and HEAD have no commit in common"))),
        }
    }

    fn commit(&self, revision: &str) -> Option<String> {
        let id =
            self.line(&["rev-parse", "--verify", "--quiet", "--end-of-options", &format!("{revision}^{{commit}}")])?;
        // For `^main`, git gives the id with that mark in front.
        crate::base::git::is_commit(&id).then_some(id)
    }

    /// `None` if the command fails.
    fn line(&self, arguments: &[&str]) -> Option<String> {
        Some(self.start(arguments).ok()?.text().ok()?.trim().into())
    }

    fn start(&self, arguments: &[&str]) -> Result<Running> {
        let mut command = Command::new("git");
        // Without this setting, a file that was only touched would count as changed.
        command
            .args(["--no-optional-locks", "-c", "diff.autoRefreshIndex=true", "-C"])
            .arg(&self.folder)
            .args(arguments);
        command.env("LC_ALL", "C").stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command.spawn().map(Running).map_err(|error| match error.kind() {
            ErrorKind::NotFound => failure("there is no `git` on the PATH"),
            _ => failure(&error.to_string()),
        })
    }
}

impl Running {
    fn bytes(self) -> Result<Vec<u8>> {
        let output = self.0.wait_with_output().map_err(|error| failure(&error.to_string()))?;
        if output.status.success() {
            return Ok(output.stdout);
        }
        let stderr = String::from_utf8_lossy(&output.stderr);
        let words = Vec::from_iter(stderr.trim_start_matches("fatal: ").split_whitespace());
        Err(failure(&if words.is_empty() { output.status.to_string() } else { words.join(" ") }))
    }

    fn text(self) -> Result<String> {
        Ok(String::from_utf8_lossy(&self.bytes()?).into_owned())
    }
}

fn failure(reason: &str) -> Diagnostic {
    Diagnostic::new(Cause::Unreadable, format!("can't ask git what has changed: {reason}"))
}
