//! The files that one read reaches on the disk, and the changes that it would see.

use std::collections::{BTreeSet, HashMap};
use std::ops::ControlFlow;
use std::rc::Rc;

use super::graph_reads::{ContextRead, Transfer};
use crate::base::diagnostic::Result;
use crate::base::text::path;
use crate::local::changes::{ChangeKind, Changes};
use crate::local::disk_tree::{DiskTree, PathKind};
use crate::syntax::patterns::{Pattern, Position, Selection, split_at_wildcard};

/// So many files of one untracked folder explain enough.
const MOST_NAMED_IN_A_FOLDER: usize = 10;

/// How many of the changes that reach a build are wanted.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Detail {
    /// One is enough to know that it is affected.
    FirstChange,
    EveryChange,
}

/// The ignore patterns of each transfer, parsed once for all its reads.
#[derive(Default)]
pub struct TransferFilters(HashMap<Rc<Transfer>, Selection>);

/// A [`ContextRead`] with its symlinks and wildcards followed. All its paths are disk paths.
pub struct Reach<'a> {
    tree: &'a DiskTree,
    /// The top of the transfer.
    root: &'a str,
    /// What the ignore files let through.
    sent: &'a Selection,
    /// What the copy takes from each of the `starts`.
    copied: Selection,
    /// The files and folders that the source names.
    starts: Vec<String>,
    /// The folders and symlinks on the way to those.
    passed: Vec<String>,
    wildcard: Option<Wildcard>,
}

/// The part of a source from its first wildcard on, and the folder in which it is matched.
struct Wildcard {
    folder: String,
    pattern: Pattern,
}

/// A path on the disk that a wildcard matches.
struct WildcardMatch {
    at: String,
    is_link: bool,
}

/// A path on the disk that a walk has still to visit, and where it stands in both selections.
struct PendingPath {
    at: String,
    is_folder: bool,
    sent: Position,
    copied: Position,
}

impl TransferFilters {
    pub fn reach<'a>(&'a mut self, read: &'a ContextRead, tree: &'a DiskTree) -> Result<Reach<'a>> {
        let transfer = &read.transfer;
        let sent =
            self.0.entry(transfer.clone()).or_insert_with(|| Selection::new(&transfer.include, &transfer.exclude));
        Reach::new(read, sent, tree)
    }
}

impl<'a> Reach<'a> {
    /// It lists only the folders in which a wildcard may match, since a match may be a symlink to anywhere.
    fn new(read: &'a ContextRead, sent: &'a Selection, tree: &'a DiskTree) -> Result<Self> {
        let root = &read.transfer.root;
        let copied = Selection::new(&read.include, &read.exclude);
        let mut reach = Self { tree, root, sent, copied, starts: Vec::new(), passed: Vec::new(), wildcard: None };
        let top = path::join(root, &read.folder);
        let (plain, pattern) =
            if read.source_may_be_pattern { split_at_wildcard(&read.source) } else { (&*read.source, "") };
        let Some(folder) = reach.follow(&top, plain) else { return Ok(reach) };
        if pattern.is_empty() {
            reach.starts.push(folder);
            return Ok(reach);
        }
        let wildcard = Wildcard { folder, pattern: Pattern::of_source(pattern).unwrap_or_else(Pattern::everything) };
        for found in reach.matches_on_disk(&wildcard)? {
            if !found.is_link {
                reach.starts.push(found.at);
            } else if let Some(target) = reach.follow(&top, path::below(&found.at, &top).unwrap_or_default()) {
                reach.starts.push(target);
            }
        }
        reach.wildcard = Some(wildcard);
        Ok(reach)
    }

    /// Adds the files and symlinks that are read.
    pub fn list_into(&self, files: &mut BTreeSet<String>) -> Result<()> {
        for step in &self.passed {
            if matches!(self.tree.kind(step), PathKind::Link(_)) && self.is_sent(step) {
                files.insert(step.clone());
            }
        }
        for start in &self.starts {
            self.walk(start, start, |at, is_folder| {
                if !is_folder {
                    files.insert(at.to_owned());
                }
                ControlFlow::Continue(())
            })?;
        }
        Ok(())
    }

    /// The changed paths that can change what is read.
    pub fn changes_seen(&self, changes: &Changes, detail: Detail) -> Result<BTreeSet<String>> {
        let only_first = detail == Detail::FirstChange;
        let mut seen = BTreeSet::new();
        for step in &self.passed {
            // A folder on the way that comes or goes takes the files with it, and those count for themselves.
            if let Some(kind) = changes.kind_of(step, self.tree)
                && kind != ChangeKind::FolderItself
                && self.is_sent_as(step, kind)
            {
                seen.insert(step.clone());
            }
        }
        for start in &self.starts {
            for (changed, kind) in changes.on_the_way_to(start, self.copied.prefix()) {
                if only_first && !seen.is_empty() {
                    return Ok(seen);
                }
                if self.is_copied(start, changed, kind) {
                    seen.insert(changed.to_owned());
                }
            }
            for untracked in changes.untracked_parts_of(start) {
                let enough = if only_first { 1 } else { seen.len() + MOST_NAMED_IN_A_FOLDER };
                self.walk(start, untracked, |at, _| {
                    seen.insert(at.to_owned());
                    if seen.len() < enough { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
                })?;
            }
        }
        // A match that is gone is not among the starts, which come from the disk.
        if let Some(wildcard) = &self.wildcard {
            for (changed, kind) in changes.on_the_way_to(&wildcard.folder, wildcard.pattern.prefix()) {
                if only_first && !seen.is_empty() {
                    break;
                }
                if self.is_matched(wildcard, changed, kind) {
                    seen.insert(changed.to_owned());
                }
            }
        }
        Ok(seen)
    }

    fn follow(&mut self, top: &str, inner: &str) -> Option<String> {
        let way = self.tree.follow(top, inner, |link| self.is_sent(link));
        self.passed.extend(way.passed);
        way.end
    }

    /// As in BuildKit, a wildcard leads through no symlink.
    fn matches_on_disk(&self, wildcard: &Wildcard) -> Result<Vec<WildcardMatch>> {
        let mut matches = Vec::new();
        let mut pending = vec![String::new()];
        while let Some(folder) = pending.pop() {
            if !self.is_sent_as(&path::join(&wildcard.folder, &folder), ChangeKind::WholeFolder) {
                continue;
            }
            for entry in self.tree.entries(&path::join(&wildcard.folder, &folder))? {
                let inner = path::join(&folder, &entry.name);
                if wildcard.pattern.matches(&inner) {
                    matches.push(WildcardMatch { at: path::join(&wildcard.folder, &inner), is_link: entry.is_link });
                } else if entry.is_folder && wildcard.pattern.may_match_below(&inner) {
                    pending.push(inner);
                }
            }
        }
        Ok(matches)
    }

    /// Visits each path at or below `part` that the copy of `start` takes, and says whether it is a folder.
    ///
    /// A symlink inside a folder is copied as it is, so none is followed here.
    fn walk(&self, start: &str, part: &str, mut visit: impl FnMut(&str, bool) -> ControlFlow<()>) -> Result<()> {
        let is_folder = match self.tree.kind(part) {
            PathKind::Folder => true,
            PathKind::File => false,
            // The way to a start ends at a symlink only if that is hidden.
            PathKind::Missing | PathKind::Link(_) => return Ok(()),
        };
        let sent = self.sent.position_of(self.in_transfer(part));
        let copied = self.copied.position_of(path::below(part, start).unwrap_or_default());
        let mut pending = vec![PendingPath { at: part.to_owned(), is_folder, sent, copied }];
        while let Some(PendingPath { at, is_folder, sent, copied }) = pending.pop() {
            let (in_transfer, in_start) = (self.in_transfer(&at), path::below(&at, start).unwrap_or_default());
            let is_taken = self.sent.selects(&sent, in_transfer) && self.copied.selects(&copied, in_start);
            if is_taken && visit(&at, is_folder).is_break() {
                break;
            }
            if !is_folder
                || !self.sent.may_select_below(&sent, in_transfer)
                || !self.copied.may_select_below(&copied, in_start)
            {
                continue;
            }
            for entry in self.tree.entries(&at)?.into_iter().rev() {
                let sent = self.sent.enter(&sent, &path::join(in_transfer, &entry.name));
                let copied = self.copied.enter(&copied, &path::join(in_start, &entry.name));
                let at = path::join(&at, &entry.name);
                pending.push(PendingPath { at, is_folder: entry.is_folder, sent, copied });
            }
        }
        Ok(())
    }

    fn is_matched(&self, wildcard: &Wildcard, changed: &str, kind: ChangeKind) -> bool {
        let inner = path::below(changed, &wildcard.folder).unwrap_or_default();
        match path::steps_to(inner).find(|step| wildcard.pattern.matches(step)) {
            Some(start) => self.is_copied(&path::join(&wildcard.folder, start), changed, kind),
            None if kind == ChangeKind::WholeFolder => {
                (inner.is_empty() || wildcard.pattern.may_match_below(inner)) && self.is_sent_as(changed, kind)
            }
            None => false,
        }
    }

    fn is_copied(&self, start: &str, changed: &str, kind: ChangeKind) -> bool {
        is_selected(&self.copied, path::below(changed, start).unwrap_or_default(), kind)
            && self.is_sent_as(changed, kind)
    }

    fn is_sent(&self, at: &str) -> bool {
        self.is_sent_as(at, ChangeKind::File)
    }

    fn is_sent_as(&self, at: &str, kind: ChangeKind) -> bool {
        is_selected(self.sent, self.in_transfer(at), kind)
    }

    fn in_transfer<'p>(&self, at: &'p str) -> &'p str {
        path::below(at, self.root).unwrap_or_default()
    }
}

fn is_selected(selection: &Selection, path: &str, kind: ChangeKind) -> bool {
    let position = selection.position_of(path);
    let has_contents = kind == ChangeKind::WholeFolder;
    selection.selects(&position, path) || (has_contents && selection.may_select_below(&position, path))
}
