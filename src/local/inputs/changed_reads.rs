//! The changes that the reads of a run would see.

use std::collections::{BTreeSet, HashMap};

use super::graph_reads::ContextRead;
use super::reach::{Detail, TransferFilters};
use crate::base::diagnostic::Result;
use crate::local::changes::Changes;
use crate::local::disk_tree::DiskTree;

/// Tells which changes reach a read. One that several builds share is worked out once.
pub struct ChangedReads<'a> {
    changes: &'a Changes,
    tree: &'a DiskTree,
    detail: Detail,
    filters: TransferFilters,
    known: HashMap<ContextRead, BTreeSet<String>>,
}

impl<'a> ChangedReads<'a> {
    pub fn new(changes: &'a Changes, tree: &'a DiskTree, detail: Detail) -> Self {
        Self { changes, tree, detail, filters: TransferFilters::default(), known: HashMap::new() }
    }

    /// The disk paths of the changes that can change what `read` gives.
    pub fn seen_by(&mut self, read: &ContextRead) -> Result<&BTreeSet<String>> {
        if !self.known.contains_key(read) {
            let seen = self.filters.reach(read, self.tree)?.changes_seen(self.changes, self.detail)?;
            self.known.insert(read.clone(), seen);
        }
        Ok(&self.known[read])
    }
}
