//! What a build takes from the lock of its context.

use std::collections::HashMap;
use std::rc::Rc;

use indexmap::IndexMap;

use super::InstructionSite;
use crate::base::text::{FileId, Text};
use crate::compiler::lock::{self, Lock, MovingSource};
use crate::local::changes::GitHistory;

/// A build's lock, which need not exist.
pub struct LockUse {
    /// The disk path at which the build looks for it.
    pub path: String,
    /// `None` if there is no file, or one of another tool.
    pub entries: Option<Rc<Lock>>,
    /// All that the build looked up in it, also in vain. `None` if we don't know them all.
    pub sources: Option<IndexMap<MovingSource, InstructionSite>>,
}

/// The locks as they were at the merge base, by disk path.
#[derive(Default)]
pub struct OldLocks(HashMap<String, OldLock>);

enum OldLock {
    /// Of a lock that is new, there are none.
    Entries(Lock),
    Foreign,
    Malformed,
}

impl OldLocks {
    /// For a lock that has changed, the sources of the build whose entry has. `None` if we can't tell.
    pub fn changed_sources<'a>(
        &mut self,
        used: &'a LockUse,
        history: &GitHistory,
    ) -> Option<Vec<(&'a MovingSource, &'a InstructionSite)>> {
        let old = self.0.entry(used.path.clone()).or_insert_with(|| OldLock::read(&used.path, history));
        let (old, new) = match (old, &used.entries) {
            (OldLock::Entries(old), Some(new)) => (old, new),
            (OldLock::Foreign, None) => return Some(Vec::new()),
            _ => return None,
        };
        let mut changed = Vec::new();
        for (source, site) in used.sources.as_ref()? {
            if old.get(source).map(|entry| &entry.pin) != new.get(source).map(|entry| &entry.pin) {
                changed.push((source, site));
            }
        }
        Some(changed)
    }
}

impl OldLock {
    fn read(path: &str, history: &GitHistory) -> Self {
        let Some(bytes) = history.old_content(path) else { return Self::Entries(Lock::default()) };
        let text = Text::decode(&bytes);
        if !lock::is_lock(&text) {
            return Self::Foreign;
        }
        lock::parse(FileId::ROOT, &text).map_or(Self::Malformed, Self::Entries)
    }
}
