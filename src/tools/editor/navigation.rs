//! From a name to where it is declared, and to all the places that mean the same thing.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use super::names::{FileReference, NameKind, NameRole, Occurrence, ReferredTo, Spelling};
use super::{Analysis, Place};

/// The cursor: a byte offset in a document.
#[derive(Clone, Copy)]
pub struct Cursor<'a> {
    pub path: &'a Path,
    pub offset: usize,
}

/// Occurrences of a name, each with the build in which it was found.
pub(super) type Symbol<'a> = Vec<(&'a Analysis, &'a Occurrence)>;

/// What the cursor is on, in each build and module that has the file.
pub(super) enum Subject<'a> {
    Name(Symbol<'a>),
    File(Vec<(&'a Analysis, &'a FileReference)>),
    Nothing,
}

/// A variable inside a path wins over the path, and a path over the stage that it stands for.
pub(super) fn subject<'a>(analyses: &[&'a Analysis], cursor: Cursor<'_>) -> Subject<'a> {
    let mut names = Vec::new();
    let mut files = Vec::new();
    for analysis in analyses {
        let is_here = |place: &Place| place.is_at(cursor.path, cursor.offset);
        names.extend(analysis.occurrences.iter().filter(|name| is_here(&name.place)).map(|name| (*analysis, name)));
        files.extend(analysis.references.iter().filter(|file| is_here(&file.place)).map(|file| (*analysis, file)));
    }
    let innermost = names.iter().map(|(_, name)| &name.place).min_by_key(|place| place.bytes.len()).cloned();
    match (innermost, files.first()) {
        (Some(place), file) if file.is_none_or(|(_, file)| place.bytes.len() < file.place.bytes.len()) => {
            names.retain(|(_, name)| name.place == place);
            Subject::Name(names)
        }
        (_, Some(_)) => Subject::File(files),
        (_, None) => Subject::Nothing,
    }
}

pub fn definitions(analyses: &[&Analysis], cursor: Cursor<'_>) -> Vec<Place> {
    let mut places = BTreeSet::new();
    match subject(analyses, cursor) {
        Subject::Name(mut names) => {
            // `--build-arg=K` both reads a variable and sets one. The reader wants to see the one that it sets.
            if names.iter().any(|(_, name)| name.role == NameRole::Parameter && !name.definitions.is_empty()) {
                names.retain(|(_, name)| name.role == NameRole::Parameter);
            }
            for (_, name) in names {
                places.extend(name.definitions.iter().cloned());
                if name.role == NameRole::Declaration && name.definitions.is_empty() {
                    places.insert(name.place.clone());
                }
            }
        }
        Subject::File(files) => {
            for (analysis, file) in files {
                let Some(document) = file.document() else { continue };
                // A reference without a `#` also stands for the last stage of its file.
                let stage = analysis.occurrences.iter().find(|name| name.place == file.place);
                places.insert(match stage.and_then(|stage| stage.definitions.first()) {
                    Some(stage) if stage.document.path == document.path => stage.clone(),
                    _ => document.at(0..0),
                });
            }
        }
        Subject::Nothing => {}
    }
    places.into_iter().collect()
}

/// With the cursor on no name, these are the includes and imports of the file itself.
pub fn references(analyses: &[&Analysis], cursor: Cursor<'_>, with_declarations: bool) -> Vec<Place> {
    let targets: Vec<&Path> = match subject(analyses, cursor) {
        Subject::Name(names) => {
            let mut same = same_symbol(analyses, &names);
            same.retain(|(_, name)| with_declarations || name.role != NameRole::Declaration);
            return Vec::from_iter(BTreeSet::from_iter(same.into_iter().map(|(_, name)| name.place.clone())));
        }
        Subject::File(files) => files.iter().map(|(_, file)| target_path(file)).collect(),
        Subject::Nothing => vec![cursor.path],
    };
    let mut places = BTreeSet::new();
    for reference in analyses.iter().flat_map(|analysis| &analysis.references) {
        if targets.contains(&target_path(reference)) {
            places.insert(reference.place.clone());
        }
    }
    places.into_iter().collect()
}

/// The places in the cursor's own file that mean the name under it.
pub fn highlights(analyses: &[&Analysis], cursor: Cursor<'_>) -> Vec<Place> {
    let Subject::Name(names) = subject(analyses, cursor) else { return Vec::new() };
    let places = same_symbol(analyses, &names).into_iter().map(|(_, name)| name.place.clone());
    Vec::from_iter(BTreeSet::from_iter(places.filter(|place| place.document.path == cursor.path)))
}

fn target_path(reference: &FileReference) -> &Path {
    match &reference.target {
        ReferredTo::Included(document, _) | ReferredTo::Imported(document, _) => &document.path,
        ReferredTo::Folder(path) => path,
    }
}

/// All occurrences that a chain of declarations, uses and parameters ties to `start`, in any build.
///
/// Say a root has `ARG V` and `FROM --build-arg=V ./lib`, and `lib` has `ARG V=1`. The parameter reads the first and
/// sets the second, so the three are one symbol, with every other importer's `--build-arg=V=…` for `lib`. The ARGs of
/// one name in one file are tied too, since one `--build-arg` sets them all.
pub(super) fn same_symbol<'a>(analyses: &[&'a Analysis], start: &[(&'a Analysis, &'a Occurrence)]) -> Symbol<'a> {
    let mut candidates = Vec::new();
    for analysis in analyses {
        for name in &analysis.occurrences {
            if start.iter().any(|(_, first)| first.kind == name.kind && first.name == name.name) {
                candidates.push((*analysis, name));
            }
        }
    }
    let mut by_place: BTreeMap<Place, Vec<usize>> = BTreeMap::new();
    for (index, (_, name)) in candidates.iter().enumerate() {
        for place in ties(name) {
            by_place.entry(place).or_default().push(index);
        }
    }
    let mut found = BTreeSet::new();
    let mut unvisited: Vec<Place> = start.iter().map(|(_, name)| name.place.clone()).collect();
    while let Some(place) = unvisited.pop() {
        for index in by_place.remove(&place).unwrap_or_default() {
            if found.insert(index) {
                unvisited.extend(ties(candidates[index].1));
            }
        }
    }
    found.into_iter().map(|index| candidates[index]).collect()
}

/// Two occurrences that share one of these places are the same symbol. An empty place stands for a whole file.
fn ties(name: &Occurrence) -> Vec<Place> {
    let mut places = name.definitions.clone();
    places.push(name.place.clone());
    let has_no_declaration = name.definitions.is_empty() && name.role == NameRole::Use;
    let is_declared_here = name.role == NameRole::Declaration && name.kind != NameKind::Stage;
    if (has_no_declaration || is_declared_here) && name.spelling != Spelling::Nameless {
        places.push(name.place.document.at(0..0));
    }
    places
}
