//! From a reference to a file.

use std::rc::Rc;

use super::starts::{Starts, starts, web_file};
use super::{Attempt, Pass, Stop, Trust, climb, missing, pin, trust, wrong_kind};
use crate::base::diagnostic::Diagnostic;
use crate::base::io_error::IoErrorKind;
use crate::base::text::{FileId, path};
use crate::base::url;
use crate::compiler::host::{Entry, Unanswered};
use crate::compiler::lint::rules::ambiguous_path;
use crate::compiler::model::{ContextView, GeneratedReference, WrittenReference};
use crate::compiler::sources::{Location, Origin, Role};
use crate::syntax::Instruction;

/// The instruction that makes a reference, and the context of its module.
pub struct Referrer<'a> {
    pub instruction: &'a Instruction,
    pub context: &'a ContextView,
    pub trust: Trust,
    /// For a `stage://` reference.
    pub generated: Option<&'a GeneratedReference>,
}

/// What a reference is expected to name.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum FileKind {
    Included,
    /// A Dockerfile that may have an ignore file of its own.
    Imported,
    Env,
}

/// A regular file, and where it was found.
pub type FoundFile = (Location, Rc<[u8]>);

/// Reads the file that a reference names. `None` only for an optional one that is missing. Warnings go to `findings`.
pub fn find_file(
    pass: &mut Pass<'_>,
    referrer: &Referrer<'_>,
    written: &WrittenReference,
    kind: FileKind,
    optional: bool,
    findings: &mut Vec<Diagnostic>,
) -> Attempt<Option<FileId>> {
    let text = &written.reference.text;
    let mark = |stop: Stop| stop.map(|error| written.mark(error));
    let starts = starts(pass, referrer, &written.reference, optional).map_err(|error| written.mark(error))?;
    let (starts, found) = match starts {
        Starts::Inside(starts) => {
            let found = search(pass, &starts, text, kind).map_err(mark)?;
            (starts, found)
        }
        Starts::Above(climb) => {
            let mut look =
                |pass: &mut Pass<'_>, start: &Location| first_file(pass, &candidates(pass, start, text, kind), kind);
            let (starts, found) =
                climb::resolve(pass, &climb, &written.reference, &mut look, findings).map_err(mark)?;
            (starts, Vec::from_iter(found))
        }
    };
    let Some((location, bytes)) = found.first() else {
        let tried: Vec<Location> = starts.iter().flat_map(|start| candidates(pass, start, text, kind)).collect();
        if let Some(first) = tried.first() {
            match (&first.source.origin, pass.entry_behind(&first.source)) {
                (Origin::Http(_), Some(entry)) => return Err(written.mark(missing::locked_file(pass, entry)).into()),
                (Origin::Http(_), None) => {}
                // That a repository or an image lacks a file holds only for one version of it.
                _ if optional && pass.lock.is_some() => {
                    findings.extend(pin::check(pass, referrer, written, first, &[]))
                }
                _ => {}
            }
        }
        if optional {
            return Ok(None);
        }
        return Err(written.mark(missing::error(pass, &written.reference, kind, &tried)).into());
    };
    let id = pass.files.add(location, bytes.clone())?;
    if kind != FileKind::Env {
        wrong_kind::require_dockerfile(&pass.files[id], referrer.instruction).map_err(|error| written.mark(error))?;
    }
    if referrer.trust != Trust::Written && kind == FileKind::Env {
        trust::require_visible(pass, location).map_err(mark)?;
    }
    findings.extend(ambiguous_path::check(&found, written.source_span));
    findings.extend(pin::check(pass, referrer, written, location, bytes));
    Ok(Some(id))
}

/// The files that the starts lead to. `/x` has two readings to compare. Otherwise a second start is a fallback, and is
/// not looked at without need.
fn search(pass: &mut Pass<'_>, starts: &[Location], text: &str, kind: FileKind) -> Attempt<Vec<FoundFile>> {
    let mut found = Vec::new();
    let mut is_waiting = false;
    for start in starts {
        match first_file(pass, &candidates(pass, start, text, kind), kind) {
            Err(Stop::Waiting) => is_waiting = true,
            file => found.extend(file?),
        }
        if !text.starts_with('/') && (is_waiting || !found.is_empty()) {
            break;
        }
    }
    if is_waiting { Err(Stop::Waiting) } else { Ok(found) }
}

/// The files that `start` may mean, in the order in which they are tried.
fn candidates(pass: &Pass<'_>, start: &Location, written: &str, kind: FileKind) -> Vec<Location> {
    let extension = if kind == FileKind::Env { ".env" } else { ".dockerfile" };
    let mut candidates = Vec::with_capacity(3);
    if let (Role::Remote, Origin::Http(http)) = (&start.source.role, &start.source.origin) {
        candidates.push(start.clone());
        if http.checksum.is_none() {
            candidates.extend(url::with_extension(&http.url, extension).map(|url| web_file(url, None)));
        }
        // With an entry, only the URL that answered is tried.
        let pinned = |at: &Location| Some(pass.lock.as_ref()?.pinned_source(&at.source.origin)?.at(&at.path));
        return candidates.iter().find_map(pinned).map_or(candidates, |locked| vec![locked]);
    }
    let names_folder = start.path.is_empty() || matches!(path::split(written).1, "" | "." | "..");
    if !names_folder {
        candidates.extend([start.clone(), start.with_suffix(extension)]);
    }
    if kind != FileKind::Env {
        candidates.push(start.join("Dockerfile"));
    }
    candidates
}

/// The first of the candidates that is a regular file.
fn first_file(pass: &mut Pass<'_>, candidates: &[Location], kind: FileKind) -> Attempt<Option<FoundFile>> {
    for (index, candidate) in candidates.iter().enumerate() {
        match pass.entry(candidate) {
            Ok(Entry::File(bytes)) => return Ok(Some((candidate.clone(), bytes))),
            Ok(_) => {}
            Err(Stop::Waiting) => {
                ask_ahead(pass, &candidates[index..], kind);
                return Err(Stop::Waiting);
            }
            // Object stores refuse a name that they don't have, so the next one is worth a try.
            Err(stop) if is_refused_on_the_web(pass, candidate) => {
                return match first_file(pass, &candidates[index + 1..], kind) {
                    Ok(None) | Err(Stop::Failed(_)) => Err(stop),
                    found => found,
                };
            }
            Err(stop) => return Err(stop),
        }
    }
    Ok(None)
}

fn is_refused_on_the_web(pass: &mut Pass<'_>, at: &Location) -> bool {
    matches!(at.source.origin, Origin::Http(_))
        && matches!(pass.host.entry(at), Err(Unanswered::Failed(error)) if error.kind == IoErrorKind::Denied)
}

/// The other candidates in the same source, and the ignore files of all, cost no second round trip.
fn ask_ahead(pass: &mut Pass<'_>, candidates: &[Location], kind: FileKind) {
    let Some(first) = candidates.first() else { return };
    for candidate in candidates.iter().filter(|candidate| candidate.source == first.source) {
        let _ = pass.host.entry(candidate);
        if kind == FileKind::Imported && candidate.source.is_local() {
            let _ = pass.host.entry(&candidate.with_suffix(".dockerignore"));
        }
    }
}
