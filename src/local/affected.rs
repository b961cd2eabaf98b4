//! Which builds a set of changes affects, and why.

use std::collections::{HashMap, HashSet};

use indexmap::IndexSet;

use super::builds::BuildList;
use super::changes::{ChangeKind, Changes};
use super::disk_tree::DiskTree;
use super::inputs::{BuildInputs, ChangedReads, Detail, InstructionSite, LockUse, Lookup, OldLocks, RootCopies};

/// Why a build counts as affected. Its paths start at the working directory.
#[derive(PartialEq, Eq, Hash)]
pub enum Reason {
    /// An instruction reads the changed path. Without one, the path is in a context that is a whole stage.
    Read { path: String, site: Option<InstructionSite> },
    /// The path is its root Dockerfile.
    RootChanged { path: String },
    /// The path decides which file the build uses, or is an ignore file.
    LookedAt { path: String },
    /// The entry of the lock for a source that this instruction names is new, changed or gone.
    PinChanged { path: String, source: String, site: InstructionSite },
    /// The lock has changed, and we can't tell which of its entries have.
    LockChanged { path: String },
    /// The path is a bake file, or one that bake reads beside it.
    DefinitionChanged { path: String },
    /// It uses the image of an affected bake target.
    UsesTarget { target: String },
    /// The instruction names a generated file, which might read any path.
    UnknownGeneratedFile { site: InstructionSite },
    /// We can't tell what it reads, or whether that has changed.
    Unsure { cause: String },
}

/// Judges the builds of one run. A bake target must come after those that it links to.
pub struct Judge<'a> {
    changes: &'a Changes,
    tree: &'a DiskTree,
    reads: ChangedReads<'a>,
    old_locks: OldLocks,
    root_copies: RootCopies,
    detail: Detail,
    /// The changed bake file behind each target whose definition may have changed.
    redefined: HashMap<String, String>,
    affected: HashSet<String>,
}

impl<'a> Judge<'a> {
    pub fn new(list: &BuildList, changes: &'a Changes, tree: &'a DiskTree, detail: Detail) -> Self {
        let redefined = list.bake.as_ref().map(|bake| bake.changed_targets(changes, tree)).unwrap_or_default();
        Self {
            changes,
            tree,
            reads: ChangedReads::new(changes, tree, detail),
            old_locks: OldLocks::default(),
            root_copies: RootCopies::default(),
            detail,
            redefined,
            affected: HashSet::new(),
        }
    }

    /// Empty if the build is not affected.
    pub fn reasons(&mut self, name: &str, inputs: &BuildInputs) -> IndexSet<Reason> {
        let mut reasons = IndexSet::new();
        if let Some(error) = inputs.first_error() {
            reasons.insert(Reason::Unsure { cause: format!("what it reads is not known: {}", error.message) });
        }
        if let Some(file) = self.redefined.get(name) {
            reasons.insert(Reason::DefinitionChanged { path: self.tree.shown(file) });
        }
        for target in inputs.linked_targets.iter().filter(|target| self.affected.contains(*target)) {
            reasons.insert(Reason::UsesTarget { target: target.clone() });
        }
        self.add_generated_files(inputs, &mut reasons);
        self.add_unwatched_paths(inputs, &mut reasons);
        self.add_lookups(inputs, &mut reasons);
        if let Some(root) = &inputs.placed_root {
            for copy in self.root_copies.new_copies(root, self.changes, self.tree) {
                reasons.insert(Reason::LookedAt { path: self.tree.shown(&copy) });
            }
        }
        if let Some(lock) = &inputs.lock {
            self.add_lock(lock, &mut reasons);
        }
        self.add_reads(inputs, &mut reasons);
        if !reasons.is_empty() {
            self.affected.insert(name.into());
        }
        reasons
    }

    fn add_generated_files(&self, inputs: &BuildInputs, reasons: &mut IndexSet<Reason>) {
        for site in &inputs.unknown_generated_files {
            reasons.insert(Reason::UnknownGeneratedFile { site: site.clone() });
        }
        for (at, lookup) in &inputs.stand_in_lookups {
            // A job that saves a generator's output in its checkout has changed nothing by that.
            if !self.changes.is_untracked(at) {
                reasons.extend(self.reason_for_lookup(at, lookup));
            }
        }
    }

    fn add_unwatched_paths(&self, inputs: &BuildInputs, reasons: &mut IndexSet<Reason>) {
        let Some(history) = &self.changes.history else { return };
        let used_files = inputs.lookups.iter().filter(|(_, lookup)| matches!(lookup, Lookup::Used(_)));
        let mut all_read = inputs.folders.iter().chain(used_files.map(|(at, _)| at));
        if let Some(outside) = all_read.find(|at| !history.covers(at)) {
            let cause = format!("it reads {}, which is outside the git repository", self.tree.shown(outside));
            reasons.insert(Reason::Unsure { cause });
        }
    }

    fn add_lookups(&self, inputs: &BuildInputs, reasons: &mut IndexSet<Reason>) {
        for (at, lookup) in &inputs.lookups {
            reasons.extend(self.reason_for_lookup(at, lookup));
        }
    }

    fn reason_for_lookup(&self, at: &str, lookup: &Lookup) -> Option<Reason> {
        let kind = self.changes.kind_of(at, self.tree)?;
        let path = self.tree.shown(self.changes.cause_of(at));
        match lookup {
            Lookup::OnTheWay if kind == ChangeKind::FolderItself => None,
            Lookup::OnTheWay | Lookup::Candidate => Some(Reason::LookedAt { path }),
            Lookup::Used(None) => Some(Reason::RootChanged { path }),
            Lookup::Used(site) => Some(Reason::Read { path, site: site.clone() }),
        }
    }

    fn add_lock(&mut self, lock: &LockUse, reasons: &mut IndexSet<Reason>) {
        if self.changes.kind_of(&lock.path, self.tree).is_none() {
            return;
        }
        let path = self.tree.shown(&lock.path);
        let Some(changed) =
            self.changes.history.as_ref().and_then(|history| self.old_locks.changed_sources(lock, history))
        else {
            reasons.insert(Reason::LockChanged { path });
            return;
        };
        for (source, site) in changed {
            reasons.insert(Reason::PinChanged { path: path.clone(), source: source.name(), site: site.clone() });
        }
    }

    fn add_reads(&mut self, inputs: &BuildInputs, reasons: &mut IndexSet<Reason>) {
        for step in &inputs.reads {
            if !reasons.is_empty() && self.detail == Detail::FirstChange {
                return;
            }
            match self.reads.seen_by(&step.read) {
                Ok(seen) => {
                    for at in seen {
                        let path = self.tree.shown(self.changes.cause_of(at));
                        reasons.insert(Reason::Read { path, site: step.site.clone() });
                    }
                }
                Err(error) => {
                    reasons.insert(Reason::Unsure { cause: error.message.clone() });
                }
            }
        }
    }
}
