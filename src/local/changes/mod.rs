//! The paths that have changed, from git or from a list.

mod attributes;
mod git;
mod list;
mod list_mistakes;
mod quoting;
mod repository;

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Bound;

pub use git::{GitChanges, GitHistory};
pub use quoting::quoted_as_git_does;

use super::disk_tree::{DiskTree, PathKind};
use crate::base::diagnostic::Diagnostic;
use crate::base::text::path;

/// What has changed, by disk path.
#[derive(Default)]
pub struct Changes {
    paths: BTreeMap<String, ChangeKind>,
    /// The folders of which git has no record, so that all in them counts as new. They may be as large as
    /// `node_modules`, so they are listed only as far as a build reads them.
    untracked_folders: BTreeSet<String>,
    /// The folders that count as changed for their `.gitattributes`, each with that file.
    converted_folders: BTreeMap<String, String>,
    /// How things were before, if the changes come from git.
    pub history: Option<GitHistory>,
    /// For a list that seems to be meant for another folder.
    pub warning: Option<Diagnostic>,
}

/// What may be different at a path. A later kind covers the earlier ones.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum ChangeKind {
    /// A folder has come or gone. A build gets it even if an ignore file hides all that is in it.
    FolderItself,
    /// A file or a symlink is new, changed or gone.
    File,
    /// Anything in a folder, such as a submodule.
    WholeFolder,
}

impl Changes {
    /// `None` if nothing has changed at this very path. Ask for the folders above it too.
    pub fn kind_of(&self, at: &str, tree: &DiskTree) -> Option<ChangeKind> {
        let listed = self.paths.get(at).copied();
        if !self.is_in_untracked_folder(at) {
            return listed;
        }
        match tree.kind(at) {
            PathKind::Missing => listed,
            PathKind::Folder => listed.max(Some(ChangeKind::FolderItself)),
            PathKind::File | PathKind::Link(_) => listed.max(Some(ChangeKind::File)),
        }
    }

    /// The path to name for a change at `at`: itself, or the `.gitattributes` for which a folder counts.
    pub fn cause_of<'a>(&'a self, at: &'a str) -> &'a str {
        self.converted_folders.get(at).map_or(at, String::as_str)
    }

    /// Whether the changes come from git, and it has no record of this path.
    pub fn is_untracked(&self, at: &str) -> bool {
        self.history.as_ref().is_some_and(|history| history.is_untracked(at))
    }

    /// Also for such a folder itself.
    fn is_in_untracked_folder(&self, at: &str) -> bool {
        !self.untracked_folders.is_empty() && path::steps_to(at).any(|step| self.untracked_folders.contains(step))
    }

    /// The outermost paths at or below `at` of which git has no record, as far as they are in untracked folders.
    pub fn untracked_parts_of<'a>(&'a self, at: &'a str) -> Vec<&'a str> {
        if self.is_in_untracked_folder(at) {
            return vec![at];
        }
        let later = self.untracked_folders.range::<str, _>((Bound::Excluded(at), Bound::Unbounded));
        let similar = later.map(String::as_str).take_while(|folder| folder.starts_with(at));
        similar.filter(|folder| path::below(folder, at).is_some()).collect()
    }

    /// The changes at or below `folder`, without what is inside untracked folders.
    pub fn at_or_below<'a>(&'a self, folder: &'a str) -> impl Iterator<Item = (&'a str, ChangeKind)> {
        self.on_the_way_to(folder, "")
    }

    /// Of the changes at or below `folder`, those whose path from there starts with `prefix`, or leads to one that does.
    pub fn on_the_way_to<'a>(
        &'a self,
        folder: &'a str,
        prefix: &str,
    ) -> impl Iterator<Item = (&'a str, ChangeKind)> + use<'a> {
        let mut above = Vec::from_iter(self.paths.get_key_value(folder));
        for step in path::steps_to(path::split(prefix).0) {
            above.extend(self.paths.get_key_value(&path::join(folder, step)));
        }
        let start = if folder.is_empty() { prefix.to_owned() } else { format!("{folder}/{prefix}") };
        let later = self.paths.range::<str, _>((Bound::Included(start.as_str()), Bound::Unbounded));
        let below = later.take_while(move |(changed, _)| changed.starts_with(&start));
        above.into_iter().chain(below).map(|(changed, kind)| (changed.as_str(), *kind))
    }

    fn add(&mut self, at: &str, kind: ChangeKind) {
        let known = self.paths.entry(at.into()).or_insert(kind);
        *known = kind.max(*known);
    }

    fn add_converted_folders(&mut self, history: &GitHistory) {
        let files =
            Vec::from_iter(self.paths.keys().filter(|at| attributes::changes_conversions(at, history)).cloned());
        for file in files {
            let folder = path::split(&file).0.to_owned();
            self.add(&folder, ChangeKind::WholeFolder);
            self.converted_folders.insert(folder, file);
        }
    }

    fn add_untracked(&mut self, at: &str, tree: &DiskTree) {
        if tree.kind(at) == PathKind::Folder {
            self.add(at, ChangeKind::FolderItself);
            self.untracked_folders.insert(at.into());
        } else {
            self.add(at, ChangeKind::File);
        }
    }

    /// Adds the folders above `at` for which `has_changed` holds, from the innermost up to the first that has not.
    fn add_folders_above(&mut self, at: &str, has_changed: impl Fn(&str) -> bool) {
        let mut folder = path::split(at).0;
        while !folder.is_empty() && has_changed(folder) {
            self.add(folder, ChangeKind::FolderItself);
            folder = path::split(folder).0;
        }
    }

    /// Adds a path, and the folders that have gone with it.
    fn add_with_lost_folders(&mut self, at: &str, kind: ChangeKind, tree: &DiskTree) {
        self.add(at, kind);
        self.add_folders_above(at, |folder| tree.kind(folder) != PathKind::Folder);
    }
}
