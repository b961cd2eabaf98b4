//! A plan as one plain Dockerfile, for other tools. The way to LLB never comes through here.
//!
//! It evaluates nothing. Each value, and the reason for it, is what the plan has recorded.

mod choices;
mod contexts;
mod dependence;
mod globals;
mod instruction;
mod names;
mod parameters;
mod quoting;
mod shared_imports;
mod stages;
#[cfg(test)]
mod tests;
mod writer;

use choices::Choices;
use contexts::FolderContexts;
use dependence::Dependence;
use globals::FlatGlobals;
use names::StageNames;
use stages::FlatPlan;
use writer::{ErrorOption, Writer};

use crate::base::diagnostic::{Cause, Diagnostic};
use crate::compiler::files::FileStore;
use crate::compiler::lint::Report;
use crate::compiler::lint::rules::{fixed_choice, ignore_file_left_behind};
use crate::compiler::model::Plan;
use crate::compiler::plan::generators;
use crate::compiler::settings::Settings;

/// The text means nothing if `report` has an error afterwards.
pub fn flatten(plan: &Plan, settings: &Settings, files: &FileStore, report: &mut Report) -> String {
    if let Some(error) = generators::unknown_file_error(plan, files) {
        report.keep_findings(|_| false);
        report.error(error);
        return String::new();
    }
    for generator in plan.stages.iter().flat_map(|stage| &stage.generators) {
        let finding = fixed_choice::of_generated_file(generator.reference.written.source_span);
        report.warn(finding, &generator.step.instruction, &generator.step.chain);
    }
    report.warn_of_file(ignore_file_left_behind::check(files));
    let mut out = Writer::new(files);
    let mut globals = FlatGlobals::write(plan, settings, files, &mut out, report);
    shared_imports::check(plan, &globals, report);
    let mut names = StageNames::new(plan, settings, files);
    let choices = Choices::new(plan, &mut names, &mut globals, report);
    let contexts = FolderContexts::new(plan, files, report);
    let dependence = Dependence::new(plan);
    let flat = FlatPlan { plan, settings, files, escape: out.escape(), names, choices, contexts, dependence };
    stages::write_all(&flat, &mut globals, &mut out, report);
    // Each file was written for its own `# check=` line, and as one file they may well break a rule.
    let was_plain = plan.is_plain_dockerfile() && !flat.choices.has_helpers();
    let error_option = if was_plain { ErrorOption::Keep } else { ErrorOption::Drop };
    out.finish(&flat.contexts.flags(), &globals.into_leading_lines(), error_option)
}

fn not_plain(what: &str, remedy: &str) -> Diagnostic {
    Diagnostic::new(Cause::NotPlain, format!("plain Dockerfile can't say {what}")).hint(remedy)
}
