//! All the mistakes of a build, without building it.

use std::collections::HashSet;

use crate::base::diagnostic::Diagnostic;
use crate::base::limits::Budget;
use crate::base::text::FileId;
use crate::compiler::driver::{finish, plan};
use crate::compiler::files::FileStore;
use crate::compiler::host::Host;
use crate::compiler::lint::Report;
use crate::compiler::lint::rules::{error_in_unused_stage, foreign_lock, hidden_syntax_line};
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
        if let Some(plan) = &planned.plan {
            check_unused_stages(plan, settings, files, &mut planned.report);
        }
        diagnostics.extend(finish(planned, settings, files).diagnostics);
    }
    // A stage that one platform leaves alone may be an error on another.
    diagnostics.sort_by_key(|diagnostic| !diagnostic.is_error());
    let mut seen = HashSet::new();
    diagnostics.retain(|diagnostic| seen.insert((diagnostic.span, diagnostic.message.clone())));
    diagnostics.sort_by_key(|diagnostic| (diagnostic.span.is_none(), diagnostic.span, diagnostic.is_error()));
    diagnostics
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
