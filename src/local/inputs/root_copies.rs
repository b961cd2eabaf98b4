//! A root whose paths climb is found in the context by its name and bytes. With a new copy elsewhere, a build may no
//! longer know which is meant.

use std::collections::HashMap;
use std::fs;
use std::rc::Rc;

use crate::base::text::path;
use crate::local::changes::Changes;
use crate::local::disk_tree::{DiskTree, system_path};

/// A root that a build searches its context for. Its paths are disk paths.
pub struct PlacedRoot {
    pub context: String,
    pub path: String,
    pub bytes: Rc<[u8]>,
}

/// The changed files that have the name of a root, by context and name. Many roots share both.
#[derive(Default)]
pub struct RootCopies(HashMap<(String, String), Vec<Namesake>>);

struct Namesake {
    path: String,
    size: u64,
}

impl RootCopies {
    /// The changed files with the root's name and bytes, from which `..` leads elsewhere than from the root.
    pub fn new_copies(&mut self, root: &PlacedRoot, changes: &Changes, tree: &DiskTree) -> Vec<String> {
        let name = path::split(&root.path).1;
        let key = (root.context.clone(), name.to_owned());
        let namesakes = self.0.entry(key).or_insert_with(|| changed_namesakes(&root.context, name, changes, tree));
        let mut copies = Vec::new();
        for namesake in namesakes {
            if namesake.size == root.bytes.len() as u64
                && folder_above(&namesake.path) != folder_above(&root.path)
                && fs::read(system_path(&namesake.path)).is_ok_and(|content| *content == *root.bytes)
            {
                copies.push(namesake.path.clone());
            }
        }
        copies
    }
}

fn changed_namesakes(context: &str, name: &str, changes: &Changes, tree: &DiskTree) -> Vec<Namesake> {
    let mut paths = Vec::new();
    for (changed, _) in changes.at_or_below(context) {
        if path::split(changed).1 == name {
            paths.push(changed.to_owned());
        }
    }
    let mut folders = Vec::from_iter(changes.untracked_parts_of(context).into_iter().map(String::from));
    while let Some(folder) = folders.pop() {
        for entry in tree.entries(&folder).unwrap_or_default() {
            if entry.is_folder {
                folders.push(path::join(&folder, &entry.name));
            } else if entry.name == name {
                paths.push(path::join(&folder, name));
            }
        }
    }
    let mut namesakes = Vec::new();
    for path in paths {
        if let Ok(metadata) = system_path(&path).metadata()
            && metadata.is_file()
        {
            namesakes.push(Namesake { path, size: metadata.len() });
        }
    }
    namesakes
}

/// Where `..` leads from a file.
fn folder_above(file: &str) -> &str {
    path::split(path::split(file).0).0
}
