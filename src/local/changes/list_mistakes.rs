//! Lists that are not what `--changed` takes. Each would read as files that are gone, and that no build misses.

use crate::base::diagnostic::{Cause, Diagnostic, Result, Severity};
use crate::base::text::path;
use crate::local::disk_tree::{DiskTree, PathKind};

/// What `git status --short` and `git diff --name-status` say of a file.
const STATUS_LETTERS: &str = "ACDMRTU?!";

pub fn refuse_other_formats(entries: &[String], name: &str, tree: &DiskTree) -> Result<()> {
    let refusal = |what: String| {
        Diagnostic::syntax(format!("{name} {what}"))
            .hint("give one path a line, as `git diff --name-only --no-renames` does")
    };
    let starts_as_json = entries.first().is_some_and(|first| first.trim_start().starts_with('['));
    if starts_as_json && serde_json::from_str::<Vec<String>>(&entries.concat()).is_ok() {
        return Err(refusal("is JSON".into()));
    }
    for entry in entries {
        if starts_with_status(entry, tree) && !tree.has(entry) {
            return Err(refusal(format!("has git's status before a path: {entry:?}")));
        }
        if names_several_files(entry, tree) && !tree.has(entry) {
            return Err(refusal(format!("has several paths on one line: {entry:?}")));
        }
    }
    Ok(())
}

fn starts_with_status(entry: &str, tree: &DiskTree) -> bool {
    let is_status = |c: char| STATUS_LETTERS.contains(c);
    if let Some((status, _)) = entry.split_once('\t') {
        // A rename has its similarity too, as in `R100`.
        let letter = status.trim_end_matches(|c: char| c.is_ascii_digit());
        return letter.len() == 1 && letter.starts_with(is_status);
    }
    match entry.as_bytes() {
        [b' ', letter, b' ', ..] | [letter, b' ', b' ', ..] => is_status(char::from(*letter)),
        // `AM notes.txt` could be the name of a file that is gone.
        [one, other, b' ', ..] if is_status(char::from(*one)) && is_status(char::from(*other)) => tree.has(&entry[3..]),
        _ => false,
    }
}

fn names_several_files(entry: &str, tree: &DiskTree) -> bool {
    const SEPARATORS: [char; 4] = [' ', '\t', ',', ';'];
    let is_file = |word: &&str| tree.kind_of_given(word) == PathKind::File;
    entry.contains(SEPARATORS) && entry.split(SEPARATORS).filter(is_file).nth(1).is_some()
}

/// Git's paths start at the top of the repository, also where it runs in a folder below.
pub fn wrong_start(paths: &[String], name: &str, tree: &DiskTree) -> Option<Diagnostic> {
    if paths.iter().any(|given| tree.has(given)) {
        return None;
    }
    let mut top = tree.working_directory();
    while tree.kind(&path::join(top, ".git")) == PathKind::Missing {
        if top.is_empty() {
            return None;
        }
        top = path::split(top).0;
    }
    let way_up = tree.shown(top);
    let found = paths.iter().find(|given| tree.has(&format!("{way_up}/{given}")))?;
    let message = format!("no path in {name} is in the working directory, but {found:?} is at the repository's top");
    let hint = format!("the paths start at the working directory: put {way_up}/ before each, or use --since");
    Some(
        Diagnostic::new(Cause::MissingFile { path: found.clone() }, message)
            .with_severity(Severity::Warning)
            .hint(hint),
    )
}
