//! A list of changed paths, as git or a person writes it.

use std::path::Path;

use super::quoting::unescape;
use super::{ChangeKind, Changes, list_mistakes};
use crate::base::diagnostic::{Cause, Diagnostic, Result};
use crate::base::text::{Encoding, Text};
use crate::local::disk_tree::{DiskTree, PathKind};
use crate::local::list_file;

const LINE_BREAKS: [char; 2] = ['\r', '\n'];

impl Changes {
    /// `-` is stdin.
    pub fn from_list(file: &Path, tree: &DiskTree) -> Result<Self> {
        let name = list_file::name_of(file, "list of changed paths");
        let entries = split(&list_file::read(file, &name)?, &name)?;
        list_mistakes::refuse_other_formats(&entries, &name, tree)?;
        let paths = Vec::from_iter(entries.iter().flat_map(|entry| meant_paths(entry, tree)));
        let mut changes = Self { warning: list_mistakes::wrong_start(&paths, &name, tree), ..Self::default() };
        for given in paths {
            let Some(at) = tree.locate_entry(Path::new(&given)) else { continue };
            let is_folder = given.ends_with('/') || tree.kind(&at) == PathKind::Folder;
            let kind = if is_folder { ChangeKind::WholeFolder } else { ChangeKind::File };
            changes.add_with_lost_folders(&at, kind, tree);
        }
        Ok(changes)
    }
}

/// One path a line, or after each a NUL, as `git diff -z` writes them.
fn split(bytes: &[u8], name: &str) -> Result<Vec<String>> {
    let text = Text::decode(bytes);
    if !text.content.contains('\0') {
        return split_lines(&text, name);
    }
    if text.encoding == Encoding::Utf16 {
        return split_at_nuls(&text.content, name);
    }
    // Decoding may have taken a carriage return in a name for the end of a line.
    split_at_nuls(String::from_utf8_lossy(bytes).trim_start_matches('\u{feff}'), name)
}

fn split_lines(text: &Text, name: &str) -> Result<Vec<String>> {
    let mut paths = Vec::new();
    for (index, (start, line)) in text.lines().enumerate() {
        if text.is_damaged(start..start + line.len()) {
            return Err(not_text(&format!("line {} of {name}", index + 1)));
        }
        if !line.trim().is_empty() {
            paths.push(line.trim_end_matches(LINE_BREAKS).to_owned());
        }
    }
    Ok(paths)
}

fn split_at_nuls(list: &str, name: &str) -> Result<Vec<String>> {
    // A shell that saves the list may put a line break after the last NUL.
    let list = list.trim_end_matches(LINE_BREAKS).strip_suffix('\0').unwrap_or(list);
    let paths = Vec::from_iter(list.split('\0').filter(|path| !path.is_empty()).map(str::to_owned));
    // UTF-16 without its mark would read as many paths of one letter.
    let single_letters = paths.iter().filter(|path| path.len() == 1 || *path == "\u{fffd}").count();
    if paths.len() > 3 && 2 * single_letters > paths.len() {
        return Err(not_text(name));
    }
    Ok(paths)
}

fn not_text(what: &str) -> Diagnostic {
    Diagnostic::new(Cause::Encoding, format!("{what} is not valid UTF-8 text"))
        .hint("save the list as UTF-8, or as UTF-16 with a byte-order mark")
}

/// Blanks at the ends and backslashes may belong to a path, or to the way it was saved. The disk decides. For a file
/// that is gone it can't, and then both readings count.
fn meant_paths(listed: &str, tree: &DiskTree) -> Vec<String> {
    let trimmed = listed.trim();
    let quoted = trimmed.strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
    let tidied = quoted.map_or_else(|| trimmed.replace('\\', "/"), unescape);
    if tidied == listed || tree.has(listed) {
        vec![listed.into()]
    } else if quoted.is_some() || tree.has(&tidied) {
        vec![tidied]
    } else {
        vec![listed.into(), tidied]
    }
}
