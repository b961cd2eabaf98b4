//! Finds and reads ignore files.

use std::rc::Rc;

use super::{Attempt, Pass};
use crate::compiler::host::Entry;
use crate::compiler::model::IgnoreFile;
use crate::compiler::sources::{Location, Role, Source};

/// The ignore file of the build context, or of a named one.
pub fn ignore_file_of(pass: &mut Pass<'_>, context: &Rc<Source>) -> Attempt<Option<IgnoreFile>> {
    match (&context.role, pass.files.root_ignore()) {
        (Role::Context, Some(file)) if context.is_local() => {
            Ok(Some(IgnoreFile { file, patterns: pass.files[file].ignore()? }))
        }
        (Role::Context | Role::Named(_), _) => read_ignore_file(pass, &context.at(".dockerignore")),
        (Role::RootFolder(_) | Role::Remote | Role::Generated(_), _) => Ok(None),
    }
}

/// As in Docker, only a local source has ignore files.
pub fn read_ignore_file(pass: &mut Pass<'_>, at: &Location) -> Attempt<Option<IgnoreFile>> {
    if !at.source.is_local() || at.source.is_generated() {
        return Ok(None);
    }
    let Entry::File(bytes) = pass.entry(at)? else { return Ok(None) };
    let file = pass.files.add(at, bytes)?;
    Ok(Some(IgnoreFile { file, patterns: pass.files[file].ignore()? }))
}
