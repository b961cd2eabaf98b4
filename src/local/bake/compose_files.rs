//! The files that a compose file brings in. Bake does not tell them, so each word that looks like one counts.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use crate::base::text::{Text, path};
use crate::local::changes::Changes;
use crate::local::disk_tree::DiskTree;
use crate::local::limited_read::read_file_limited;

/// Only these keys name a file from which a build can get anything.
const KEYS_WITH_FILES: [&str; 3] = ["include", "extends", "env_file"];

/// The `.env` files and the other compose files that bake may read for the compose files among `files`.
pub fn files_behind(files: &[PathBuf], changes: &Changes, tree: &DiskTree) -> BTreeSet<PathBuf> {
    let mut behind = BTreeSet::new();
    let mut pending = Vec::from_iter(files.iter().filter(|file| is_yaml(file)).cloned());
    while let Some(file) = pending.pop() {
        if !file.is_file() {
            continue;
        }
        let Ok(bytes) = read_file_limited(&file) else { continue };
        let mut named = vec![".env".to_owned()];
        for word in file_words(&Text::decode(&bytes).content) {
            if word.contains(['$', '}']) {
                // With a variable, it could be any.
                let all_changed = changes.at_or_below("").map(|(changed, _)| tree.shown(changed));
                named.extend(all_changed.filter(|changed| looks_like_part(changed)));
            } else {
                named.push(word.to_owned());
            }
        }
        for name in named {
            // Such a path starts at the file's folder, or in older versions of buildx at the working directory.
            for start in [file.parent().unwrap_or(Path::new("")), Path::new("")] {
                let Some(at) = tree.locate_entry(&start.join(&name)) else { continue };
                let found = PathBuf::from(tree.shown(&at));
                if behind.insert(found.clone()) && is_yaml(&found) {
                    pending.push(found);
                }
            }
        }
    }
    behind
}

fn file_words(text: &str) -> Vec<&str> {
    if !KEYS_WITH_FILES.iter().any(|key| text.contains(key)) {
        return Vec::new();
    }
    let mut words = Vec::new();
    for value in text.split(['\n', '"', '\'', '[', ']', ',', ':', '#']) {
        let word = value.trim().trim_start_matches("- ").trim_end_matches('}').trim();
        if looks_like_part(word) {
            words.push(word);
        }
    }
    words
}

fn looks_like_part(file: &str) -> bool {
    is_yaml(Path::new(file)) || path::split(file).1.contains(".env")
}

fn is_yaml(file: &Path) -> bool {
    file.extension().is_some_and(|extension| extension == "yaml" || extension == "yml")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn words_that_name_files() {
        let text = "include:\n  - my app/a.yaml # one\n  - path: ['b.yml', c.yml]\n    env_file: prod.env\r\nx: { file: d.yml }\n";
        assert_eq!(file_words(text), ["my app/a.yaml", "b.yml", "c.yml", "prod.env", "d.yml"]);
        assert_eq!(file_words("volumes: [./config.yml:/config.yml]"), [""; 0]);
    }
}
