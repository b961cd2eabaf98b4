//! The whole way through, for both hosts: the loop of passes, and then lowering.

use crate::base::diagnostic::{Cause, Diagnostic, Severity};
use crate::base::limits;
use crate::base::rule::Rule;
use crate::compiler::files::{FileStore, LockFile};
use crate::compiler::host::Host;
use crate::compiler::lint::rules::{git_dir_lacks_name, unknown_generated_file};
use crate::compiler::lint::{Report, check_plan};
use crate::compiler::lower::{Build, lower};
use crate::compiler::model::{Goal, Plan};
use crate::compiler::plan::{Planned, WatchedNames, generators, plan_once};
use crate::compiler::settings::Settings;

/// The outcome for one goal.
pub struct Compiled {
    /// It may be there in spite of errors.
    pub plan: Option<Plan>,
    /// It is there only if there is no error.
    pub build: Option<Build>,
    /// The warnings and the advice, and then the errors.
    pub diagnostics: Vec<Diagnostic>,
}

/// Plans for all goals in step, so that they share each wait. It ends whatever the host answers.
pub fn plan(host: &mut dyn Host, settings: &Settings, files: &mut FileStore, goals: &[Goal]) -> Vec<Planned> {
    // One pass may reach a limit on a wrong guess. But each is slow then, and more answers only make a build larger.
    const MOST_PASSES_PAST_LIMIT: usize = 3;
    if let Some(LockFile::Ours(_, Err(error))) = files.lock_file() {
        return goals.iter().map(|_| failure(error.clone())).collect();
    }
    let mut watched = WatchedNames::default();
    let mut passes_past_limit = 0;
    for _ in 0..limits::PASSES {
        let watched_before = watched.count();
        let planned: Vec<Planned> =
            goals.iter().map(|goal| plan_once(host, settings, files, goal, &mut watched)).collect();
        if watched.count() > watched_before {
            // This pass shared a module that it should not have, so its questions may be the wrong ones.
            host.forget();
            continue;
        }
        let is_past_limit = planned.iter().all(|planned| planned.report.is_past_limit());
        passes_past_limit = if is_past_limit { passes_past_limit + 1 } else { 0 };
        if passes_past_limit < MOST_PASSES_PAST_LIMIT && host.wait() {
            continue;
        }
        // Only now does no plan rest on a guess.
        let mut has_new_outputs = false;
        for plan in planned.iter().filter_map(|planned| planned.plan.as_ref()) {
            has_new_outputs |= generators::take_given_outputs(plan, settings, files);
        }
        if !has_new_outputs || is_past_limit {
            return planned.into_iter().map(|planned| concluded(planned, settings, files)).collect();
        }
    }
    goals.iter().map(|_| failure(limits::exceeded("100,000 passes over the files"))).collect()
}

fn concluded(mut planned: Planned, settings: &Settings, files: &FileStore) -> Planned {
    if let Some(plan) = &planned.plan {
        generators::advise_of_unknown_files(plan, files, &mut planned.report);
        generators::advise_of_shared_stand_ins(plan, settings, files, &mut planned.report);
    }
    // A host that leaves a question open must not end a build in silence.
    if planned.plan.is_some() || planned.report.has_errors() {
        return planned;
    }
    failure(Diagnostic::new(Cause::Unreadable, "a file or an image was asked for, and never came"))
}

fn failure(error: Diagnostic) -> Planned {
    let mut report = Report::default();
    report.error(error);
    Planned { plan: None, report }
}

impl Compiled {
    /// Where the build has a generated file that is not known, puts an error in its place.
    pub fn without_gaps(mut self, files: &FileStore) -> Self {
        self.diagnostics.retain(|each| each.rule().is_none_or(|rule| rule.name != unknown_generated_file::RULE.name));
        if let (Some(plan), Some(_)) = (&self.plan, &self.build)
            && let Some(error) = generators::unknown_file_error(plan, files)
        {
            self.diagnostics.push(error);
            self.build = None;
        }
        self
    }
}

/// For a build, which has gaps where a generated file is not known: see [`Compiled::without_gaps`].
///
/// That of a plain Dockerfile has no advice, so that it shows what docker/dockerfile shows.
pub fn compile(host: &mut dyn Host, settings: &Settings, files: &mut FileStore, goals: &[Goal]) -> Vec<Compiled> {
    let mut all = Vec::new();
    for planned in plan(host, settings, files, goals) {
        let mut compiled = finish(planned, settings, files);
        if compiled.plan.as_ref().is_some_and(Plan::is_plain_dockerfile) {
            // What the lock changes in a build is never plain.
            let is_of_lock = |rule: &Rule| rule.name == git_dir_lacks_name::RULE.name;
            compiled
                .diagnostics
                .retain(|each| each.severity != Severity::Advice || each.rule().is_some_and(is_of_lock));
        }
        all.push(compiled);
    }
    all
}

/// Lowers the plan, if there is one.
pub fn finish(Planned { plan, mut report }: Planned, settings: &Settings, files: &FileStore) -> Compiled {
    if let Some(plan) = &plan {
        check_plan(plan, settings, files, &mut report);
    }
    let mut build = plan.as_ref().and_then(|plan| lower(plan, settings, files, &mut report));
    let diagnostics = report.finish(files, settings);
    if diagnostics.iter().any(Diagnostic::is_error) {
        build = None;
    }
    Compiled { plan, build, diagnostics }
}
