//! From the target, works through each stage that turns out to be needed.

mod inputs;

use foldhash::HashMap;

use super::evaluated::{BaseGap, EvaluatedBase, EvaluatedStep, ImageView};
use super::image::context_for_stage;
use super::modules::{Modules, Readiness};
use super::resolution::{OperandUse, StageKey};
use super::tasks::Tasks;
use super::{PassOutcome, added_sources, linked_sources};
use crate::base::diagnostic::Result;
use crate::compiler::load::{Attempt, Pass, Stop, Trust, explain_choice};
use crate::compiler::model::args::{Certainty, Environment, SBOM_ARGS};
use crate::compiler::model::{
    Depth, Generator, Input, ModuleId, Operand, PlannedStep, SourceUse, Stage, StageId, StepPlace,
};

/// The stages that the build needs, in the order in which they were found. Those at the end are still to be filled.
#[derive(Default)]
pub struct NeededStages {
    stages: Vec<Stage>,
    ids: HashMap<StageKey, StageId>,
}

/// All that filling one stage works with.
struct StageFiller<'a, 'p, 'm> {
    needed: &'a mut NeededStages,
    pass: &'a mut Pass<'p>,
    modules: &'a mut Modules<'m>,
    tasks: &'a mut Tasks,
    outcome: &'a mut PassOutcome,
    key: StageKey,
    /// How many of the stage's steps are planned.
    steps_so_far: usize,
    generators: Vec<Generator>,
}

impl NeededStages {
    pub fn of_root(&mut self, index: usize) -> StageId {
        self.id_of(StageKey { module: ModuleId::ROOT, index, forced: None })
    }

    /// Queues the stage if it is new.
    fn id_of(&mut self, key: StageKey) -> StageId {
        *self.ids.entry(key).or_insert_with_key(|key| {
            self.stages.push(Stage {
                module: key.module,
                index: key.index,
                forced: key.forced.clone(),
                base: Input::Unknown,
                is_replaced: false,
                environment: Environment::default(),
                sbom_globals: Default::default(),
                steps: Vec::new(),
                generators: Vec::new(),
            });
            StageId(self.stages.len() - 1)
        })
    }

    /// Fills the queued stages, and those that they turn out to need.
    pub fn fill_all(
        &mut self,
        pass: &mut Pass<'_>,
        modules: &mut Modules<'_>,
        tasks: &mut Tasks,
        outcome: &mut PassOutcome,
    ) {
        let mut next = 0;
        let mut whole_modules = 1;
        while next < self.stages.len() && !outcome.must_stop() {
            let stage = &self.stages[next];
            let key = StageKey { module: stage.module, index: stage.index, forced: stage.forced.clone() };
            let from = modules[key.module].stages()[key.index].from.clone();
            let mut filler = StageFiller {
                needed: self,
                pass,
                modules,
                tasks,
                outcome,
                key,
                steps_so_far: 0,
                generators: Vec::new(),
            };
            let filled = filler.fill(StageId(next));
            outcome.settle(filled.map_err(|limit| from.blame(limit).into()));
            next += 1;
            while pass.goal.all_imported_stages && next == self.stages.len() && whole_modules < modules.all().len() {
                self.queue_whole(ModuleId(whole_modules), modules);
                whole_modules += 1;
            }
        }
    }

    fn queue_whole(&mut self, module: ModuleId, modules: &Modules<'_>) {
        if let Readiness::Done(Ok(())) = modules.readiness(module) {
            for index in 0..modules[module].stages().len() {
                self.id_of(StageKey { module, index, forced: None });
            }
        }
    }

    pub fn into_stages(self) -> Vec<Stage> {
        self.stages
    }
}

impl StageFiller<'_, '_, '_> {
    /// Resolves all that the stage reads, which queues the stages among that. Only a limit is returned.
    fn fill(&mut self, id: StageId) -> Result<()> {
        let Some(evaluated) = self.tasks.evaluate(self.pass, self.modules, &self.key, ImageView::Real)? else {
            return Ok(());
        };
        let trail = std::mem::take(&mut evaluated.trail);
        for import in trail.imports {
            self.modules.report_import(import, &mut self.outcome.report);
        }
        let module = &self.modules[self.key.module];
        let from = &module.stages()[self.key.index].from;
        let base = evaluated.base.clone().map_err(|stop| stop.map(|error| from.blame(error)));
        let base = match self.outcome.settle(base) {
            Some(EvaluatedBase::Stage(key)) => Input::Stage(self.needed.id_of(key)),
            Some(EvaluatedBase::Other(input)) => input,
            None => Input::Unknown,
        };
        for error in evaluated.errors.drain(..) {
            self.outcome.report.error(error);
        }
        let stage = &mut self.needed.stages[id];
        stage.base = base;
        stage.is_replaced = evaluated.is_replaced;
        stage.environment = std::mem::take(&mut evaluated.start);
        stage.sbom_globals = SBOM_ARGS.map(|name| module.globals.read(name).text);

        let gap = evaluated.end.gap;
        let steps = std::mem::take(&mut evaluated.steps);
        for (place, reference) in trail.generated {
            self.add_generator(&place, reference);
        }
        let step_count = steps.len();
        let mut planned = Vec::with_capacity(step_count);
        for step in steps {
            planned.push(self.planned_step(step, step_count - self.steps_so_far, gap));
            self.steps_so_far += 1;
        }
        self.needed.stages[id].generators = std::mem::take(&mut self.generators);
        self.needed.stages[id].steps = planned;
        self.note_images(id);
        self.look_at_paths_and_urls(id);
        Ok(())
    }

    /// Notes the images of the stage as sources that the lock should have.
    fn note_images(&mut self, id: StageId) {
        if self.pass.lock.is_none() {
            return;
        }
        let (stage, module) = (&self.needed.stages[id], &self.modules[self.key.module]);
        let definition = &module.stages()[self.key.index];
        if matches!(context_for_stage(self.pass.surroundings(), module, definition), Ok(Some(_))) {
            return;
        }
        for (step, operand, input) in stage.operands(definition) {
            let Input::Image(image) = input else { continue };
            let context = self.pass.settings.named_contexts.find(&image.written, &image.platform);
            if let (Some(source), Ok(None)) = (image.moving_source(), context) {
                let trust = Trust::of(step, operand.choice.certainty(), self.pass);
                let used = SourceUse { source, site: step.span(), seen_pin: None };
                let finding = self.pass.note_source(used, operand.span, trust);
                self.outcome.report.warn(finding, &step.instruction, &step.chain);
            }
        }
    }

    /// Follows the symlinks in the sources of its steps, and finds the lock's entries for its `ADD`s.
    ///
    /// These are expanded with all the variables of a step, and few builds need to know them before lowering.
    fn look_at_paths_and_urls(&mut self, id: StageId) {
        let (stage, module) = (&mut self.needed.stages[id], &self.modules[self.key.module]);
        let has_folder = module.scope().context().folder.is_some()
            || stage.inputs().any(|(_, input)| matches!(input, Input::Folder(_)));
        // `flatten` must know them too, since a path of the build context would follow them differently.
        let follows_links =
            has_folder && (self.pass.goal.depth == Depth::Images || self.pass.settings.may_leave_context);
        if !follows_links && self.pass.lock.is_none() {
            return;
        }
        let mut environment = stage.environment.clone();
        for planned in &mut stage.steps {
            planned.effect.apply_to(&mut environment);
            if follows_links {
                let linked = linked_sources::of_step(self.pass, planned, module, &environment);
                planned.linked_sources = self.outcome.settle(linked).unwrap_or_default();
            }
            let step = &planned.step;
            let mut findings = Vec::new();
            let sources = added_sources::of_step(self.pass, step, &environment, &mut findings);
            planned.added_sources = self.outcome.settle(sources).unwrap_or_default();
            self.outcome.report.warn(findings, &step.instruction, &step.chain);
        }
    }

    /// `steps_left` counts this step and those after it.
    fn planned_step(&mut self, evaluated: EvaluatedStep, steps_left: usize, gap: Option<BaseGap>) -> PlannedStep {
        let EvaluatedStep { step, writer, effect, operands, lacks_generated_file } = evaluated;
        let place = StepPlace { module: self.key.module, stage_index: self.key.index, step: step.clone() };
        if let Some(reference) = &step.generated {
            self.add_generator(&place, reference.clone());
        }
        let mut inputs = Vec::with_capacity(operands.len());
        for (position, operand) in operands.into_iter().enumerate() {
            let Some(operand) = operand else {
                inputs.push(None);
                continue;
            };
            if lacks_generated_file && effect.parameter_certainty.max(operand.choice.certainty()) == Certainty::Assumed
            {
                inputs.push(Some((operand, Input::Unknown)));
                continue;
            }
            let input = self
                .require_settled(&operand, effect.parameter_certainty, gap)
                .and_then(|()| self.require_same_without_images(&operand, steps_left, position))
                .and_then(|()| self.input(&place, &operand, &OperandUse::as_source(&step.instruction.kind, writer)));
            let explain = |error| step.blame(explain_choice(error, &operand.choice, self.pass.files));
            let input = self.outcome.settle(input.map_err(|stop| stop.map(explain)));
            inputs.push(Some((operand, input.unwrap_or(Input::Unknown))));
        }
        let narrower_context = self.narrower_context(&step).map_err(|stop| stop.map(|error| step.blame(error)));
        let narrower_context = self.outcome.settle(narrower_context).flatten();
        PlannedStep { step, effect, inputs, narrower_context, linked_sources: Vec::new(), added_sources: Vec::new() }
    }

    /// An operand whose values rest on a base that is still to come is not followed, lest it lead to a wrong fetch.
    fn require_settled(&self, operand: &Operand, of_parameters: Certainty, gap: Option<BaseGap>) -> Attempt<()> {
        let has_assumed_parameter = of_parameters == Certainty::Assumed;
        let is_assumed = has_assumed_parameter || operand.choice.certainty() == Certainty::Assumed;
        match gap {
            _ if self.outcome.must_stop() => Err(Stop::AlreadyReported),
            Some(BaseGap::WaitsForFile) if is_assumed => Err(Stop::Waiting),
            Some(BaseGap::WaitsForImage) if has_assumed_parameter => Err(Stop::Waiting),
            Some(BaseGap::Failed) if is_assumed => Err(Stop::AlreadyReported),
            _ => Ok(()),
        }
    }

    /// A file is chosen as if base images set no ENV, so that every command finds the same one as a build.
    fn require_same_without_images(&mut self, operand: &Operand, steps_left: usize, position: usize) -> Attempt<()> {
        if operand.choice.certainty() == Certainty::Exact || self.pass.goal.depth != Depth::Images {
            return Ok(());
        }
        let Some(early) = self.tasks.evaluate(self.pass, self.modules, &self.key, ImageView::WithoutImages)? else {
            return Ok(());
        };
        // The triggers of an image are missing at the front, so steps are counted from the end.
        let early_step = early.steps.len().checked_sub(steps_left).map(|index| &early.steps[index]);
        let early_operand = early_step.and_then(|step| step.operands.get(position)?.as_ref());
        match early_operand.and_then(|early| early.choice.conflict_with(&operand.choice)) {
            Some(conflict) => Err(conflict.into()),
            None => Ok(()),
        }
    }
}
