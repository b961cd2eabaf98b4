//! The whole way through, for both hosts.

use crate::base::diagnostic::Diagnostic;
use crate::compiler::host::Host;
use crate::compiler::load::Files;
use crate::compiler::lower::{Build, lower};
use crate::compiler::plan::{Goal, Plan, Planned, plan};
use crate::compiler::settings::Settings;

/// The outcome for one goal.
pub struct Compiled {
    /// It may be there in spite of errors.
    pub plan: Option<Plan>,
    /// It is there only if there is no error.
    pub build: Option<Build>,
    /// The warnings, and then the errors.
    pub diagnostics: Vec<Diagnostic>,
}

pub fn compile(host: &mut dyn Host, settings: &Settings, files: &mut Files, goals: &[Goal]) -> Vec<Compiled> {
    let planned = plan(host, settings, files, goals);
    planned.into_iter().map(|planned| finish(planned, settings, files)).collect()
}

pub fn finish(Planned { plan, mut report }: Planned, settings: &Settings, files: &Files) -> Compiled {
    let build = plan.as_ref().and_then(|plan| lower(plan, settings, files, &mut report));
    let diagnostics = report.finish(files, settings);
    Compiled { plan, build: build.filter(|_| !diagnostics.iter().any(Diagnostic::is_error)), diagnostics }
}
