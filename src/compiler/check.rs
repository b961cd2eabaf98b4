//! All the mistakes of a build, without building it.

use std::collections::HashSet;

use crate::base::diagnostic::{Diagnostic, Severity};
use crate::base::limits::Budget;
use crate::base::text::FileId;
use crate::compiler::driver::{finish, plan};
use crate::compiler::files::FileStore;
use crate::compiler::host::Host;
use crate::compiler::lint::rules::missing_copy_source::{self, SourceSearch};
use crate::compiler::lint::rules::{
    error_in_unused_stage, foreign_lock, hidden_syntax_line, image_named_like_file, missing_syntax_line,
    path_differs_when_imported,
};
use crate::compiler::lint::{Report, check_steps};
use crate::compiler::lower::errors_in_values;
use crate::compiler::model::{Goal, ModuleId, Plan};
use crate::compiler::plan::errors_in_names;
use crate::compiler::settings::Settings;

/// The messages for all the goals, by place. One that several platforms have is there once.
pub fn check(host: &mut dyn Host, settings: &Settings, files: &mut FileStore, goals: &[Goal]) -> Vec<Diagnostic> {
    let goals: Vec<Goal> =
        goals.iter().map(|goal| Goal { all_stages: true, keep_going: true, ..goal.clone() }).collect();
    let mut diagnostics = Vec::new();
    for mut planned in plan(host, settings, files, &goals) {
        planned.report.warn_of_file(hidden_syntax_line::check(&files[FileId::ROOT]));
        planned.report.warn_of_file(foreign_lock::check(files));
        let syntax_line = missing_syntax_line::check(&files[FileId::ROOT], planned.plan.as_ref(), settings);
        planned.report.warn_in_place(syntax_line, files);
        if let Some(plan) = &planned.plan {
            check_against_the_disk(plan, host, settings, files, &mut planned.report);
            check_unused_stages(plan, settings, files, &mut planned.report);
        }
        diagnostics.extend(finish(planned, settings, files).diagnostics);
    }
    // A file with errors may be a fragment or a piece in the making, and no root for `docker build`.
    if diagnostics.iter().any(Diagnostic::is_error) {
        diagnostics
            .retain(|each| each.severity != Severity::Advice || each.cause.code() != missing_syntax_line::RULE.name);
    }
    // A stage that one platform leaves alone may be an error on another.
    diagnostics.sort_by_key(|diagnostic| !diagnostic.is_error());
    let mut seen = HashSet::new();
    diagnostics.retain(|diagnostic| seen.insert((diagnostic.span, diagnostic.message.clone())));
    diagnostics.sort_by_key(|diagnostic| (diagnostic.span.is_none(), diagnostic.span, diagnostic.is_error()));
    diagnostics
}

/// The rules that look at further files. A build would pay for each look with a round trip to its client.
fn check_against_the_disk(
    plan: &Plan,
    host: &mut dyn Host,
    settings: &Settings,
    files: &FileStore,
    report: &mut Report,
) {
    report.warn_in_place(image_named_like_file::check(plan, host, settings, files), files);
    report.warn_in_place(path_differs_when_imported::check(plan, host, settings, files), files);
    let mut search = SourceSearch::new(host, settings);
    check_steps(plan, files, report, missing_copy_source::may_apply, |view| search.check(view));
}

/// Reports what the text alone shows in the stages that the plan does not hold.
fn check_unused_stages(plan: &Plan, settings: &Settings, files: &FileStore, report: &mut Report) {
    let mut used_stages = HashSet::new();
    let mut checked = HashSet::new();
    for stage in &plan.stages {
        used_stages.insert((stage.module, stage.index));
        checked
            .extend(stage.steps.iter().filter(|planned| !planned.step.is_trigger()).map(|planned| planned.step.span()));
        checked.insert(plan.definition(stage).from.span());
    }
    let budget = Budget::default();
    for (id, module) in plan.modules.iter().enumerate() {
        for (index, stage) in module.stages().iter().enumerate() {
            if used_stages.contains(&(ModuleId(id), index)) {
                continue;
            }
            for step in [&stage.from].into_iter().chain(&stage.steps) {
                if step.instruction.has_mistake || !checked.insert(step.span()) {
                    continue;
                }
                let mut errors = errors_in_names(plan, module, index, step, settings, files);
                errors.extend(errors_in_values(&step.instruction, &budget).err());
                let is_only_advice = settings.target.is_some() || files[step.span().file].is_someone_elses();
                for error in errors.into_iter().filter(|error| !error.is_limit()) {
                    if is_only_advice {
                        report.warn(error_in_unused_stage::finding(error), &step.instruction, &step.chain);
                    } else {
                        report.error(step.blame(error));
                    }
                }
            }
        }
    }
}
