//! Loading a module and evaluating a stage can each need the other. They wait on a stack here, since chains get long.
//!
//! Say the root has `FROM ./node`, `ARG V` and `INCLUDE extra-$V`. Loading the root stops at the include, and asks what
//! its stage starts with. That needs `node` loaded, and then its stage evaluated. Then the root's loader goes on.

use std::rc::Rc;

use foldhash::{HashMap, HashSet};

use super::evaluated::{EvaluatedStage, ImageView, StageEnd};
use super::evaluation::StageEvaluation;
use super::modules::{Modules, Readiness};
use super::resolution::{OperandMeaning, OperandUse, Resolution, ResolutionProgress, StageKey};
use super::stage_start::{BaseOfStage, end_of_env_source, replaced_stage};
use crate::base::diagnostic::Result;
use crate::base::text::Span;
use crate::compiler::load::{Attempt, LoadProgress, Pass, StageStart, Stop};
use crate::compiler::model::args::Certainty;
use crate::compiler::model::{ModuleId, StepPlace};

/// Loads modules and evaluates stages on demand, and keeps the stages that a pass has evaluated.
#[derive(Default)]
pub struct Tasks {
    evaluated: HashMap<EvaluationKey, Box<EvaluatedStage>>,
    /// Those on the stack. A stage that needs one of them is in a cycle.
    in_progress: HashSet<EvaluationKey>,
}

/// What tells one evaluation from another.
#[derive(Clone, PartialEq, Eq, Hash)]
struct EvaluationKey {
    stage: StageKey,
    view: ImageView,
    /// How many global ARGs its module had. One that is still being loaded can get more.
    globals: usize,
}

/// A piece of work on the stack, with what it has found out so far.
enum Task {
    /// With the start of its last stage, once that is worked out.
    Load(ModuleId, Option<StageStart>),
    /// With the way to its base, once that is begun.
    Evaluate(EvaluationKey, Option<Resolution>),
    /// With the way to the source of the `ENV --from` at which it has stopped, and the word that names that.
    EvaluateSteps(EvaluationKey, Box<StageEvaluation>, Option<(Resolution, Span)>),
}

impl EvaluationKey {
    fn new(modules: &Modules<'_>, stage: &StageKey, view: ImageView) -> Self {
        // Without images, the platform changes no variable.
        let forced = if view == ImageView::Real { stage.forced.clone() } else { None };
        Self { stage: StageKey { forced, ..stage.clone() }, view, globals: modules[stage.module].declarations.len() }
    }

    /// For the stage from which this one takes variables, if `meaning` is one that can be evaluated.
    fn of_operand(&self, modules: &Modules<'_>, meaning: &Attempt<OperandMeaning>) -> Option<Self> {
        let view = if self.view == ImageView::Real { ImageView::Real } else { ImageView::WithoutImages };
        match meaning {
            Ok(OperandMeaning::Stage(stage)) if is_complete(modules, stage) => Some(Self::new(modules, stage, view)),
            _ => None,
        }
    }
}

impl Tasks {
    pub fn load(&mut self, pass: &mut Pass<'_>, modules: &mut Modules<'_>, id: ModuleId) -> Attempt<()> {
        self.run(pass, modules, Task::Load(id, None))?;
        match modules.readiness(id) {
            Readiness::Done(outcome) => outcome,
            Readiness::NotStarted | Readiness::Loading => Ok(()),
        }
    }

    /// Evaluates a stage, unless that is done. Only a limit is an error. Any other is in the result.
    pub fn evaluate(
        &mut self,
        pass: &mut Pass<'_>,
        modules: &mut Modules<'_>,
        stage: &StageKey,
        view: ImageView,
    ) -> Result<Option<&mut EvaluatedStage>> {
        let key = EvaluationKey::new(modules, stage, view);
        if !self.evaluated.contains_key(&key) {
            self.run(pass, modules, Task::Evaluate(key.clone(), None))?;
        }
        Ok(self.evaluated.get_mut(&key).map(Box::as_mut))
    }

    /// Goes the whole way of `resolution`, loading the modules that it meets.
    pub fn finish(
        &mut self,
        pass: &mut Pass<'_>,
        modules: &mut Modules<'_>,
        resolution: &mut Resolution,
    ) -> Attempt<OperandMeaning> {
        loop {
            match resolution.advance(pass, modules) {
                ResolutionProgress::Done(meaning) => return meaning,
                ResolutionProgress::NeedsModule(module) => self.run(pass, modules, Task::Load(module, None))?,
            }
        }
    }

    fn run(&mut self, pass: &mut Pass<'_>, modules: &mut Modules<'_>, first: Task) -> Result<()> {
        let mut stack = vec![first];
        while let Some(task) = stack.pop() {
            match task {
                Task::Load(module, start) => match modules.advance(pass, module, start) {
                    LoadProgress::Done(outcome) => only_limit(&outcome)?,
                    LoadProgress::NeedsStageStart => {
                        let stage = StageKey { module, index: modules[module].stages().len() - 1, forced: None };
                        stack.push(Task::Load(module, None));
                        stack.push(Task::Evaluate(EvaluationKey::new(modules, &stage, ImageView::ForLoader), None));
                    }
                },
                Task::Evaluate(key, resolution) => {
                    self.advance_evaluation(pass, modules, key, resolution, &mut stack)?
                }
                Task::EvaluateSteps(key, evaluation, source) => {
                    self.advance_steps(pass, modules, key, evaluation, source, &mut stack)?
                }
            }
        }
        Ok(())
    }

    /// Either evaluates the stage, or puts it back on the stack under what it needs.
    fn advance_evaluation(
        &mut self,
        pass: &mut Pass<'_>,
        modules: &mut Modules<'_>,
        key: EvaluationKey,
        resolution: Option<Resolution>,
        stack: &mut Vec<Task>,
    ) -> Result<()> {
        let definition = modules[key.stage.module].stages()[key.stage.index].clone();
        if let Some(replaced) = replaced_stage(pass, modules, &key.stage, key.view) {
            self.complete(key, replaced, stack);
            return Ok(());
        }
        let mut resolution = resolution.unwrap_or_else(|| {
            self.in_progress.insert(key.clone());
            let place =
                StepPlace { module: key.stage.module, stage_index: key.stage.index, step: definition.from.clone() };
            let usage = OperandUse::as_base(&definition, key.stage.forced.clone());
            Resolution::start(pass, modules, &place, &definition.base, &usage)
        });
        let meaning = match resolution.advance(pass, modules) {
            ResolutionProgress::Done(meaning) => meaning,
            ResolutionProgress::NeedsModule(module) => {
                stack.extend([Task::Evaluate(key, Some(resolution)), Task::Load(module, None)]);
                return Ok(());
            }
        };
        only_limit(&meaning).map_err(|limit| definition.from.blame(limit))?;

        let base_key = key.of_operand(modules, &meaning);
        // A macro that was called in the stage before has read its parameters there, perhaps from that stage's image.
        let caller_key = match key.stage.index.checked_sub(1) {
            Some(index) if key.view == ImageView::Real && definition.open_macros.certainty() == Certainty::Assumed => {
                let caller = StageKey { module: key.stage.module, index, forced: None };
                Some(EvaluationKey::new(modules, &caller, ImageView::Real))
            }
            _ => None,
        };
        for needed in base_key.iter().chain(&caller_key) {
            if self.is_still_to_start(needed) {
                stack.extend([Task::Evaluate(key, Some(resolution)), Task::Evaluate(needed.clone(), None)]);
                return Ok(());
            }
        }
        let base = BaseOfStage {
            meaning,
            trail: resolution.trail,
            end: self.end_of(base_key),
            caller_end: self.end_of(caller_key),
        };
        let evaluation = Box::new(StageEvaluation::start(pass, modules, &key.stage, key.view, base)?);
        self.advance_steps(pass, modules, key, evaluation, None, stack)
    }

    /// Either goes through the rest of the steps, or puts them back on the stack under what an `ENV --from` needs.
    fn advance_steps(
        &mut self,
        pass: &mut Pass<'_>,
        modules: &mut Modules<'_>,
        key: EvaluationKey,
        mut evaluation: Box<StageEvaluation>,
        mut source: Option<(Resolution, Span)>,
        stack: &mut Vec<Task>,
    ) -> Result<()> {
        let module = key.stage.module;
        loop {
            if let Some((mut resolution, span)) = source.take() {
                let meaning = match resolution.advance(pass, modules) {
                    ResolutionProgress::Done(meaning) => meaning,
                    ResolutionProgress::NeedsModule(unloaded) => {
                        stack.push(Task::EvaluateSteps(key, evaluation, Some((resolution, span))));
                        stack.push(Task::Load(unloaded, None));
                        return Ok(());
                    }
                };
                only_limit(&meaning).map_err(|limit| limit.at(span))?;
                let source_key = key.of_operand(modules, &meaning);
                if let Some(needed) = source_key.as_ref().filter(|needed| self.is_still_to_start(needed)) {
                    stack.push(Task::EvaluateSteps(key, evaluation, Some((resolution, span))));
                    stack.push(Task::Evaluate(needed.clone(), None));
                    return Ok(());
                }
                let of_stage = self.end_of(source_key);
                let end = end_of_env_source(pass, &modules[module], span, key.view, &meaning, of_stage.as_deref());
                evaluation.take_source(pass, &modules[module], end)?;
            }
            let Some((place, operand)) = evaluation.run(pass, &modules[module])? else {
                self.complete(key, evaluation.finish(pass)?, stack);
                return Ok(());
            };
            let usage = OperandUse::as_source(&place.step.instruction.kind, None);
            source = Some((Resolution::start(pass, modules, &place, &operand, &usage), operand.span));
        }
    }

    fn is_still_to_start(&self, key: &EvaluationKey) -> bool {
        !self.evaluated.contains_key(key) && !self.in_progress.contains(key)
    }

    fn end_of(&self, key: Option<EvaluationKey>) -> Option<Rc<StageEnd>> {
        Some(self.evaluated.get(&key?)?.end.clone())
    }

    fn complete(&mut self, key: EvaluationKey, evaluated: EvaluatedStage, stack: &mut [Task]) {
        self.in_progress.remove(&key);
        match stack.last_mut() {
            Some(Task::Load(_, start)) if key.view == ImageView::ForLoader => *start = evaluated.for_loader,
            _ => {
                self.evaluated.insert(key, Box::new(evaluated));
            }
        }
    }
}

/// Whether all steps of the stage are loaded. Those of the last stage of a module that is being loaded are not.
fn is_complete(modules: &Modules<'_>, stage: &StageKey) -> bool {
    !matches!(modules.readiness(stage.module), Readiness::Loading)
        || stage.index + 1 < modules[stage.module].stages().len()
}

/// Passes on a limit, after which nothing is worth doing, also where any other error is kept for later.
fn only_limit<T>(attempt: &Attempt<T>) -> Result<()> {
    match attempt {
        Err(Stop::Failed(error)) if error.is_limit() => Err(error.clone()),
        _ => Ok(()),
    }
}
