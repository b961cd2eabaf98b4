//! The rules that read a finished plan. They are all advice, and none adds to the work of planning.

use std::cell::LazyCell;

use super::Report;
use super::rules::include_starts_stage::{does_something, unfinished_include};
use super::rules::{
    include_replaces_arg, include_starts_stage, literal_arg_in_command, missing_parameter, unexpanded_env_value,
    unknown_rule_name, unused_build_context, unused_cache_filter,
};
use crate::base::diagnostic::Diagnostic;
use crate::base::text::FileId;
use crate::compiler::files::FileStore;
use crate::compiler::model::args::{Definition, Environment};
use crate::compiler::model::{Module, Plan, PlannedStep, StageDefinition, Step};
use crate::compiler::settings::Settings;

/// A step of a needed stage, with the variables that it finds.
pub struct StepView<'a> {
    pub planned: &'a PlannedStep,
    pub module: &'a Module,
    pub files: &'a FileStore,
    /// The variables before the step.
    pub environment: &'a Environment,
    /// Gives those after the last step of its stage.
    pub at_end: &'a dyn Fn() -> &'a Environment,
    /// It stands at the top of an included file, with only ARGs between it and that file's first `FROM`.
    pub leads_to_included_from: bool,
}

/// A rule that looks at one step with its variables.
struct StepRule {
    /// A quick test of the step's text, which saves working out the variables of most stages.
    may_apply: fn(&Step) -> bool,
    check: fn(&StepView<'_>) -> Vec<Diagnostic>,
}

const STEP_RULES: [StepRule; 4] = [
    StepRule { may_apply: include_replaces_arg::may_apply, check: include_replaces_arg::check_step },
    StepRule { may_apply: literal_arg_in_command::may_apply, check: literal_arg_in_command::check },
    StepRule { may_apply: missing_parameter::may_apply, check: missing_parameter::check },
    StepRule { may_apply: unexpanded_env_value::may_apply, check: check_env_file_in_stage },
];

pub fn check_plan(plan: &Plan, settings: &Settings, files: &FileStore, report: &mut Report) {
    for id in &plan.files {
        report.warn_in_place(unknown_rule_name::check_file(&files[*id]), files);
    }
    if let Some(checks) = &settings.checks {
        report.warn_in_place(unknown_rule_name::check_argument(checks, &files[FileId::ROOT]), files);
    }
    for module in &plan.modules {
        report.warn_in_place(include_replaces_arg::check_globals(module, files), files);
        let is_global = |name: &str| module.globals.read(name).definition != Definition::Unknown;
        for step in module.preamble.iter().filter(|step| unexpanded_env_value::may_apply(step)) {
            report.warn_in_place(unexpanded_env_value::check(step, files, &is_global), files);
        }
    }
    let is_wanted = |step: &Step| STEP_RULES.iter().any(|rule| (rule.may_apply)(step));
    check_steps(plan, files, report, is_wanted, |view| {
        let mut findings = Vec::new();
        for rule in &STEP_RULES {
            if (rule.may_apply)(&view.planned.step) {
                findings.extend((rule.check)(view));
            }
        }
        findings
    });
    // After an error, what these rules miss may be in a file that was not read.
    if !report.has_errors() {
        report.warn_in_place(include_starts_stage::check(plan, settings.target.is_some(), files), files);
        report.warn_in_place(unused_build_context::check(plan), files);
        let filter = settings.no_cache.as_deref().unwrap_or_default();
        report.warn_in_place(unused_cache_filter::check(filter, plan, files), files);
    }
}

/// Shows `check` each wanted step that its stage has written. The variables of other stages are not worked out.
pub fn check_steps(
    plan: &Plan,
    files: &FileStore,
    report: &mut Report,
    is_wanted: impl Fn(&Step) -> bool,
    mut check: impl FnMut(&StepView<'_>) -> Vec<Diagnostic>,
) {
    let is_checked = |step: &Step| !step.is_trigger() && !step.instruction.has_mistake && is_wanted(step);
    for stage in &plan.stages {
        let Some(last) = stage.steps.iter().rposition(|planned| is_checked(&planned.step)) else { continue };
        let at_end = LazyCell::new(|| {
            let mut environment = stage.environment.clone();
            for planned in &stage.steps {
                planned.effect.apply_to(&mut environment);
            }
            environment
        });
        let first_leading = stage.steps.len().saturating_sub(steps_leading_to_included_from(plan.definition(stage)));
        let mut environment = stage.environment.clone();
        for (index, planned) in stage.steps[..=last].iter().enumerate() {
            if is_checked(&planned.step) && !report.is_full() {
                let view = StepView {
                    planned,
                    module: plan.module_of(stage),
                    files,
                    environment: &environment,
                    at_end: &|| &at_end,
                    leads_to_included_from: index >= first_leading,
                };
                report.warn_in_place(check(&view), files);
            }
            planned.effect.apply_to(&mut environment);
        }
    }
}

/// How many steps at the end of a stage are the top of an included file, above its first `FROM`.
fn steps_leading_to_included_from(stage: &StageDefinition) -> usize {
    let Some(include) = unfinished_include(&stage.steps) else { return 0 };
    stage.steps[include..].iter().rev().take_while(|step| !does_something(step)).count()
}

fn check_env_file_in_stage(view: &StepView<'_>) -> Vec<Diagnostic> {
    let step = &view.planned.step;
    // The advice would quote a part of a value.
    if step.generated.is_some() {
        return Vec::new();
    }
    let is_declared = |name: &str| {
        view.environment.read(name).definition != Definition::Unknown
            || step.globals.read(name).definition != Definition::Unknown
    };
    unexpanded_env_value::check(step, view.files, &is_declared)
}
