//! From the reference of a `--context` to a folder.

use std::rc::Rc;

use super::starts::{Starts, starts};
use super::{Attempt, Pass, Referrer, Stop, climb, pin};
use crate::base::diagnostic::{Cause, Diagnostic};
use crate::compiler::host::Entry;
use crate::compiler::lint::rules::ambiguous_path;
use crate::compiler::model::WrittenReference;
use crate::compiler::sources::{Location, Origin};
use crate::syntax::InstructionKind;
use crate::syntax::reference::{Reference, ReferenceTarget};

/// The folder that `--context` names. Warnings go to `findings`.
pub fn find_folder(
    pass: &mut Pass<'_>,
    referrer: &Referrer<'_>,
    written: &WrittenReference,
    findings: &mut Vec<Diagnostic>,
) -> Attempt<Location> {
    let folder = search(pass, referrer, written, findings).map_err(|stop| stop.map(|error| written.mark(error)))?;
    findings.extend(pin::check(pass, referrer, written, &folder, &[]));
    Ok(folder)
}

fn search(
    pass: &mut Pass<'_>,
    referrer: &Referrer<'_>,
    written: &WrittenReference,
    findings: &mut Vec<Diagnostic>,
) -> Attempt<Location> {
    let reference = &written.reference;
    if reference.stage.is_some() {
        return Err(refusal(reference, Cause::InvalidValue, "a folder has no stages"));
    }
    if let ReferenceTarget::Generated { stage, .. } = &reference.target {
        let reason = format!("stage:// names only files; copy with --from={stage}");
        return Err(refusal(reference, Cause::InvalidValue, &reason));
    }
    let mut found = None;
    match starts(pass, referrer, reference, false)? {
        Starts::Inside(starts) => {
            // On an import, a warning would fail builds that pass under `error=true`.
            let warns_of_two = reference.text.starts_with('/') && !is_of_import(&referrer.instruction.kind);
            for start in starts {
                match &found {
                    None if is_folder(pass, &start, reference)? => found = Some(start),
                    Some(near) if warns_of_two && is_folder(pass, &start, reference)? => {
                        findings.push(ambiguous_path::finding(near, &start, written.source_span));
                    }
                    _ => {}
                }
            }
        }
        Starts::Above(climb) => {
            let mut look = |pass: &mut Pass<'_>, start: &Location| {
                Ok(if is_folder(pass, start, reference)? { Some((start.clone(), Rc::default())) } else { None })
            };
            let (_, outcome) = climb::resolve(pass, &climb, reference, &mut look, findings)?;
            found = outcome.map(|(folder, _)| folder);
        }
    }
    found.ok_or_else(|| {
        refusal(reference, Cause::MissingFile { path: reference.text.clone() }, "there is no such folder")
    })
}

fn is_folder(pass: &mut Pass<'_>, at: &Location, reference: &Reference) -> Attempt<bool> {
    if matches!(at.source.origin, Origin::Http(_)) {
        return Err(refusal(reference, Cause::InvalidValue, "there are no folders on the web; use git+ or oci://"));
    }
    Ok(pass.entry(at)? == Entry::Folder)
}

/// Otherwise the folder is that of a copy or a mount.
fn is_of_import(instruction: &InstructionKind) -> bool {
    !matches!(instruction, InstructionKind::Run(_)) && instruction.context_folder(0).is_none()
}

fn refusal(reference: &Reference, cause: Cause, reason: &str) -> Stop {
    Diagnostic::new(cause, format!("--context={}: {reason}", reference.text)).into()
}
