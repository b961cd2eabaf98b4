//! One stage, step by step.

use super::config::{self, OverridingSteps};
use super::sbom::SbomScans;
use super::stage_generators::StageGenerators;
use super::state::StageState;
use super::step::CurrentStep;
use super::step_names::StepNames;
use super::words::WordExpander;
use super::{Lowering, base, copy, expose, merge, or_report, run, signal, variables, workdir};
use crate::base::diagnostic::{Cause, Result};
use crate::compiler::lint::Report;
use crate::compiler::lint::rules::unknown_name_in_parameter;
use crate::compiler::model::args::{Certainty, StepFailure};
use crate::compiler::model::{Depth, Module, Stage, StageId, Step, StepRole, names_stage};
use crate::syntax::InstructionKind;

/// Adds the ops of a stage, and keeps its state for the stages that use it.
///
/// Only a limit is returned. Other errors are reported, and the next step is tried.
pub fn lower(
    lowering: &mut Lowering<'_>,
    id: StageId,
    trigger_rounds: usize,
    sbom: &mut SbomScans,
    report: &mut Report,
) -> Result<()> {
    let plan = lowering.plan;
    let stage = &plan.stages[id];
    let module = plan.module_of(stage);
    let from = &plan.definition(stage).from;
    let ignores_cache = ignores_cache(lowering, stage);
    let client_mounts_before = lowering.client_mounts.len();
    StageGenerators::choose_reader(lowering, id, 0);
    let mut names = StepNames::new(lowering, stage, trigger_rounds);
    let started = base::start(lowering, stage, &mut names, report).map_err(|error| from.blame(error));
    let mut state = keep_going(started, report)?.unwrap_or_else(|| StageState::unknown(&plan.platform));
    names.count_triggers();
    let mut generators = StageGenerators::start(lowering, id, &state);

    let mut environment = stage.environment.clone();
    let mut overriding = OverridingSteps::default();
    for (position, planned) in stage.steps.iter().enumerate() {
        generators.before_step(lowering, position, &state);
        let step = &planned.step;
        lowering.graph.set_includes(step.chain.instructions().take(include_depth(step, module)));
        let mut findings = unknown_name_in_parameter::check(&planned.effect.unknown_names, &step.instruction);
        findings.extend(variables::apply(&planned.effect, &mut environment));
        // In a build, only an error elsewhere or a generator that is yet to run leaves a value unknown.
        let may_forgive = plan.goal.depth != Depth::Images || report.has_errors() || environment.lacks_generated_file();
        state.workdir_is_known &= step.role != StepRole::UnknownFile;
        let outcome = match &planned.effect.failure {
            _ if step.instruction.has_mistake => Ok(()),
            Some(failure) if may_forgive && may_be_mended(failure) => Ok(()),
            Some(failure) => Err(failure.error.clone()),
            None => {
                let budget = lowering.graph.budget();
                let mut current = CurrentStep {
                    planned,
                    module,
                    stage: id,
                    environment: &environment,
                    words: WordExpander::new(step.instruction.syntax, Some(&environment), budget, may_forgive),
                    names: &mut names,
                    created: plan.epoch.time.as_deref(),
                    ignores_cache,
                };
                let outcome = lower_step(lowering, &mut current, &mut state, &mut overriding);
                findings.extend(current.words.into_findings());
                outcome
            }
        };
        report.warn(findings, &step.instruction, &step.chain);
        keep_going(outcome.map_err(|error| step.blame(error)), report)?;
    }

    generators.finish(lowering);
    if lowering.unbuilt_stages[id] {
        // A stage that only gives its ENV is still checked, but asks nothing of the client.
        lowering.client_mounts.truncate(client_mounts_before);
    } else {
        let scanned = sbom.note_stage(lowering, id, &environment, state.file_system, ignores_cache);
        keep_going(scanned.map_err(|error| from.blame(error)), report)?;
    }
    if id == plan.target {
        state.image.config.env = environment.for_config();
    }
    lowering.stages.insert(id, state);
    Ok(())
}

/// How many includes lie between the file of `module` and its step.
fn include_depth(step: &Step, module: &Module) -> usize {
    if step.is_trigger() {
        return 0;
    }
    step.chain.depth().saturating_sub(module.scope().unrecorded().chain.depth())
}

/// Whether the error may come of nothing but a variable that is not known.
fn may_be_mended(failure: &StepFailure) -> bool {
    failure.certainty == Certainty::Assumed && matches!(failure.error.cause, Cause::Variable)
}

/// Reports an error, unless it is a limit.
fn keep_going<T>(outcome: Result<T>, report: &mut Report) -> Result<Option<T>> {
    match outcome {
        Err(error) if error.is_limit() => Err(error),
        outcome => Ok(or_report(outcome, report)),
    }
}

fn lower_step(
    lowering: &mut Lowering<'_>,
    step: &mut CurrentStep<'_, '_>,
    state: &mut StageState,
    overriding: &mut OverridingSteps,
) -> Result<()> {
    match &step.instruction().kind {
        InstructionKind::Arg(_) => variables::arg(step, state),
        InstructionKind::Cmd(command) => config::cmd(command, step, state, overriding),
        InstructionKind::Copy(arguments) => copy::lower(arguments, lowering, step, state),
        InstructionKind::Entrypoint(command) => config::entrypoint(command, step, state, overriding),
        InstructionKind::Env(assignments) => variables::env(assignments, step, state),
        InstructionKind::EnvFrom(_) => variables::record_env(step, state),
        InstructionKind::ExpandedCmd(words) => {
            config::cmd(&config::expanded_command(words, &mut step.words)?, step, state, overriding)
        }
        InstructionKind::ExpandedEntrypoint(words) => {
            config::entrypoint(&config::expanded_command(words, &mut step.words)?, step, state, overriding)
        }
        InstructionKind::Expose(ports) => expose::lower(ports, step, state),
        InstructionKind::Healthcheck(check) => config::healthcheck(check, step, state, overriding),
        InstructionKind::Label(assignments) => config::label(assignments, step, state),
        InstructionKind::Maintainer(name) => config::maintainer(name, step, state),
        InstructionKind::Merge(_) => merge::lower(lowering, step, state),
        InstructionKind::Onbuild(trigger) => config::onbuild(trigger, step, state),
        InstructionKind::Run(arguments) => run::lower(arguments, lowering, step, state),
        InstructionKind::Shell(shell) => config::shell(shell, step, state),
        InstructionKind::StopSignal(word) => signal::lower(word, step, state),
        InstructionKind::User(user) => config::user(user, step, state),
        InstructionKind::Volume(paths) => config::volume(paths, step, state),
        InstructionKind::Workdir(path) => {
            workdir::lower(path, &mut lowering.graph, lowering.plan.epoch.seconds, step, state)
        }
        InstructionKind::Include(_) if matches!(step.planned.step.role, StepRole::LeaveFile(_)) => {
            variables::end_macro(step, state)
        }
        InstructionKind::Include(_)
        | InstructionKind::From(_)
        | InstructionKind::Malformed
        | InstructionKind::Unknown => Ok(()),
    }
}

/// A filter takes the name of a stage in any file, or a name that the progress output shows for it.
fn ignores_cache(lowering: &Lowering<'_>, stage: &Stage) -> bool {
    let Some(filter) = &lowering.settings.no_cache else { return false };
    if filter.is_empty() {
        return true;
    }
    let names = lowering.plan.names_for_cache_filter(stage.module, stage.index, stage.triggers(), lowering.files);
    filter.iter().any(|given| names.iter().any(|name| names_stage(given, name)))
}
