//! The exclude patterns that make a client send a few paths, and walk nothing else.
//!
//! Followed paths won't do, since one that is a folder brings all that it holds. Nor may an exception hold a wildcard,
//! or the client walks every folder in case it matches. So `*.dockerfile` is said by excluding all other endings.

use std::collections::{BTreeMap, BTreeSet};

use crate::base::text::path::{self, escape_pattern};

/// The end of both `Dockerfile` and `x.dockerfile`, and that of their ignore files.
const ENDINGS: [&str; 2] = ["ockerfile", "ockerignore"];

/// Whether the listing of a folder brings an entry of this name.
pub fn is_listed(name: &str) -> bool {
    ENDINGS.iter().any(|ending| name.ends_with(ending))
}

/// Splits `paths` into transfers. The patterns of one travel in a header, which a client limits to 1 MiB.
pub fn batches(paths: BTreeSet<String>) -> Vec<BTreeSet<String>> {
    const ROOM: usize = 900 << 10;
    let (mut batches, mut left) = (Vec::<BTreeSet<String>>::new(), 0);
    for path in paths {
        // At worst two patterns for each of its parts, percent-encoded, each in a field of its own.
        let size = 2 * path.split('/').count() * (3 * path.len() + 64);
        if size > left {
            batches.push(BTreeSet::new());
            left = ROOM;
        }
        left = left.saturating_sub(size);
        if let Some(batch) = batches.last_mut() {
            batch.insert(path);
        }
    }
    batches
}

/// Each folder on the way to some paths, with its entries that are on that way. A folder sorts before those in it.
pub type Folders<'a> = BTreeMap<&'a str, BTreeSet<&'a str>>;

pub fn folders<'a>(paths: impl IntoIterator<Item = &'a str>) -> Folders<'a> {
    let mut folders = Folders::new();
    for mut child in paths {
        while !child.is_empty() && folders.entry(path::split(child).0).or_default().insert(child) {
            child = path::split(child).0;
        }
    }
    folders
}

/// Sends the entries of `folders`, without what they hold, and every Dockerfile and ignore file of the folders in `listed`.
///
/// The client tries these on each entry of each folder on the way. `x/**` is a test of a prefix there, and `x/*` a
/// regular expression, so the order lets most entries meet one of those at most.
pub fn excluding_the_rest(folders: &Folders<'_>, listed: &BTreeSet<&str>) -> Vec<String> {
    let mut patterns = Vec::new();
    for (folder, children) in folders {
        let inside = |pattern: &str| path::join(&escape_pattern(folder), pattern);
        if listed.contains(folder) {
            if !folder.is_empty() {
                patterns.push(format!("!{}", inside("**")));
            }
            patterns.extend(other_endings().iter().map(|pattern| inside(pattern)));
            patterns.extend(ENDINGS.map(|ending| inside(&format!("*{ending}/*"))));
        } else if folder.is_empty() {
            patterns.push("**".into());
        }
        for child in children {
            // Each pattern costs the client time.
            let comes_with_listing = listed.contains(folder) && is_listed(child);
            if !comes_with_listing {
                patterns.extend(without_contents(child));
            }
        }
    }
    patterns
}

/// Sends the entries of `folders`, and every entry of those in `whole`, without what they hold.
pub fn excluding_all_but_entries(folders: &Folders<'_>, whole: &BTreeSet<&str>) -> Vec<String> {
    let mut patterns = vec!["**".to_owned()];
    for (folder, children) in folders {
        if whole.contains(folder) {
            let folder = escape_pattern(folder);
            patterns.extend([format!("!{}", path::join(&folder, "**")), path::join(&folder, "*/*")]);
        }
        patterns.extend(children.iter().flat_map(|child| without_contents(child)));
    }
    patterns
}

fn without_contents(path: &str) -> [String; 2] {
    let path = escape_pattern(path);
    [format!("!{path}"), format!("{path}/**")]
}

/// A name has neither ending if it leaves both at some character from its end, or is too short: `*[^lr]e`, `*[^i]le`, `le`.
fn other_endings() -> Vec<String> {
    let mut allowed_before: BTreeMap<&str, BTreeSet<char>> = BTreeMap::new();
    for ending in ENDINGS {
        for (at, c) in ending.char_indices() {
            allowed_before.entry(&ending[at + 1..]).or_default().insert(c);
        }
    }
    let mut patterns = Vec::new();
    for (suffix, allowed) in allowed_before {
        patterns.push(format!("*[^{}]{suffix}", String::from_iter(allowed)));
        if !suffix.is_empty() {
            patterns.push(suffix.to_owned());
        }
    }
    patterns
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_way_to_each_path_is_excepted() {
        let patterns = excluding_the_rest(&folders(["a/b[1]", "c"]), &BTreeSet::new());
        assert_eq!(patterns, ["**", "!a", "a/**", "!c", "c/**", r"!a/b\[1\]", r"a/b\[1\]/**"]);
    }

    #[test]
    fn the_patterns_of_each_batch_fit_in_a_header() {
        let batches = batches((0..20_000).map(|n| format!("lib/m{n}/Dockerfile")).collect());
        assert_eq!(batches.iter().map(BTreeSet::len).sum::<usize>(), 20_000);
        for batch in &batches {
            let patterns = excluding_the_rest(&folders(batch.iter().map(String::as_str)), &BTreeSet::new());
            assert!(patterns.iter().map(|pattern| pattern.len() + 48).sum::<usize>() < 1 << 20);
        }
    }

    #[test]
    fn a_listed_folder_has_no_wildcard_in_the_middle_of_an_exception() {
        let patterns = excluding_the_rest(&folders(["a/b", "a/b.dockerfile"]), &BTreeSet::from(["a"]));
        assert_eq!(Vec::from_iter(patterns.iter().filter(|pattern| pattern.starts_with('!'))), ["!a", "!a/**", "!a/b"]);
        assert!(patterns.contains(&"a/*[^i]le".to_owned()) && patterns.contains(&"a/file".to_owned()));
    }
}
