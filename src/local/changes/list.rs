//! A list of changed paths, as git or a person writes it.

use std::path::Path;

use super::{ChangeKind, Changes};
use crate::base::diagnostic::{Cause, Diagnostic, Result};
use crate::base::text::Text;
use crate::local::disk_tree::{DiskTree, PathKind};
use crate::local::list_file;

/// The escapes of a path that git puts in quotes, beside octal numbers.
const ESCAPES: [(u8, u8); 9] = [
    (b'a', 7),
    (b'b', 8),
    (b't', b'\t'),
    (b'n', b'\n'),
    (b'v', 11),
    (b'f', 12),
    (b'r', b'\r'),
    (b'"', b'"'),
    (b'\\', b'\\'),
];

impl Changes {
    /// `-` is stdin.
    pub fn from_list(file: &Path, tree: &DiskTree) -> Result<Self> {
        let name = list_file::name_of(file, "list of changed paths");
        let mut changes = Self::default();
        for listed in split(&list_file::read(file, &name)?, &name)? {
            let given = meant_path(&listed, tree);
            let Some(at) = tree.locate_entry(Path::new(&given)) else { continue };
            let is_folder = given.ends_with('/') || tree.kind(&at) == PathKind::Folder;
            changes.add_with_lost_folders(
                &at,
                if is_folder { ChangeKind::WholeFolder } else { ChangeKind::File },
                tree,
            );
        }
        Ok(changes)
    }
}

/// One path a line, or after each a NUL, as `git diff -z` writes them.
fn split(bytes: &[u8], name: &str) -> Result<Vec<String>> {
    let not_text = |what: String| {
        Diagnostic::new(Cause::Encoding, format!("{what} is not valid UTF-8 text"))
            .hint("save the list as UTF-8, or as UTF-16 with a byte-order mark")
    };
    let text = Text::decode(bytes);
    if text.content.contains('\0') {
        let paths = Vec::from_iter(bytes.split(|byte| *byte == 0).filter(|path| !path.is_empty()));
        // UTF-16 without its mark would read as many paths of one letter.
        let single_letters = paths.iter().filter(|path| path.len() == 1).count();
        if paths.len() > 3 && 2 * single_letters > paths.len() {
            return Err(not_text(name.into()));
        }
        return Ok(paths.into_iter().map(|path| String::from_utf8_lossy(path).into_owned()).collect());
    }
    let mut paths = Vec::new();
    for (index, (start, line)) in text.lines().enumerate() {
        if text.is_damaged(start..start + line.len()) {
            return Err(not_text(format!("line {} of {name}", index + 1)));
        }
        if !line.trim().is_empty() {
            paths.push(line.trim_end_matches(['\r', '\n']).to_owned());
        }
    }
    Ok(paths)
}

/// Quotes, blanks at the ends and backslashes belong to a path only if there is a file of that very name.
fn meant_path(listed: &str, tree: &DiskTree) -> String {
    let trimmed = listed.trim();
    let tidied = match trimmed.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')) {
        Some(quoted) => unescape(quoted),
        None => trimmed.replace('\\', "/"),
    };
    let exists = || tree.locate_entry(Path::new(listed)).is_some_and(|at| tree.kind(&at) != PathKind::Missing);
    if tidied != listed && exists() { listed.into() } else { tidied }
}

fn unescape(quoted: &str) -> String {
    let mut bytes = Vec::new();
    let mut rest = quoted.as_bytes();
    while let [first, after @ ..] = rest {
        let named = after.first().and_then(|letter| ESCAPES.iter().find(|(known, _)| known == letter));
        let octal = after.get(..3).and_then(|digits| u8::from_str_radix(str::from_utf8(digits).ok()?, 8).ok());
        let (byte, length) = match (first, named, octal) {
            (b'\\', Some((_, byte)), _) => (*byte, 2),
            (b'\\', _, Some(byte)) => (byte, 4),
            _ => (*first, 1),
        };
        bytes.push(byte);
        rest = &rest[length..];
    }
    String::from_utf8_lossy(&bytes).into_owned()
}

/// A path that stays on one line. Unlike git by default, it leaves accents alone.
pub fn quoted_as_git_does(path: &str) -> String {
    if !path.starts_with('"') && !path.contains(|c: char| c.is_ascii_control()) {
        return path.into();
    }
    let mut quoted = String::from('"');
    for c in path.chars() {
        match ESCAPES.iter().find(|(_, byte)| char::from(*byte) == c) {
            Some((letter, _)) => quoted.extend(['\\', char::from(*letter)]),
            None if c.is_ascii_control() => quoted += &format!("\\{:03o}", u32::from(c)),
            None => quoted.push(c),
        }
    }
    quoted + "\""
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quoting_is_undone() {
        assert_eq!(unescape(r"caf\303\251\n\\ \x"), "café\n\\ \\x");
        let path = "\"é\n\u{1b}\\";
        assert_eq!(quoted_as_git_does(path), r#""\"é\n\033\\""#);
        assert_eq!(meant_path(&quoted_as_git_does(path), &DiskTree::new()), path);
    }
}
