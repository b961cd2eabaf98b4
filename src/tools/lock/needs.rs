//! The entries that a build needs.

use std::collections::HashMap;

use crate::base::diagnostic::Diagnostic;
use crate::compiler::files::FileStore;
use crate::compiler::lint::Report;
use crate::compiler::lint::rules::not_locked;
use crate::compiler::lock::MovingSource;
use crate::compiler::model::{AddedSource, Plan};

/// One place where a build names a moving source.
pub struct Need {
    pub source: MovingSource,
    /// What is known already, since the build has read the source by its name.
    pub seen_pin: Option<String>,
    /// The `NotLocked` that marks the place.
    pub finding: Diagnostic,
    /// The user has skipped `NotLocked` there, and so wants no entry.
    pub is_waived: bool,
}

pub fn of_plan(plan: &Plan, report: &Report, files: &FileStore) -> Vec<Need> {
    let mut findings = HashMap::new();
    for (finding, is_waived) in report.findings_of(&not_locked::RULE, files) {
        findings.insert((finding.span, finding.message.as_str()), (finding, is_waived));
    }
    let mut needs = Vec::new();
    for used in &plan.source_uses {
        // The report has none for a source that is locked, and may have had no room for another.
        let bare = not_locked::finding(&used.source, used.site).at(used.site);
        let (finding, is_waived) = findings.get(&(bare.span, &bare.message)).copied().unwrap_or((&bare, false));
        let (source, seen_pin) = (used.source.clone(), used.seen_pin.clone());
        needs.push(Need { source, seen_pin, finding: finding.clone(), is_waived });
    }
    needs
}

/// Whether an `ADD` may name a URL that can't be told, since its base image is not known.
pub fn has_unknown_url(plan: &Plan) -> bool {
    let mut sources = plan.stages.iter().flat_map(|stage| &stage.steps).flat_map(|planned| &planned.added_sources);
    sources.any(|(_, source)| matches!(source, AddedSource::Unknown))
}
