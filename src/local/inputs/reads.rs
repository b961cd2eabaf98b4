//! The reads of many builds. Those of a shared library are worked out once.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::rc::Rc;

use super::BuildInputs;
use super::graph_reads::{ContextRead, Transfer};
use super::reach::Reach;
use crate::base::diagnostic::Result;
use crate::local::changes::Changes;
use crate::local::disk_tree::{DiskTree, PathKind};
use crate::syntax::patterns::Selection;

/// What is known of the reads of one run.
pub struct ReadCache<'a> {
    tree: &'a DiskTree,
    selections: HashMap<Rc<Transfer>, Selection>,
    listed: HashSet<ContextRead>,
    changes_seen: HashMap<ContextRead, BTreeSet<String>>,
}

impl<'a> ReadCache<'a> {
    pub fn new(tree: &'a DiskTree) -> Self {
        Self { tree, selections: HashMap::new(), listed: HashSet::new(), changes_seen: HashMap::new() }
    }

    /// Adds the disk paths of the files and symlinks that a build reads. `files` must be the same set in each call.
    pub fn list_into(&mut self, inputs: &BuildInputs, files: &mut BTreeSet<String>) -> Result<()> {
        let lock = inputs.lock.as_ref().filter(|lock| lock.entries.is_some());
        for path in inputs.lookups.keys().chain(inputs.stand_in_lookups.keys()).chain(lock.map(|lock| &lock.path)) {
            if matches!(self.tree.kind(path), PathKind::File | PathKind::Link(_)) {
                files.insert(path.clone());
            }
        }
        for (read, _) in &inputs.reads {
            if self.listed.insert(read.clone()) {
                self.reach(read)?.list_into(files)?;
            }
        }
        Ok(())
    }

    /// The changed paths that reach `read`. The other arguments must be the same in each call.
    pub fn changes_seen(
        &mut self,
        read: &ContextRead,
        changes: &Changes,
        only_first: bool,
    ) -> Result<&BTreeSet<String>> {
        if !self.changes_seen.contains_key(read) {
            let seen = self.reach(read)?.changes_seen(changes, only_first)?;
            self.changes_seen.insert(read.clone(), seen);
        }
        Ok(&self.changes_seen[read])
    }

    fn reach<'r>(&'r mut self, read: &'r ContextRead) -> Result<Reach<'r>> {
        let new_selection = |transfer: &Rc<Transfer>| Selection::new(&transfer.include, &transfer.exclude);
        Reach::new(read, self.selections.entry(read.transfer.clone()).or_insert_with_key(new_selection), self.tree)
    }
}
