//! Splits the paths that are wanted of a client into transfers whose requests it accepts.
//!
//! Each pattern travels as one value in the header of the request. Every client limits that header to 1 MiB, and one
//! that is built with Go 1.27 or newer also to 500 values.

use std::collections::{BTreeSet, VecDeque};

use super::known_paths::KnownPaths;
use super::patterns;
use crate::base::text::path;

/// Both leave room for the rest of the header.
const MOST_PATTERNS: usize = 450;
const MOST_BYTES: usize = 900 << 10;

/// How large the request of one transfer has become.
#[derive(Default)]
pub struct RequestSize<'a> {
    /// The files and folders that have their patterns already.
    entries: BTreeSet<&'a str>,
    patterns: usize,
    bytes: usize,
}

impl<'a> RequestSize<'a> {
    /// Counts the patterns for the way to `path`, and some further ones about as long, unless the request would
    /// become too large. The first path always fits, since no other request has more room.
    pub fn try_add(&mut self, path: &'a str, further_patterns: usize) -> bool {
        let mut new_entries = Vec::new();
        let mut entry = path;
        while !entry.is_empty() && !self.entries.contains(entry) {
            new_entries.push(entry);
            entry = path::split(entry).0;
        }
        let new_patterns = patterns::FOR_AN_ENTRY * new_entries.len() + further_patterns;
        // At worst each byte is escaped, and then both bytes are percent-encoded.
        let new_bytes = new_patterns * (6 * path.len() + 200);
        let is_too_large = self.patterns + new_patterns > MOST_PATTERNS || self.bytes + new_bytes > MOST_BYTES;
        if is_too_large && self.patterns > 0 {
            return false;
        }
        self.entries.extend(new_entries);
        self.patterns += new_patterns;
        self.bytes += new_bytes;
        true
    }
}

/// What one transfer brings.
#[derive(Default)]
pub struct Batch<'a> {
    pub paths: BTreeSet<&'a str>,
    /// The folders whose Dockerfiles and ignore files all come with it.
    pub to_list: BTreeSet<&'a str>,
}

/// The paths that no transfer has asked for yet.
pub struct PendingPaths<'a> {
    paths: VecDeque<&'a str>,
    worth_listing: BTreeSet<&'a str>,
}

impl<'a> PendingPaths<'a> {
    /// Their transfers also list the folders in which a `.dockerfile` is wanted.
    pub fn with_listings(paths: &'a BTreeSet<String>, known: &KnownPaths) -> Self {
        // A listing takes the patterns of several imports, so those of many folders cost more transfers than they save.
        const MOST_LISTINGS: usize = 32;
        let mut worth_listing = BTreeSet::new();
        for path in paths {
            let folder = path::split(path).0;
            if path.ends_with(".dockerfile") && !known.is_listed(folder) && worth_listing.len() < MOST_LISTINGS {
                worth_listing.insert(folder);
            }
        }
        Self { paths: paths.iter().map(String::as_str).collect(), worth_listing }
    }

    pub fn without_listings(paths: BTreeSet<&'a str>) -> Self {
        Self { paths: paths.into_iter().collect(), worth_listing: BTreeSet::new() }
    }

    /// As many paths as fit in one request. It leaves out those that an earlier batch has made known.
    pub fn next_batch(&mut self, known: &KnownPaths) -> Option<Batch<'a>> {
        let mut batch = Batch::default();
        let mut size = RequestSize::default();
        while let Some(path) = self.paths.pop_front() {
            if known.node(path).is_none() && !self.try_add(path, &mut batch, &mut size) {
                self.paths.push_front(path);
                break;
            }
        }
        if batch.paths.is_empty() { None } else { Some(batch) }
    }

    fn try_add(&self, path: &'a str, batch: &mut Batch<'a>, size: &mut RequestSize<'a>) -> bool {
        let folder = path::split(path).0;
        if !patterns::comes_with_listing(path, &self.worth_listing) {
            if !size.try_add(path, 0) {
                return false;
            }
        } else if !batch.to_list.contains(folder) {
            if !size.try_add(folder, patterns::of_listing(folder).len()) {
                return false;
            }
            batch.to_list.insert(folder);
        }
        batch.paths.insert(path);
        true
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The paths that are asked for, for these references.
    fn candidates(references: impl Iterator<Item = String>) -> BTreeSet<String> {
        let mut paths = BTreeSet::new();
        for reference in references {
            for ending in ["", ".dockerfile", ".dockerfile.dockerignore", "/Dockerfile", "/Dockerfile.dockerignore"] {
                paths.insert(format!("{reference}{ending}"));
            }
        }
        paths
    }

    /// Checks each batch against the limits of a client, and gives their number.
    fn count_accepted_batches(paths: &BTreeSet<String>) -> usize {
        let known = KnownPaths::default();
        let mut pending = PendingPaths::with_listings(paths, &known);
        let (mut batches, mut sent) = (0, 0);
        while let Some(batch) = pending.next_batch(&known) {
            let folders = patterns::folders(batch.paths.iter().copied());
            let patterns = patterns::excluding_the_rest(&folders, &batch.to_list);
            assert!(patterns.len() < 480, "{} patterns", patterns.len());
            assert!(patterns.iter().map(|pattern| 3 * pattern.len() + 48).sum::<usize>() < 1 << 20);
            batches += 1;
            sent += batch.paths.len();
        }
        assert_eq!(sent, paths.len());
        batches
    }

    #[test]
    fn fifty_imports_from_one_folder_take_one_transfer() {
        assert_eq!(count_accepted_batches(&candidates((0..50).map(|n| format!("lib/m{n}")))), 1);
    }

    #[test]
    fn many_imports_from_one_folder_are_split() {
        assert!((10..=20).contains(&count_accepted_batches(&candidates((0..1000).map(|n| format!("lib/m{n}"))))));
    }

    #[test]
    fn as_many_files_as_a_build_may_have_are_split() {
        assert!(count_accepted_batches(&(0..20_000).map(|n| format!("lib/m{n}/Dockerfile")).collect()) > 1);
    }

    #[test]
    fn the_listings_of_many_folders_count_too() {
        assert!((20..=40).contains(&count_accepted_batches(&candidates((0..1000).map(|n| format!("s/{n}/steps"))))));
    }

    #[test]
    fn long_paths_are_split_by_their_bytes() {
        let folder = vec!["[é]".repeat(60); 12].join("/");
        assert!(count_accepted_batches(&candidates((0..50).map(|n| format!("{folder}/m{n}")))) > 1);
    }

    #[test]
    fn a_path_that_has_become_known_is_not_asked_for() {
        let paths = candidates(["lib/a".to_owned()].into_iter());
        let mut known = KnownPaths::default();
        let mut pending = PendingPaths::with_listings(&paths, &known);
        known.mark_as_listed("lib");
        let batch = pending.next_batch(&known).unwrap();
        assert_eq!(Vec::from_iter(batch.paths), ["lib/a", "lib/a/Dockerfile", "lib/a/Dockerfile.dockerignore"]);
        assert!(batch.to_list.is_empty());
    }
}
