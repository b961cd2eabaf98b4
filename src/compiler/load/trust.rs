//! A generator may be a stranger's. So what it writes gets no value that the user keeps from the build.

use super::{Attempt, Pass, ignore_file_of, places_in_context};
use crate::base::diagnostic::Diagnostic;
use crate::compiler::model::Step;
use crate::compiler::model::args::Certainty;
use crate::compiler::sources::{Location, Role};

/// How much say a generator has had in a reference.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Trust {
    Written,
    /// It is written, but reads a variable that a generated file may have set.
    Steered,
    /// A generated file holds it, or has led to its file.
    Generated,
}

impl Trust {
    /// For a reference of `step` whose variables have this certainty.
    pub fn of(step: &Step, certainty: Certainty, pass: &Pass<'_>) -> Self {
        if step.is_from_generator {
            Self::Generated
        } else if certainty >= Certainty::Generated && !pass.files.generated.is_empty() {
            Self::Steered
        } else {
            Self::Written
        }
    }
}

/// Refuses a `.env` file that an ignore file hides. It is for one in whose choice a generator has had a say.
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
            let error =
                Diagnostic::invalid(format!("a generator can't choose or read {name}, which {ignore_file} hides"));
            return Err(error.hint("if the build may have its values, include it from a written file, by a path without generated values").into());
        }
    }
    Ok(())
}

/// The error for what lies beside a root that is not in the build context.
pub fn outside_the_context(at: &Location) -> Diagnostic {
    Diagnostic::invalid(format!("a generator can't choose or read {}, which is outside the build context", at.name()))
}
