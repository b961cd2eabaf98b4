//! The exclude patterns that make a client send a few paths, and walk nothing else.
//!
//! Followed paths won't do, since one that is a folder brings all that it holds. Nor may an exception hold a wildcard,
//! or the client walks every folder in case it matches. So `*.dockerfile` is said by excluding all other endings.

use std::borrow::Borrow;
use std::collections::{BTreeMap, BTreeSet};

use crate::base::text::path::{self, escape_pattern};

/// The end of both `Dockerfile` and `x.dockerfile`, and that of their ignore files.
const ENDINGS: [&str; 2] = ["ockerfile", "ockerignore"];

/// How many patterns it takes to send one file or folder, without what it holds.
pub const FOR_AN_ENTRY: usize = 2;

/// Whether `path` is among what the listings of these folders bring.
pub fn comes_with_listing(path: &str, listed: &BTreeSet<impl Borrow<str> + Ord>) -> bool {
    let (folder, name) = path::split(path);
    ENDINGS.iter().any(|ending| name.ends_with(ending)) && listed.contains(folder)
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
        if listed.contains(folder) {
            patterns.extend(of_listing(folder));
        } else if folder.is_empty() {
            patterns.push("**".into());
        }
        for child in children {
            // Each pattern costs the client time.
            if !comes_with_listing(child, listed) {
                patterns.extend(without_contents(child));
            }
        }
    }
    patterns
}

/// Sends every Dockerfile and ignore file of `folder`, without what a folder of such a name holds.
pub fn of_listing(folder: &str) -> Vec<String> {
    let inside = |pattern: &str| path::join(&escape_pattern(folder), pattern);
    let mut patterns = Vec::new();
    if !folder.is_empty() {
        patterns.push(format!("!{}", inside("**")));
    }
    patterns.extend(other_endings().iter().map(|pattern| inside(pattern)));
    patterns.extend(ENDINGS.map(|ending| inside(&format!("*{ending}/*"))));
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

fn without_contents(path: &str) -> [String; FOR_AN_ENTRY] {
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
    fn a_listed_folder_has_no_wildcard_in_the_middle_of_an_exception() {
        let patterns = excluding_the_rest(&folders(["a/b", "a/b.dockerfile"]), &BTreeSet::from(["a"]));
        assert_eq!(Vec::from_iter(patterns.iter().filter(|pattern| pattern.starts_with('!'))), ["!a", "!a/**", "!a/b"]);
        assert!(patterns.contains(&"a/*[^i]le".to_owned()) && patterns.contains(&"a/file".to_owned()));
    }
}
