//! Which steps run for a generator, and which generators can run now.

use buildkit_llb::{Platform, State};

use super::context::ContextReader;
use crate::compiler::files::FileStore;
use crate::compiler::generated::GeneratorKey;
use crate::compiler::model::{GeneratorSource, Input, Plan, PlannedStep, Stage, StageId, StepRole};

/// A `stage://` reference without an output, all of whose steps are known.
pub struct ReadyGenerator {
    pub key: GeneratorKey,
    /// The file system to build.
    pub state: State,
    pub platform: Platform,
}

/// Follows the lowering of a plan, stage by stage.
pub struct GeneratorTracker {
    /// For each stage that runs for a generator, how many of its steps do.
    steps_run_early: Vec<Option<usize>>,
    /// For each stage that is lowered, whether all of it is known.
    is_whole: Vec<bool>,
    pub ready: Vec<ReadyGenerator>,
    /// See [`super::Build::generating_states`].
    pub generating_states: Vec<State>,
}

impl GeneratorTracker {
    pub fn new(plan: &Plan) -> Self {
        let mut steps_run_early = vec![None; plan.stages.len()];
        for &id in plan.order.iter().rev() {
            let stage = &plan.stages[id];
            let mut whole_stages = Vec::new();
            for generator in stage.generators.iter().filter(|generator| generator.reference.is_run()) {
                match &generator.source {
                    GeneratorSource::StepsSoFar(count) => steps_run_early[id] = steps_run_early[id].max(Some(*count)),
                    GeneratorSource::Other(input) => whole_stages.extend(input.stage()),
                }
            }
            if let Some(count) = steps_run_early[id] {
                let inputs = stage.steps.iter().take(count).flat_map(PlannedStep::file_inputs);
                whole_stages.extend(inputs.chain([&stage.base]).filter_map(Input::stage));
            }
            for whole in whole_stages {
                steps_run_early[whole] = Some(usize::MAX);
            }
        }
        Self {
            steps_run_early,
            is_whole: vec![false; plan.stages.len()],
            ready: Vec::new(),
            generating_states: Vec::new(),
        }
    }

    pub fn runs_early(&self, id: StageId) -> bool {
        self.steps_run_early[id].is_some()
    }

    /// For the steps from `position` up to the stage's next reference to itself. `None` if no generator needs them.
    ///
    /// Their local source must not change when later steps turn up, or they would be other steps, and run again.
    pub fn reader_from(&self, plan: &Plan, id: StageId, position: usize, files: &FileStore) -> Option<ContextReader> {
        if position >= self.steps_run_early[id]? {
            return None;
        }
        let name = format!("{} {position}", plan.name_as_generator(&plan.stages[id], files));
        Some(ContextReader::Generator { stage: id, name })
    }

    pub fn is_known(&self, input: &Input) -> bool {
        match input {
            Input::Unknown => false,
            Input::Stage(id) => self.is_whole[*id],
            _ => true,
        }
    }

    pub fn is_step_known(&self, planned: &PlannedStep) -> bool {
        planned.step.role != StepRole::UnknownFile && planned.read_inputs().all(|input| self.is_known(input))
    }

    pub fn note_whole(&mut self, id: StageId) {
        self.is_whole[id] = true;
    }

    pub fn note_ready(&mut self, key: &GeneratorKey, state: State, plan: &Plan, stage: &Stage) {
        let platform = stage.forced.as_ref().map_or(&plan.platform, |forced| &forced.platform).clone();
        self.ready.push(ReadyGenerator { key: key.clone(), state, platform });
    }
}
