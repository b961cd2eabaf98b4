//! What the generators need to know of one stage, as its steps are lowered.

use std::iter::Peekable;
use std::vec;

use super::Lowering;
use super::context::ContextReader;
use super::state::StageState;
use crate::compiler::model::{GeneratedReference, Generator, GeneratorSource, Input, Stage, StageId};

/// Follows the steps of one stage, and notes each generator of its files that can run.
pub struct StageGenerators<'p> {
    id: StageId,
    /// Its base and all its steps so far are known, so they could be run.
    is_known_so_far: bool,
    /// Its references to itself that are still to come, each with the number of steps before it.
    own_references: Peekable<vec::IntoIter<(usize, &'p GeneratedReference)>>,
    /// How many of its own steps an engine would run for those, if it has any.
    generating_steps: Option<usize>,
}

impl<'p> StageGenerators<'p> {
    /// `state` is that of the stage before its first step.
    pub fn start(lowering: &mut Lowering<'p>, id: StageId, state: &StageState) -> Self {
        let stage = &lowering.plan.stages[id];
        // Later steps may read more of a local context that is the base, and that must not change it.
        if lowering.generators.runs_early(id) {
            lowering.contexts.note_read(state.file_system, "/");
        }
        Self {
            id,
            is_known_so_far: lowering.generators.is_known(&stage.base),
            own_references: note_generators(lowering, stage).into_iter().peekable(),
            generating_steps: note_generating_states(lowering, stage),
        }
    }

    /// Decides for whom the steps from `position` on read the context.
    pub fn choose_reader(lowering: &mut Lowering<'_>, id: StageId, position: usize) {
        let usual = if lowering.unbuilt_stages[id] { ContextReader::Nobody } else { ContextReader::Result };
        let of_generator = lowering.generators.reader_from(lowering.plan, id, position, lowering.files);
        lowering.contexts.set_reader(of_generator.unwrap_or(usual));
    }

    /// `state` is what the steps before `position` have made.
    pub fn before_step(&mut self, lowering: &mut Lowering<'_>, position: usize, state: &StageState) {
        let plan = lowering.plan;
        let stage = &plan.stages[self.id];
        while let Some((_, reference)) = self.own_references.next_if(|(count, _)| *count == position) {
            Self::choose_reader(lowering, self.id, position);
            if self.is_known_so_far && reference.output.is_none() {
                lowering.generators.note_ready(&reference.key, state.file_system.state, plan, stage);
            }
        }
        if self.generating_steps == Some(position) {
            lowering.generators.generating_states.push(state.file_system.state);
        }
        self.is_known_so_far &= lowering.generators.is_step_known(&stage.steps[position]);
    }

    pub fn finish(self, lowering: &mut Lowering<'_>) {
        if self.is_known_so_far {
            lowering.generators.note_whole(self.id);
        }
        lowering.contexts.set_reader(ContextReader::Result);
    }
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
