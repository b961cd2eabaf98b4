//! The direction of imports between the folders of `src`.

use std::fs;
use std::path::{Path, PathBuf};

use regex_lite::Regex;

/// From the lowest layer to the highest. The folders of one layer don't know each other.
const LAYERS: &[&[&str]] =
    &[&["base"], &["syntax", "fetch"], &["compiler"], &["tools", "local"], &["gateway", "lsp"], &["cli"]];

/// The same for the parts of `src/compiler`.
const COMPILER_PARTS: &[&[&str]] = &[
    &["sources"],
    &["lock", "settings"],
    &["source_ops", "host"],
    &["generated"],
    &["files"],
    &["model"],
    &["lint"],
    &["load"],
    &["plan", "lower"],
    &["driver", "open"],
    &["check"],
];

fn rust_files(path: &Path) -> Vec<PathBuf> {
    if !path.is_dir() {
        return vec![path.with_extension("rs")];
    }
    let mut files = Vec::new();
    for entry in fs::read_dir(path).unwrap() {
        let path = entry.unwrap().path();
        if path.is_dir() || path.extension().is_some_and(|extension| extension == "rs") {
            files.extend(rust_files(&path));
        }
    }
    files
}

/// The names after `prefix` in `code` that are neither `own` nor in a layer below it.
fn upward_imports(code: &str, prefix: &str, own: &str, layers: &[&[&str]]) -> Vec<String> {
    let own_layer = layers.iter().position(|layer| layer.contains(&own)).unwrap();
    let mut upward = Vec::new();
    // A group such as `crate::{a, b}` would hide its names, so its brace counts as an unknown name.
    for import in Regex::new(&format!(r"\b{prefix}::(\w+|\{{)")).unwrap().captures_iter(code) {
        let name = &import[1];
        let is_lower = layers[..own_layer].iter().any(|layer| layer.contains(&name));
        // Only tests are compiled with the fixtures.
        if name != own && name != "tests" && !is_lower {
            upward.push(name.to_owned());
        }
    }
    upward
}

fn violations(folder: &str, prefix: &str, layers: &[&[&str]]) -> Vec<String> {
    let mut found = Vec::new();
    for own in layers.concat() {
        for file in rust_files(&Path::new(env!("CARGO_MANIFEST_DIR")).join(folder).join(own)) {
            for name in upward_imports(&fs::read_to_string(&file).unwrap(), prefix, own, layers) {
                found.push(format!("{} imports {prefix}::{name}", file.display()));
            }
        }
    }
    found
}

#[test]
fn a_folder_imports_only_from_lower_layers() {
    assert_eq!(violations("src", "crate", LAYERS), [""; 0]);
}

#[test]
fn a_part_of_the_compiler_imports_only_from_earlier_ones() {
    assert_eq!(violations("src/compiler", "crate::compiler", COMPILER_PARTS), [""; 0]);
}

#[test]
fn every_folder_has_a_layer() {
    for entry in fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("src")).unwrap() {
        let name = entry.unwrap().file_name().into_string().unwrap();
        let is_outside = ["lib.rs", "main.rs", "tests"].contains(&name.as_str());
        assert!(is_outside || LAYERS.concat().contains(&name.as_str()), "src/{name} has no layer");
    }
}

#[test]
fn every_part_of_the_compiler_has_a_layer() {
    for entry in fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("src/compiler")).unwrap() {
        let name = entry.unwrap().file_name().into_string().unwrap();
        let part = name.trim_end_matches(".rs");
        assert!(part == "mod" || COMPILER_PARTS.concat().contains(&part), "src/compiler/{name} has no layer");
    }
}

#[test]
fn an_import_from_above_or_beside_is_found() {
    let code = "use crate::base::a; use crate::syntax::b; use crate::fetch::c; crate::cli::run(); use crate::{d};";
    assert_eq!(upward_imports(code, "crate", "syntax", LAYERS), ["fetch", "cli", "{"]);
}
