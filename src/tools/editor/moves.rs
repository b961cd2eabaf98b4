//! Rewrites the references to files and folders that are about to be moved, and those that stand in such files.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Component, Path, PathBuf};

use super::names::{FileReference, ReferredTo};
use super::place::QUOTES;
use super::{Analysis, DocumentEdit, Place};
use crate::base::text::path;

/// A file or a folder, and where it goes.
pub struct Move {
    pub from: PathBuf,
    pub to: PathBuf,
}

/// The edits for a move, in the files as they lie before it.
pub struct MoveEdits {
    pub edits: Vec<DocumentEdit>,
    /// The references that find another file or none after the move, and that can't be rewritten.
    pub left_behind: Vec<Place>,
}

/// What a reference may leave out at its end.
const ENDINGS: [&str; 4] = ["", ".dockerfile", ".env", "/Dockerfile"];

/// What one reference needs, so that it finds the same file after the move.
enum Rewrite {
    Unneeded,
    To(String),
    Impossible,
}

/// `is_file` looks at the disk as it is before the move.
pub fn follow(analyses: &[&Analysis], moves: &[Move], is_file: &dyn Fn(&Path) -> bool) -> MoveEdits {
    let mut texts: BTreeMap<Place, String> = BTreeMap::new();
    let mut left_behind = BTreeSet::new();
    for analysis in analyses {
        for reference in &analysis.references {
            let context = analysis.context.as_deref();
            let is_followed = match rewrite(reference, context, moves, is_file) {
                Rewrite::Unneeded => !is_captured(reference, context, moves, is_file),
                // Two builds may find different files by one reference.
                Rewrite::To(text) => *texts.entry(reference.place.clone()).or_insert(text.clone()) == text,
                Rewrite::Impossible => false,
            };
            if !is_followed {
                left_behind.insert(reference.place.clone());
            }
        }
    }
    texts.retain(|place, _| !left_behind.contains(place));
    let edits = texts.into_iter().map(|(place, text)| DocumentEdit { place, text }).collect();
    MoveEdits { edits, left_behind: left_behind.into_iter().collect() }
}

/// Where `path` lies after the moves.
fn path_after(moves: &[Move], path: &Path) -> PathBuf {
    for Move { from, to } in moves {
        if let Ok(inside) = path.strip_prefix(from) {
            return to.components().chain(inside.components()).collect();
        }
    }
    path.to_owned()
}

fn rewrite(
    reference: &FileReference,
    context: Option<&Path>,
    moves: &[Move],
    is_file: &dyn Fn(&Path) -> bool,
) -> Rewrite {
    let target = match &reference.target {
        ReferredTo::Included(document, _) | ReferredTo::Imported(document, _) => document.local_path.as_ref(),
        ReferredTo::Folder(path) => Some(path),
    };
    let (Some(target), Some(referrer)) = (target, &reference.place.document.local_path) else {
        return Rewrite::Unneeded;
    };
    let (new_target, new_referrer) = (path_after(moves, target), path_after(moves, referrer));
    let (Some(folder), Some(new_folder)) = (referrer.parent(), new_referrer.parent()) else { return Rewrite::Unneeded };
    if new_target == *target && new_folder == folder {
        return Rewrite::Unneeded;
    }

    let written = reference.place.text();
    let (anchor, relative) = split_anchor(written);
    let Some((start, ending)) = start_of(relative, target, folder) else {
        let keeps_its_path = relative_path(folder, target) == relative_path(new_folder, &new_target);
        let is_from_the_top = !anchor.is_empty() && new_target == *target;
        return if keeps_its_path || is_from_the_top { Rewrite::Unneeded } else { Rewrite::Impossible };
    };
    // The context stays where it is when the root moves, and a relative path in the root starts there.
    let starts_at_context = reference.is_in_root && Some(start.as_path()) == context;
    let starts_beside = start == folder && !starts_at_context && !anchor.starts_with("context://");
    let new_start = if starts_beside { new_folder.to_owned() } else { path_after(moves, &start) };
    let new_relative = relative_path(&new_start, &new_target);
    if new_relative == relative_path(&start, target) {
        return Rewrite::Unneeded;
    }
    let climbs = new_relative == ".." || new_relative.starts_with("../");
    if (climbs && !(anchor.is_empty() && starts_beside)) || new_relative.contains(['$', '#', ',', '"', '\'', '\\', '`'])
    {
        return Rewrite::Impossible;
    }

    let new_relative = without_ending(&new_relative, ending, &new_start, is_file).unwrap_or(&new_relative);
    let text = match anchor {
        "" if written.starts_with('.') && !climbs && new_relative != "." => format!("./{new_relative}"),
        _ => format!("{anchor}{new_relative}"),
    };
    let is_quoted = reference.place.document.text()[..reference.place.bytes.start].ends_with(QUOTES);
    Rewrite::To(if text.contains(char::is_whitespace) && !is_quoted { format!("\"{text}\"") } else { text })
}

/// The path from `start` without its `ending`, if that is still a name, and no other file would be found by it first.
fn without_ending<'a>(path: &'a str, ending: &str, start: &Path, is_file: &dyn Fn(&Path) -> bool) -> Option<&'a str> {
    let short = path.strip_suffix(ending)?;
    if short.is_empty() || short.ends_with(['/', '.']) {
        return None;
    }
    for earlier in ENDINGS.iter().take_while(|earlier| **earlier != ending) {
        if is_file(&start.join(format!("{short}{earlier}"))) {
            return None;
        }
    }
    Some(short)
}

/// Whether a moved file lands where the reference looks before it comes to its own, as `x.dockerfile` beside `x/`.
fn is_captured(
    reference: &FileReference,
    context: Option<&Path>,
    moves: &[Move],
    is_file: &dyn Fn(&Path) -> bool,
) -> bool {
    let Some(document) = reference.document() else { return false };
    let (Some(target), Some(referrer)) = (&document.local_path, &reference.place.document.local_path) else {
        return false;
    };
    let (new_target, new_referrer) = (path_after(moves, target), path_after(moves, referrer));
    let mut starts = [new_referrer.parent(), context];
    if reference.is_in_root {
        starts.reverse();
    }
    let endings: &[&str] = if document.file.is_env() { &["", ".env"] } else { &["", ".dockerfile", "/Dockerfile"] };
    let (_, relative) = split_anchor(reference.place.text());
    let mut is_hidden = false;
    for start in starts.into_iter().flatten() {
        for ending in endings {
            let tried = PathBuf::from(path::clean(&format!("{}/{relative}{ending}", start.display())));
            if tried == new_target {
                return is_hidden;
            }
            is_hidden |= file_arrives_at(&tried, moves, is_file);
        }
    }
    false
}

fn file_arrives_at(path: &Path, moves: &[Move], is_file: &dyn Fn(&Path) -> bool) -> bool {
    for Move { from, to } in moves {
        if let Ok(inside) = path.strip_prefix(to)
            && is_file(&from.components().chain(inside.components()).collect::<PathBuf>())
        {
            return true;
        }
    }
    false
}

/// `/` or `context://NAME/`, and the path from there.
fn split_anchor(written: &str) -> (&str, &str) {
    let length = match written.strip_prefix("context://") {
        Some(rest) => written.len() - rest.split_once('/').map_or(0, |(_, path)| path.len()),
        None => usize::from(written.starts_with('/')),
    };
    written.split_at(length)
}

/// The folder from which `relative` leads to `target`, and the ending that it leaves out. `None` if it has a variable.
fn start_of(relative: &str, target: &Path, own_folder: &Path) -> Option<(PathBuf, &'static str)> {
    for ending in ENDINGS {
        let whole = path::clean(&format!("./{relative}{ending}"));
        if relative_path(own_folder, target) == whole {
            return Some((own_folder.to_owned(), ending));
        }
        if let Some(start) = target.ancestors().find(|start| relative_path(start, target) == whole) {
            return Some((start.to_owned(), ending));
        }
    }
    None
}

/// The relative path from `folder` to `file`, with forward slashes.
fn relative_path(folder: &Path, file: &Path) -> String {
    let shared = folder.components().zip(file.components()).take_while(|(a, b)| a == b).count();
    let up = folder.components().skip(shared).map(|_| Component::ParentDir);
    let parts: Vec<_> =
        up.chain(file.components().skip(shared)).map(|part| part.as_os_str().to_string_lossy()).collect();
    path::clean(&parts.join("/"))
}
