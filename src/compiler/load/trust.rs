//! A generator may be a stranger's. So what it writes gets no value that the user keeps from the build.

use super::{Attempt, Pass, ignore_file_of, places_in_context};
use crate::base::diagnostic::Diagnostic;
use crate::compiler::sources::{Location, Role};

/// For a `.env` file that is included from a generated file, or from one that such a file has led to.
pub fn require_visible(pass: &mut Pass<'_>, file: &Location) -> Attempt<()> {
    if !file.source.is_local() || file.source.is_generated() {
        return Ok(());
    }
    let mut places = vec![file.clone()];
    if let Role::RootFolder(_) = file.source.role {
        places = places_in_context(pass, file)?;
    }
    if places.is_empty() {
        return Err(outside_the_context(file).into());
    }
    for place in places {
        let Some(ignore) = ignore_file_of(pass, &place.source)? else { continue };
        if ignore.patterns.hides_file(&place.path) || ignore.patterns.hides_file(&pass.host.real_path(&place)) {
            let (name, ignore_file) = (place.name(), &pass.files[ignore.file].name);
            let error = Diagnostic::invalid(format!("a generated file can't read {name}, which {ignore_file} hides"));
            return Err(error.hint("if the build may have its values, include it from a written file").into());
        }
    }
    Ok(())
}

/// For what lies beside a root that is not in the build context.
pub fn outside_the_context(at: &Location) -> Diagnostic {
    Diagnostic::invalid(format!("a generated file can't read {}, which is outside the build context", at.name()))
}
