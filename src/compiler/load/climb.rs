//! Paths that climb out of the root Dockerfile's own folder, as `FROM ../base` does under `-f services/api/Dockerfile`.
//!
//! The engine sends that folder apart, and never says where it lies. So the context is searched for a file with the
//! root's name and bytes. The command line does the same, though it knows better, so that it refuses what a build does.

use super::locate::FoundFile;
use super::starts::{descend, out_of_source};
use super::{Attempt, Pass, Stop};
use crate::base::diagnostic::{Cause, Diagnostic};
use crate::base::text::{FileId, path};
use crate::base::url::redact;
use crate::compiler::host::{Entry, FileSearch};
use crate::compiler::lint::rules::file_above_context;
use crate::compiler::sources::Location;
use crate::syntax::reference::Reference;

/// A path that leaves the folder in which it would usually start.
pub struct Climb {
    /// The path as it leads from the root's own folder.
    pub from_root: String,
    /// The usual starts, which lie outside their sources. Only `flatten` reads there.
    pub outside: Vec<Location>,
}

/// Says what is at one start. A folder counts as a file without bytes.
type Look<'a> = &'a mut dyn FnMut(&mut Pass<'_>, &Location) -> Attempt<Option<FoundFile>>;

/// The starts that were tried, and what was found.
type ClimbResult = (Vec<Location>, Option<FoundFile>);

/// Looks for the end of a climb: on the disk above the context where that is allowed, and else inside the context.
pub fn resolve(
    pass: &mut Pass<'_>,
    climb: &Climb,
    reference: &Reference,
    look: Look<'_>,
    findings: &mut Vec<Diagnostic>,
) -> Attempt<ClimbResult> {
    if !pass.settings.may_leave_context || !pass.settings.context.is_local() {
        return from_real_place(pass, climb, reference, look);
    }
    for start in &climb.outside {
        let Some((location, bytes)) = look(pass, start)? else { continue };
        // A start in the root's own folder leads to the very file that a build reads.
        if location.source == pass.settings.context {
            match from_real_place(pass, climb, reference, look) {
                Ok((_, Some((in_build, _)))) => findings.push(file_above_context::finding(&location, &in_build)),
                Err(Stop::Waiting) => return Err(Stop::Waiting),
                _ => {}
            }
        }
        return Ok((Vec::new(), Some((location, bytes))));
    }
    Ok((climb.outside.clone(), None))
}

fn from_real_place(pass: &mut Pass<'_>, climb: &Climb, reference: &Reference, look: Look<'_>) -> Attempt<ClimbResult> {
    let places = real_places(pass, &reference.text)?;
    let context = pass.settings.context.at("");
    let starts: Vec<Location> =
        places.iter().map(|place| descend(&context, &format!("{place}/{}", climb.from_root))).collect();
    if starts.is_empty() {
        return Err(unplaced(&reference.text, "the Dockerfile was not found inside the context").into());
    }
    if starts.iter().all(Location::leaves_its_source) {
        return Err(out_of_source(reference, None).into());
    }
    // All are asked for before any is awaited.
    let mut attempts = Vec::new();
    for start in &starts {
        attempts.push(if start.leaves_its_source() { Ok(None) } else { look(pass, start) });
    }
    let mut outcomes = attempts.into_iter().collect::<Attempt<Vec<_>>>()?;
    let real_path = |outcome: &Option<FoundFile>, pass: &mut Pass<'_>| {
        outcome.as_ref().map(|(location, _)| pass.host.real_path(location))
    };
    let first = real_path(&outcomes[0], pass);
    if let Some(other) = outcomes.iter().position(|outcome| real_path(outcome, pass) != first) {
        let shown = |place: &str| if place.is_empty() { ".".to_owned() } else { place.to_owned() };
        let reason = format!(
            "the same Dockerfile lies in both {} and {}, from which it leads to different files",
            shown(&places[0]),
            shown(&places[other])
        );
        return Err(unplaced(&reference.text, &reason).into());
    }
    Ok((starts.into_iter().filter(|start| !start.leaves_its_source()).collect(), outcomes.swap_remove(0)))
}

/// Where in the build context the file or folder lies that is `at` in the root's own folder. Mostly in one place.
pub fn places_in_context(pass: &mut Pass<'_>, at: &Location) -> Attempt<Vec<Location>> {
    let context = pass.settings.context.at("");
    let mut places = Vec::new();
    for folder in real_places(pass, &at.name())? {
        let place = descend(&context, &format!("{folder}/{}", at.path));
        if !place.leaves_its_source() && pass.entry(&place)? != Entry::Missing {
            places.push(place);
        }
    }
    Ok(places)
}

/// The folders of the context that hold a file with the root's name and bytes.
fn real_places(pass: &mut Pass<'_>, reference: &str) -> Attempt<Vec<String>> {
    let context = pass.settings.context.clone();
    let Some(own_folder) = &pass.settings.root_folder else { return Ok(Vec::new()) };
    // In a remote context, the root was read at a known path.
    if own_folder.origin == context.origin {
        return Ok(Vec::from_iter(path::below(&own_folder.subdir, &context.subdir).map(Into::into)));
    }
    let root = pass.files[FileId::ROOT].clone();
    let search = FileSearch { source: context.clone(), name: path::split(&root.name).1.into(), size: root.bytes.len() };
    let answer = pass.host.files_named(&search);
    let paths = Stop::unless_answered(answer, |error| {
        unplaced(reference, &format!("the context can't be searched for the Dockerfile ({error})"))
    })?;
    let entries: Vec<_> = paths.iter().map(|path| pass.entry(&context.at(path.as_str()))).collect();
    let mut places = Vec::new();
    for (path, entry) in paths.iter().zip(entries) {
        match entry {
            Ok(Entry::File(bytes)) if bytes == root.bytes => places.push(path::split(path).0.to_owned()),
            Err(Stop::Waiting) => return Err(Stop::Waiting),
            _ => {}
        }
    }
    Ok(places)
}

fn unplaced(reference: &str, reason: &str) -> Diagnostic {
    let cause = Cause::LeavesSource { reference: redact(reference).into() };
    Diagnostic::new(cause, format!("can't tell where `{reference}` starts: {reason}")).hint(
        "write the path from the top of the context, starting with /, or use context://NAME/… for a folder outside",
    )
}
