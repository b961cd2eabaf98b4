//! Which targets a change to the bake files themselves affects.

use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};

use super::{BakeDefinition, compose_files};
use crate::base::text::path;
use crate::local::changes::{ChangeKind, Changes, GitHistory};
use crate::local::disk_tree::DiskTree;
use crate::local::list_file::is_stdin;

/// What bake reads without `-f`. Printed JSON does not say where it came from, so it may come from these.
const DEFAULT_FILES: [&str; 8] = [
    "compose.yaml",
    "compose.yml",
    "docker-compose.yml",
    "docker-compose.yaml",
    "docker-bake.json",
    "docker-bake.hcl",
    "docker-bake.override.json",
    "docker-bake.override.hcl",
];

impl BakeDefinition {
    /// The disk paths at which bake may have read a file, and those on the way. None for what it had printed before.
    pub fn possible_sources(&self, tree: &DiskTree) -> Vec<String> {
        if self.is_printed {
            return Vec::new();
        }
        let behind = compose_files::files_behind(&self.files, &Changes::default(), tree);
        self.files.iter().chain(&behind).flat_map(|file| tree.locate(file).passed).collect()
    }

    /// Each target whose definition may have changed, with the disk path of a file that has.
    pub fn changed_targets(&self, changes: &Changes, tree: &DiskTree) -> HashMap<String, String> {
        let given = Vec::from_iter(self.files.iter().filter(|file| !is_stdin(file)).cloned());
        let behind = self.files_behind(&given, changes, tree);
        let changed_behind = behind.iter().find_map(|file| changed_path(file, changes, tree));
        // We don't know the flags with which it was printed, so we can't print it again.
        if self.is_printed
            && let Some(changed) = &changed_behind
        {
            return self.targets.keys().map(|name| (name.clone(), changed.clone())).collect();
        }
        // A job that saves the output of `bake --print` in its checkout has changed nothing by that.
        let changed_given = given
            .iter()
            .filter_map(|file| changed_path(file, changes, tree))
            .find(|at| !(self.is_printed && changes.is_untracked(at)));
        let Some(changed) = changed_given.or(changed_behind) else { return HashMap::new() };

        let before = changes.history.as_ref().and_then(|history| self.as_it_was(&behind, history, tree));
        let mut targets = HashMap::new();
        for (name, printed) in &self.targets {
            if before.as_ref().is_none_or(|before| before.targets.get(name) != Some(printed)) {
                targets.insert(name.clone(), changed.clone());
            }
        }
        targets
    }

    /// The files that bake may have read beside the `given` ones.
    fn files_behind(&self, given: &[PathBuf], changes: &Changes, tree: &DiskTree) -> Vec<PathBuf> {
        let mut behind = Vec::new();
        if self.is_printed {
            behind.extend(DEFAULT_FILES.map(PathBuf::from));
            for (changed, _) in changes.at_or_below("") {
                if may_be_read_by_bake(changed) {
                    behind.push(tree.shown(changed).into());
                }
            }
            behind.retain(|file| given.iter().all(|other| tree.locate_entry(other) != tree.locate_entry(file)));
        }
        behind.extend(compose_files::files_behind(&[given, &behind[..]].concat(), changes, tree));
        behind
    }

    /// Reads a copy of the files as git has them. `None` if it lacks a given one, or bake can't read them.
    fn as_it_was(&self, behind: &[PathBuf], history: &GitHistory, tree: &DiskTree) -> Option<Self> {
        let scratch = tempfile::tempdir().ok()?;
        let working_directory = scratch.path().join(tree.locate(Path::new(".")).end?);
        fs::create_dir_all(&working_directory).ok()?;
        for file in self.files.iter().chain(behind) {
            let at = tree.locate_entry(file)?;
            if let Some(content) = history.old_content(&at) {
                let copy = scratch.path().join(at);
                fs::create_dir_all(copy.parent()?).ok()?;
                fs::write(copy, content).ok()?;
            }
        }
        let mut old_files = Vec::new();
        for file in &self.files {
            old_files.push(PathBuf::from(tree.shown(&tree.locate_entry(file)?)));
        }
        Self::read_in(&working_directory, &old_files, self.chosen.as_deref()).ok()
    }
}

/// Whether a file has a name that people give to `bake -f`.
fn may_be_read_by_bake(at: &str) -> bool {
    let name = path::split(at).1;
    match name.rsplit_once('.') {
        Some((stem, "hcl")) => !matches!(stem, ".terraform.lock" | "terragrunt"),
        Some((stem, "yaml" | "yml")) => stem.contains("compose"),
        Some((stem, "json")) => stem.starts_with("docker-bake"),
        _ => false,
    }
}

/// The disk path of the file, or of a symlink on the way to it, if that has changed.
fn changed_path(file: &Path, changes: &Changes, tree: &DiskTree) -> Option<String> {
    let mut passed = tree.locate(file).passed.into_iter();
    passed.find(|step| changes.kind_of(step, tree).is_some_and(|kind| kind >= ChangeKind::File))
}
