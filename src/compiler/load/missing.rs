//! The errors for a reference that finds no file, and for a file that has no stage.

use indexmap::IndexSet;

use super::Pass;
use crate::base::diagnostic::{Cause, Diagnostic, nearest};
use crate::base::text::{FileId, Span, path};
use crate::base::url::redact;
use crate::compiler::lock::LockEntry;
use crate::compiler::sources::{Location, Role};
use crate::syntax::reference::{Reference, ReferenceTarget};

pub fn error(pass: &mut Pass<'_>, reference: &Reference, tried: &[Location]) -> Diagnostic {
    let names: IndexSet<String> = tried.iter().map(Location::name).collect();
    let cause = match tried.first() {
        Some(first) if first.source.role == Role::Remote => {
            Cause::MissingRemoteFile { reference: redact(&reference.text).into() }
        }
        _ => Cause::MissingFile { path: names.first().unwrap_or(&reference.text).clone() },
    };
    let message = format!("no file is at `{}`; tried {}", reference.text, Vec::from_iter(names).join(", "));
    let error = Diagnostic::new(cause, message);
    if pass.may_search_for_a_hint()
        && let Some(hint) = hint_from_neighbours(pass, reference, tried)
    {
        return error.hint(hint);
    }
    if !matches!(reference.target, ReferenceTarget::Path(_)) {
        return error;
    }
    error.hint("a relative path starts at the context in the root file, and beside the file in any other")
}

/// Even an optional file must be there once the lock has an entry for it.
pub fn locked_file(pass: &Pass<'_>, entry: &LockEntry) -> Diagnostic {
    let url = entry.source.name();
    Diagnostic::new(Cause::MissingRemoteFile { reference: url.clone() }, format!("no file is at {url} any more"))
        .hint(format!("{}; if it is gone for good, remove that line", pass.files.hint_for_stale(entry)))
}

fn hint_from_neighbours(pass: &Pass<'_>, reference: &Reference, tried: &[Location]) -> Option<String> {
    // Most candidates share a folder, and listing one may be a round trip.
    let folders: IndexSet<Location> = tried.iter().map(Location::folder).collect();
    let listings: Vec<Vec<String>> = folders.iter().map(|folder| pass.host.names_in(folder)).collect();
    let neighbours = |at: &Location| folders.get_index_of(&at.folder()).map_or(&[][..], |index| &listings[index]);
    for candidate in tried {
        if neighbours(candidate).iter().any(|name| name == path::split(&candidate.path).1) {
            return Some(format!("`{}` is there, but is not a regular file", candidate.name()));
        }
    }
    for candidate in tried {
        let name = path::split(&candidate.path).1;
        if name != "Dockerfile"
            && let Some(near) = nearest(name, neighbours(candidate).iter().map(String::as_str))
        {
            // In the form in which it was written, so that it can take its place.
            let folder = reference.text.trim_end_matches(|c| !matches!(c, '/' | ':' | '#'));
            return Some(format!("did you mean `{folder}{near}`?"));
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
