//! The errors for a reference that finds no file, and for a file that has no stage.

use indexmap::IndexSet;

use super::{FileKind, Pass};
use crate::base::diagnostic::{Cause, Diagnostic, nearest};
use crate::base::text::{FileId, Span, path};
use crate::base::url::redact;
use crate::compiler::host::Entry;
use crate::compiler::lock::LockEntry;
use crate::compiler::sources::{Location, Origin, Role};
use crate::syntax::is_stage_name;
use crate::syntax::quotes::needs_quoting;
use crate::syntax::reference::{Reference, ReferenceTarget};

/// The error for a reference none of whose candidates is a file, with the best hint that can be found.
pub fn error(pass: &mut Pass<'_>, reference: &Reference, kind: FileKind, tried: &[Location]) -> Diagnostic {
    let names: IndexSet<String> = tried.iter().map(Location::name).collect();
    let cause = match tried.first() {
        Some(first) if first.source.role == Role::Remote => {
            Cause::MissingRemoteFile { reference: redact(&reference.text).into() }
        }
        _ => Cause::MissingFile { path: names.first().unwrap_or(&reference.text).clone() },
    };
    let mut message = format!("no file is at `{}`; tried {}", reference.text, Vec::from_iter(names).join(", "));
    if let Some(first) = tried.first()
        && first.source.is_generated()
        && pass.may_search_for_a_hint()
    {
        message += &format!("; {}", what_is_near(pass, first));
    }
    let error = Diagnostic::new(cause, message);
    if kind != FileKind::Env
        && let Some((file, stage)) = stage_after_colon(reference)
    {
        if kind == FileKind::Included {
            return error
                .hint(format!("INCLUDE takes a whole file; to use one stage, import {file}#{stage} with FROM"));
        }
        let meant = format!("{file}#{stage}");
        return error.hint(format!("a stage follows a `#`, so write {meant}")).respelling(&reference.text, &meant);
    }
    if pass.may_search_for_a_hint() {
        if let Some(hint) = hint_for_folder(pass, reference, kind, tried) {
            return error.hint(hint);
        }
        if let Some(explained) = with_hint_from_neighbours(&error, pass, reference, kind, tried) {
            return explained;
        }
    }
    if !matches!(reference.target, ReferenceTarget::Path(_)) {
        return error;
    }
    error.hint("a relative path starts at the context in the root file, and beside the file in any other")
}

/// Nobody can look into a generator's output. This lists the nearest folder above `missing` that holds anything.
fn what_is_near(pass: &Pass<'_>, missing: &Location) -> String {
    const MOST_SHOWN: usize = 30;
    let mut folder = missing.folder();
    let mut names = pass.host.names_in(&folder);
    while names.is_empty() && !folder.path.is_empty() {
        folder = folder.folder();
        names = pass.host.names_in(&folder);
    }
    if names.is_empty() {
        return "the stage has no files at all".into();
    }
    names.sort();
    if names.len() > MOST_SHOWN {
        let more = format!("and {} more", names.len() - MOST_SHOWN);
        names.splice(MOST_SHOWN.., [more]);
    }
    format!("{} holds {}", folder.name(), names.join(", "))
}

/// Even an optional file must be there once the lock has an entry for it.
pub fn locked_file(pass: &Pass<'_>, entry: &LockEntry) -> Diagnostic {
    let url = entry.source.name();
    Diagnostic::new(Cause::MissingRemoteFile { reference: url.clone() }, format!("no file is at {url} any more"))
        .hint(format!("{}; if it is gone for good, remove that line", pass.files.hint_for_stale(entry)))
}

/// `./base` and `build` for `./base:build`, which is written like the tag of an image.
fn stage_after_colon(reference: &Reference) -> Option<(&str, &str)> {
    let (file, stage) = reference.text.rsplit_once(':')?;
    let is_path = matches!(reference.target, ReferenceTarget::Path(_) | ReferenceTarget::Named { .. });
    let is_stage = is_stage_name(stage) || stage.parse::<usize>().is_ok();
    if is_path && is_stage && reference.stage.is_none() { Some((file, stage)) } else { None }
}

fn hint_for_folder(pass: &mut Pass<'_>, reference: &Reference, kind: FileKind, tried: &[Location]) -> Option<String> {
    const MOST_SHOWN: usize = 3;
    let is_inside =
        |at: &&Location| path::split(&at.path).1 == "Dockerfile" && !matches!(at.source.origin, Origin::Http(_));
    let mut folders = tried.iter().filter(is_inside).map(Location::folder);
    if kind == FileKind::Env || path::file_name(&reference.text) == Some("Dockerfile") {
        return None;
    }
    let folder = folders.find(|folder| pass.host.entry(folder) == Ok(Entry::Folder))?;
    let mut names = pass.host.names_in(&folder);
    // Then the neighbours have a better hint.
    if names.iter().any(|name| name == "Dockerfile") {
        return None;
    }
    names.retain(|name| {
        let name = name.to_ascii_lowercase();
        (name.contains("dockerfile") || name.contains("containerfile"))
            && !name.ends_with(".dockerignore")
            && !name.ends_with(".lock")
    });
    names.sort();
    let separator = if reference.text.ends_with(['/', ':', '#']) { "" } else { "/" };
    let examples =
        Vec::from_iter(names.iter().take(MOST_SHOWN).map(|name| format!("{}{separator}{name}", reference.text)));
    let such_as = if examples.is_empty() { String::new() } else { format!(", such as {}", examples.join(" or ")) };
    Some(format!("`{}` is a folder without a Dockerfile; name a file in it{such_as}", reference.text))
}

fn with_hint_from_neighbours(
    error: &Diagnostic,
    pass: &Pass<'_>,
    reference: &Reference,
    kind: FileKind,
    tried: &[Location],
) -> Option<Diagnostic> {
    // Most candidates share a folder, and listing one may be a round trip.
    let folders: IndexSet<Location> = tried.iter().map(Location::folder).collect();
    let listings: Vec<Vec<String>> = folders.iter().map(|folder| pass.host.names_in(folder)).collect();
    let neighbours = |at: &Location| folders.get_index_of(&at.folder()).map_or(&[][..], |index| &listings[index]);
    for candidate in tried {
        if neighbours(candidate).iter().any(|name| name == path::split(&candidate.path).1) {
            return Some(error.clone().hint(format!("`{}` is there, but is not a regular file", candidate.name())));
        }
    }
    if kind == FileKind::Included {
        for env_file in tried.iter().map(|candidate| candidate.with_suffix(".env")) {
            if neighbours(&env_file).iter().any(|name| name == path::split(&env_file.path).1) {
                let hint = format!("read {} with INCLUDE_ENVS, INCLUDE_ARGS or INCLUDE_LABELS", env_file.name());
                return Some(error.clone().hint(hint));
            }
        }
    }
    for candidate in tried {
        let name = path::split(&candidate.path).1;
        if name != "Dockerfile"
            && let Some(near) = nearest(name, neighbours(candidate).iter().map(String::as_str))
        {
            // In the form in which it was written, so that it can take its place.
            let folder = reference.text.trim_end_matches(|c| !matches!(c, '/' | ':' | '#'));
            let meant = format!("{folder}{near}");
            let error = error.clone().hint(format!("did you mean `{meant}`?"));
            let needs_quotes = needs_quoting(near) || near.contains('#');
            return Some(if needs_quotes { error } else { error.respelling(&reference.text, &meant) });
        }
    }
    None
}

pub fn no_stage(pass: &Pass<'_>, id: FileId) -> Diagnostic {
    let file = &pass.files[id];
    let error = Diagnostic::syntax(format!("{} has no FROM, so there is no stage to build", file.name));
    if id != FileId::ROOT {
        return error.hint("a file without stages can be used with INCLUDE");
    }
    match file.text.lines().last() {
        Some((start, line)) => error.at(Span::of_line(id, start, line)),
        None => Diagnostic::syntax(format!("{} is empty", file.name)),
    }
}
