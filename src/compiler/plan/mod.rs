//! From modules to the stages that a target needs, with every name resolved and every image looked up.
//! This is the last phase that does I/O.

mod added_sources;
mod context;
mod early_choices;
mod epoch;
mod evaluated;
mod evaluation;
pub mod generators;
mod image;
mod import_warnings;
mod linked_sources;
mod modules;
mod needed;
mod order;
mod resolution;
mod sharing;
mod stage_start;
mod tasks;
mod triggers;
#[cfg(feature = "cli")]
mod unused_stages;

use modules::Modules;
use needed::NeededStages;
pub use sharing::WatchedNames;
use tasks::Tasks;

#[cfg(feature = "cli")]
pub use unused_stages::errors_in_names;

use crate::base::diagnostic::{Cause, Diagnostic};
use crate::base::text::FileId;
use crate::compiler::files::FileStore;
use crate::compiler::host::Host;
use crate::compiler::lint::Report;
use crate::compiler::load::{Attempt, Pass, Stop};
use crate::compiler::model::{Depth, Goal, ModuleId, Plan, StageId};
use crate::compiler::settings::Settings;
use crate::syntax::InstructionKind;

/// What a pass gives: its messages, and a plan unless an error or an unanswered question prevented one.
pub struct Planned {
    pub plan: Option<Plan>,
    pub report: Report,
}

/// The messages of a pass, and whether it is worth going on.
struct PassOutcome {
    report: Report,
    keep_going: bool,
    is_waiting: bool,
    is_past_limit: bool,
}

impl PassOutcome {
    fn must_stop(&self) -> bool {
        self.is_past_limit || (self.report.has_errors() && !self.keep_going)
    }

    /// The result, or else notes why there is none.
    fn settle<T>(&mut self, attempt: Attempt<T>) -> Option<T> {
        match attempt {
            Ok(result) => return Some(result),
            Err(Stop::Waiting) => self.is_waiting = true,
            Err(Stop::AlreadyReported) => {}
            Err(Stop::Failed(error)) => {
                self.is_past_limit |= error.is_limit();
                self.report.error(error);
            }
        }
        None
    }
}

/// Makes one pass. If `watched` grows, it has shared a module that it should not have, and its result is void.
pub fn plan_once(
    host: &mut dyn Host,
    settings: &Settings,
    files: &mut FileStore,
    goal: &Goal,
    watched: &mut WatchedNames,
) -> Planned {
    // `TARGETSTAGE` is the name of the last stage, which an include may add. Then the root is loaded twice.
    let mut target_stage = settings.target.clone().or_else(|| last_stage_written_in_root(files));
    let mut may_guess_again = settings.target.is_none();
    loop {
        let mut pass = Pass::new(host, settings, files, goal, target_stage.as_deref());
        let mut modules = Modules::with_root(&pass, watched);
        let mut tasks = Tasks::default();
        let loaded = tasks.load(&mut pass, &mut modules, ModuleId::ROOT);
        let last_stage = modules[ModuleId::ROOT].stages().last().and_then(|stage| stage.name.clone());
        if loaded.is_ok() && may_guess_again && last_stage != target_stage {
            (target_stage, may_guess_again) = (last_stage, false);
            continue;
        }
        let mut outcome = PassOutcome {
            report: Report::default(),
            keep_going: goal.keep_going,
            is_waiting: false,
            is_past_limit: false,
        };
        let plan = plan_loaded(pass, modules, tasks, loaded, &mut outcome);
        return Planned { plan, report: outcome.report };
    }
}

fn last_stage_written_in_root(files: &FileStore) -> Option<String> {
    for instruction in files[FileId::ROOT].dockerfile().instructions.iter().rev() {
        if let InstructionKind::From(from) = &instruction.kind {
            return from.stage_name();
        }
    }
    None
}

fn plan_loaded(
    mut pass: Pass<'_>,
    mut modules: Modules<'_>,
    mut tasks: Tasks,
    loaded: Attempt<()>,
    outcome: &mut PassOutcome,
) -> Option<Plan> {
    modules.report_root(&mut outcome.report);
    let ignore = outcome.settle(context::build_ignore(&mut pass)).unwrap_or_default();
    let mut needed = NeededStages::default();
    let target = outcome.settle(loaded.and_then(|()| queue_root_stages(&pass, &modules, &mut needed)));
    if target.is_some() && pass.goal.depth != Depth::Root && !outcome.must_stop() {
        let epoch = epoch::resolve(&mut pass, &modules[ModuleId::ROOT]);
        pass.epoch = outcome.settle(epoch).unwrap_or_default();
        needed.fill_all(&mut pass, &mut modules, &mut tasks, outcome);
    }
    // An error may itself come of wrong sharing, so this is done in any case.
    outcome.settle(modules.check_sharing().map_err(Stop::from));
    let target = target?;
    if outcome.is_waiting || outcome.must_stop() {
        return None;
    }
    let stages = needed.into_stages();
    import_warnings::check(&modules, &stages, &pass, &mut outcome.report);
    let (modules, imports) = modules.into_lists();
    let order = order::dependencies_first(&stages, &modules, pass.files, &mut outcome.report);
    if outcome.must_stop() {
        return None;
    }
    let files = pass.used_files();
    Some(Plan {
        modules,
        stages,
        order,
        target,
        goal: pass.goal.clone(),
        platform: pass.platform,
        ignore,
        epoch: pass.epoch,
        files,
        source_uses: pass.source_uses,
        imports,
    })
}

/// Queues the stages of the root that the goal asks for, and gives the target.
fn queue_root_stages(pass: &Pass<'_>, modules: &Modules<'_>, needed: &mut NeededStages) -> Attempt<StageId> {
    let root = &modules[ModuleId::ROOT];
    let last = root.stages().len() - 1;
    let name = match &pass.settings.target {
        Some(name) if pass.goal.depth != Depth::Root => name,
        _ => {
            if pass.goal.all_stages {
                for index in 0..last {
                    needed.of_root(index);
                }
            }
            return Ok(needed.of_root(last));
        }
    };
    match root.stages_named(name).last() {
        Some(index) => Ok(needed.of_root(*index)),
        None if root.may_lack_stages => Err(Stop::AlreadyReported),
        None => {
            let error =
                Diagnostic::new(Cause::UnknownStage, format!("the target `{name}` is not a stage of this Dockerfile"));
            let hint = match name.parse::<usize>() {
                Ok(_) => "a target is a name, which a stage gets with AS, and no number".to_owned(),
                Err(_) => format!("{}; those of imported files can't be targets", root.describe_stages()),
            };
            Err(error.hint(hint).suggesting(name, root.stage_names()).into())
        }
    }
}
