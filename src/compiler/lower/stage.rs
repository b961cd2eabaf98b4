//! One stage, step by step.

use buildkit_llb::Metadata;

use super::config::{self, OverridingSteps};
use super::context::ContextReader;
use super::sbom::SbomScans;
use super::state::StageState;
use super::step::{COMMAND_KEY, CurrentStep};
use super::step_names::StepNames;
use super::words::WordExpander;
use super::{Lowering, copy, expose, inputs, merge, paths, run, signal};
use crate::base::diagnostic::{Cause, Diagnostic, Result};
use crate::compiler::lint::Report;
use crate::compiler::lint::rules::{undefined_var, unknown_name_in_parameter};
use crate::compiler::model::args::{Certainty, Environment, StepEffect, VariableChange};
use crate::compiler::model::{
    Depth, GeneratedReference, Generator, GeneratorSource, Input, Stage, StageId, StepRole, names_stage,
};
use crate::syntax::InstructionKind;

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
    let from = &plan.definition(stage).from;
    let ignores_cache = ignores_cache(lowering, stage);
    // A stage that only gives its ENV is still checked, but asks nothing of the client.
    let (is_unbuilt, client_mounts_before) = (lowering.unbuilt_stages[id], lowering.client_mounts.len());
    choose_reader(lowering, id, 0);
    let mut names = StepNames::new(lowering, stage, trigger_rounds);
    let started = start(lowering, stage, &mut names, report).map_err(|error| from.blame(error));
    let mut state = keep_going(started, report)?.unwrap_or_else(|| StageState::unknown(&plan.platform));
    names.count_triggers();
    // Later steps may read more of a local context that is the base, and that must not change it.
    if lowering.generators.runs_early(id) {
        lowering.contexts.note_read(state.file_system, "/");
    }
    let mut is_known_so_far = lowering.generators.is_known(&stage.base);
    let mut own_outputs = note_generators(lowering, stage).into_iter().peekable();
    let generating_steps = note_generating_states(lowering, stage);

    let mut environment = stage.environment.clone();
    let mut overriding = OverridingSteps::default();
    for (position, planned) in stage.steps.iter().enumerate() {
        while let Some((_, reference)) = own_outputs.next_if(|(count, _)| *count == position) {
            choose_reader(lowering, id, position);
            if is_known_so_far && reference.output.is_none() {
                lowering.generators.note_ready(&reference.key, state.file_system.state, plan, stage);
            }
        }
        if generating_steps == Some(position) {
            lowering.generators.generating_states.push(state.file_system.state);
        }
        is_known_so_far &= lowering.generators.is_step_known(planned);
        let step = &planned.step;
        let include_depth = step.chain.depth().saturating_sub(plan.module_of(stage).scope().unrecorded().chain.depth());
        lowering.graph.set_includes(step.chain.instructions().take(if step.is_trigger() { 0 } else { include_depth }));
        let mut findings = unknown_name_in_parameter::check(&planned.effect.unknown_names, &step.instruction);
        findings.extend(apply(&planned.effect, &mut environment));
        // In a build, only an error elsewhere or a generator that is yet to run leaves a value unknown.
        let may_forgive = plan.goal.depth != Depth::Images || report.has_errors() || environment.lacks_generated_file();
        state.workdir_is_known &= step.role != StepRole::UnknownFile;
        let outcome = match &planned.effect.failure {
            _ if step.instruction.has_mistake => Ok(()),
            Some(failure)
                if may_forgive
                    && failure.certainty == Certainty::Assumed
                    && matches!(failure.error.cause, Cause::Variable) =>
            {
                Ok(())
            }
            Some(failure) => Err(failure.error.clone()),
            None => {
                let mut current = CurrentStep {
                    planned,
                    module: plan.module_of(stage),
                    stage: id,
                    environment: &environment,
                    words: WordExpander::new(
                        step.instruction.syntax,
                        Some(&environment),
                        lowering.graph.budget(),
                        may_forgive,
                    ),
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

    if is_known_so_far {
        lowering.generators.note_whole(id);
    }
    lowering.contexts.set_reader(ContextReader::Result);
    if is_unbuilt {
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

fn choose_reader(lowering: &mut Lowering<'_>, id: StageId, position: usize) {
    let usual = if lowering.unbuilt_stages[id] { ContextReader::Nobody } else { ContextReader::Result };
    let of_generator = lowering.generators.reader_from(lowering.plan, id, position, lowering.files);
    lowering.contexts.set_reader(of_generator.unwrap_or(usual));
}

/// Notes the other stages that generate this one's files. Gives how many of its own steps do, if it reads itself.
fn note_generating_states(lowering: &mut Lowering<'_>, stage: &Stage) -> Option<usize> {
    let mut own_steps = None;
    for generator in stage.generators.iter().filter(|each| each.reference.is_run_by_an_engine(lowering.settings)) {
        if let GeneratorSource::StepsSoFar(count) = generator.source {
            own_steps = own_steps.max(Some(count));
        } else if let Some(other) = generator.other_stage() {
            lowering.generators.generating_states.push(lowering.stages.file_system(other).state);
        }
    }
    own_steps
}

/// Notes the other stages that can now run for this one. Gives its references to itself, each after so many steps.
fn note_generators<'p>(lowering: &mut Lowering<'_>, stage: &'p Stage) -> Vec<(usize, &'p GeneratedReference)> {
    let mut own_outputs = Vec::new();
    for Generator { reference, source, .. } in stage.generators.iter().filter(|each| each.reference.is_run()) {
        match source {
            GeneratorSource::StepsSoFar(count) => own_outputs.push((*count, &**reference)),
            GeneratorSource::Other(input @ Input::Stage(other))
                if reference.output.is_none() && lowering.generators.is_known(input) =>
            {
                let state = lowering.stages.file_system(*other).state;
                lowering.generators.note_ready(&reference.key, state, lowering.plan, &lowering.plan.stages[*other]);
            }
            GeneratorSource::Other(_) => {}
        }
    }
    own_outputs
}

/// Reports an error, unless it is a limit.
fn keep_going<T>(outcome: Result<T>, report: &mut Report) -> Result<Option<T>> {
    match outcome {
        Ok(value) => Ok(Some(value)),
        Err(error) if error.is_limit() => Err(error),
        Err(error) => {
            report.error(error);
            Ok(None)
        }
    }
}

fn start(
    lowering: &mut Lowering<'_>,
    stage: &Stage,
    names: &mut StepNames<'_>,
    report: &mut Report,
) -> Result<StageState> {
    let definition = lowering.plan.definition(stage);
    let from = &definition.from;
    let mut metadata = Metadata::default();
    if let Input::Image(image) = &stage.base {
        report.warn(inputs::check_platform(image, definition.base.span), &from.instruction, &from.chain);
        if let Some(shown) = inputs::pull_step(image) {
            names.advance();
            metadata.name = Some(names.name(from, &shown, Some(&image.platform), None));
            metadata.description.push((COMMAND_KEY, from.instruction.line.to_string()));
            metadata.location = Some(lowering.graph.location(from.span()));
        }
    }
    let mut state = inputs::state_of(lowering, &stage.base, metadata)?;
    state.image.config.on_build.clear();
    match &stage.base {
        // A context that stands for a whole stage brings its own platform, and is no base image.
        Input::Context(context) if stage.is_replaced => {
            state.runs_on = context.own_platform().cloned();
            state.platform = state.runs_on.clone().unwrap_or(state.platform);
            state.base_config = None;
            if context.config.is_none() {
                state.image.config = Default::default();
            }
        }
        _ if state.image.config.working_dir.is_empty() => {}
        _ => {
            let workdir = &mut state.image.config.working_dir;
            *workdir = paths::workdir(workdir, workdir, &state.platform)?;
        }
    }
    Ok(state)
}

/// Changes the variables as the planner found that a step does, and gives the findings about what it read.
fn apply(effect: &StepEffect, environment: &mut Environment) -> Vec<Diagnostic> {
    let mut findings = Vec::new();
    for change in &effect.changes {
        if let VariableChange::Env { reads, .. } = change {
            findings.extend(reads.iter().filter_map(|read| undefined_var::check(read, environment)));
        }
    }
    for change in &effect.changes {
        if let VariableChange::Arg(arg) = change {
            findings.extend(arg.reads.iter().filter_map(|read| undefined_var::check(read, environment)));
        }
        environment.apply(change);
    }
    findings
}

fn lower_step(
    lowering: &mut Lowering<'_>,
    step: &mut CurrentStep<'_, '_>,
    state: &mut StageState,
    overriding: &mut OverridingSteps,
) -> Result<()> {
    match &step.instruction().kind {
        InstructionKind::Arg(_) => config::arg(step, state),
        InstructionKind::Cmd(command) => config::cmd(command, step, state, overriding),
        InstructionKind::Copy(arguments) => copy::lower(arguments, lowering, step, state),
        InstructionKind::Entrypoint(command) => config::entrypoint(command, step, state, overriding),
        InstructionKind::Env(assignments) => config::env(assignments, step, state),
        InstructionKind::EnvFrom(_) => config::record_env(step, state),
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
            config::workdir(path, &mut lowering.graph, lowering.plan.epoch.seconds, step, state)
        }
        InstructionKind::Include(_) if matches!(step.planned.step.role, StepRole::LeaveFile(_)) => {
            config::end_macro(step, state)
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
