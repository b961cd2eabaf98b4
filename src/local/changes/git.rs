//! What has changed in a git repository since a revision.

use std::collections::HashSet;
use std::path::Path;

use super::repository::{GitProcess, Repository};
use super::{ChangeKind, Changes};
use crate::base::diagnostic::Result;
use crate::base::text::path;
use crate::local::disk_tree::{DiskTree, PathKind};

const SUBMODULE_MODE: &str = "160000";

/// A repository, and the commit from which its changes are counted.
pub struct GitHistory {
    repository: Repository,
    /// The disk path of the top of the work tree.
    top: String,
    base: String,
    untracked: HashSet<String>,
}

/// Git at work on the changes. It looks at every file, so the builds are compiled meanwhile.
pub struct GitChanges {
    history: GitHistory,
    has_new_commits: bool,
    work_tree: GitProcess,
    index: GitProcess,
    untracked: GitProcess,
    tracked: GitProcess,
}

impl GitChanges {
    /// For the repository that holds `folder`, from where `revision` and `HEAD` have parted.
    pub fn start(folder: &Path, revision: &str, tree: &DiskTree) -> Result<Self> {
        let repository = Repository::holding(folder)?;
        let head = repository.head()?;
        let base = repository.merge_base(revision, &head)?;
        let diff = ["diff", "--raw", "-z", "--no-renames", "--no-ext-diff", "--ignore-submodules=none"];
        let work_tree = repository.start(&[&diff[..], &[&base, "--"]].concat())?;
        // With what git ignores: a build reads the output of an earlier step like any other file.
        let untracked = repository.start(&["ls-files", "--others", "--directory", "-z"])?;
        let index = repository.start(&[&diff[..], &["--cached", &base, "--"]].concat())?;
        let tracked = repository.start(&["ls-files", "-v", "-z"])?;
        let top = tree.locate(repository.top()).end.unwrap_or_default();
        let has_new_commits = base != head;
        let history = GitHistory { repository, top, base, untracked: HashSet::new() };
        Ok(Self { history, has_new_commits, work_tree, index, untracked, tracked })
    }

    pub fn finish(self, tree: &DiskTree) -> Result<Changes> {
        let mut history = self.history;
        let mut changes = Changes::default();
        let mut added = add_diff(&self.work_tree.text()?, &history.top, &mut changes, tree);
        added.extend(add_diff(&self.index.text()?, &history.top, &mut changes, tree));
        for name in self.untracked.text()?.split_terminator('\0') {
            let at = path::join(&history.top, name.trim_end_matches('/'));
            changes.add_untracked(&at, tree);
            history.untracked.insert(at);
        }
        add_unwatched_files(&self.tracked.text()?, &history.top, &mut changes, tree);
        add_new_folders(&added, &history, &mut changes)?;
        if self.has_new_commits {
            changes.add_untracked(&path::join(&history.top, ".git"), tree);
        }
        changes.add_converted_folders(&history);
        changes.history = Some(history);
        Ok(changes)
    }
}

/// Adds the paths in the output of `git diff --raw -z`, and gives the disk paths of those that are new.
fn add_diff(diff: &str, top: &str, changes: &mut Changes, tree: &DiskTree) -> Vec<String> {
    let mut added = Vec::new();
    // Each is `:OLD_MODE NEW_MODE OLD_ID NEW_ID STATUS`, and then the path.
    let mut fields = diff.split_terminator('\0');
    while let (Some(header), Some(name)) = (fields.next(), fields.next()) {
        let at = path::join(top, name);
        let is_submodule = header.split([':', ' ']).any(|word| word == SUBMODULE_MODE);
        let kind = if is_submodule { ChangeKind::WholeFolder } else { ChangeKind::File };
        changes.add_with_lost_folders(&at, kind, tree);
        if header.ends_with('A') {
            added.push(at);
        } else if !is_submodule && tree.kind(&at) == PathKind::Folder {
            // Git does not list a folder as untracked while its index has a file of that name.
            changes.add_untracked(&at, tree);
        }
    }
    added
}

/// Adds the folders that have come with the `added` files. Git names only files.
fn add_new_folders(added: &[String], history: &GitHistory, changes: &mut Changes) -> Result<()> {
    if added.is_empty() {
        return Ok(());
    }
    let listing = history.repository.start(&["ls-tree", "-r", "-d", "-z", "--name-only", &history.base])?.text()?;
    let old_folders: HashSet<&str> = listing.split_terminator('\0').chain([""]).collect();
    for at in added {
        changes.add_folders_above(at, |folder| {
            path::below(folder, &history.top).is_some_and(|inner| !old_folders.contains(inner))
        });
    }
    Ok(())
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
    /// Whether a disk path lies in the work tree.
    pub fn covers(&self, at: &str) -> bool {
        path::below(at, &self.top).is_some()
    }

    /// The content that the file at a disk path had, if git has it.
    pub fn old_content(&self, at: &str) -> Option<Vec<u8>> {
        let object = format!("{}:{}", self.base, path::below(at, &self.top)?);
        self.repository.start(&["cat-file", "blob", &object]).ok()?.bytes().ok()
    }

    pub(super) fn is_untracked(&self, at: &str) -> bool {
        path::steps_to(at).any(|step| self.untracked.contains(step))
    }
}
