//! The files that the builds of a run read.

use std::collections::{BTreeSet, HashSet};

use super::BuildInputs;
use super::graph_reads::ContextRead;
use super::reach::TransferFilters;
use crate::base::diagnostic::Result;
use crate::local::disk_tree::{DiskTree, PathKind};

/// The files and symlinks that several builds read. A read that they share is listed once.
pub struct InputFiles<'a> {
    tree: &'a DiskTree,
    filters: TransferFilters,
    listed: HashSet<ContextRead>,
    disk_paths: BTreeSet<String>,
}

impl<'a> InputFiles<'a> {
    pub fn new(tree: &'a DiskTree) -> Self {
        Self { tree, filters: TransferFilters::default(), listed: HashSet::new(), disk_paths: BTreeSet::new() }
    }

    pub fn add_build(&mut self, inputs: &BuildInputs) -> Result<()> {
        for at in inputs.lookups.keys().chain(inputs.stand_in_lookups.keys()) {
            self.add_if_present(at);
        }
        if let Some(lock) = &inputs.lock
            && lock.entries.is_some()
        {
            self.add_if_present(&lock.path);
        }
        for step in &inputs.reads {
            if self.listed.insert(step.read.clone()) {
                self.filters.reach(&step.read, self.tree)?.list_into(&mut self.disk_paths)?;
            }
        }
        Ok(())
    }

    /// Adds a disk path, if a file or a symlink is there.
    pub fn add_if_present(&mut self, at: &str) {
        if matches!(self.tree.kind(at), PathKind::File | PathKind::Link(_)) {
            self.disk_paths.insert(at.to_owned());
        }
    }

    /// From the working directory.
    pub fn paths(&self) -> BTreeSet<String> {
        self.disk_paths.iter().map(|at| self.tree.shown(at)).collect()
    }
}
