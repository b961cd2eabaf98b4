//! Takes one stage's variables from its base through its steps, and expands its operands on the way.

use std::collections::VecDeque;
use std::rc::Rc;

use super::early_choices::{conflict_of_include, conflict_of_macro_globals};
use super::image::{context_for_stage, look_up_context};
use super::modules::Modules;
use super::resolution::{OperandMeaning, StageKey, Way};
use super::stage_start::{BaseGap, StageEnd, end_of_input, start_from};
use super::triggers;
use crate::base::diagnostic::{Diagnostic, Result};
use crate::compiler::load::{Attempt, OperandReader, Pass, StageStart, Stop};
use crate::compiler::model::args::{Certainty, EnvSource, Environment, Inheritance, StageVariables, StepEffect};
use crate::compiler::model::{Depth, Input, Module, ModuleId, Operand, StageDefinition, Step, StepPlace};
use crate::syntax::InstructionKind;

/// What an evaluation takes base images to hold.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum ImageView {
    /// What they do hold, as far as the goal looks them up. This is what is built.
    Real,
    /// No variable and no trigger. Files are chosen in this view, so that choosing waits for no image.
    WithoutImages,
    /// The same, for a stage that is still being loaded. Only its start and its `ENV --from`s count.
    ForLoader,
}

/// What the task stack has found out about a stage's base.
pub struct BaseOfStage {
    pub meaning: Attempt<OperandMeaning>,
    pub way: Way,
    /// If the base is a stage, and not one that needs this stage in turn.
    pub end: Option<Rc<StageEnd>>,
    /// The end of the stage before this one, if the macros that are open here depend on its image.
    pub caller_end: Option<Rc<StageEnd>>,
}

/// A stage with its variables worked out. What its steps read is not resolved yet.
pub struct EvaluatedStage {
    pub base: Attempt<EvaluatedBase>,
    pub is_replaced: bool,
    /// To its base.
    pub way: Way,
    /// Its variables before the first step.
    pub start: Environment,
    pub steps: Vec<EvaluatedStep>,
    /// They count only if the stage is needed.
    pub errors: Vec<Diagnostic>,
    pub end: Rc<StageEnd>,
    /// Only in the view for the loader.
    pub for_loader: Option<StageStart>,
}

/// A stage of which some steps are evaluated. It stops at each `ENV --from`, whose source may need other stages first.
pub struct StageEvaluation {
    key: StageKey,
    view: ImageView,
    base: Attempt<EvaluatedBase>,
    way: Way,
    start: Environment,
    is_windows: bool,
    is_replaced_in_a_build: bool,
    gap: Option<BaseGap>,
    variables: StageVariables,
    /// Each with the module that wrote it, if it is a trigger from another.
    steps_left: VecDeque<(Rc<Step>, Option<ModuleId>)>,
    steps: Vec<EvaluatedStep>,
    errors: Vec<Diagnostic>,
    /// For the loader, the variables before the stage's own first step.
    after_triggers: Option<Inheritance>,
    env_sources: Vec<EnvSource>,
}

/// A base, of which a stage gets its id only when it turns out to be needed.
#[derive(Clone)]
pub enum EvaluatedBase {
    Stage(StageKey),
    Other(Input),
}

/// A step with what it did to the variables, and with its operands.
pub struct EvaluatedStep {
    pub step: Rc<Step>,
    /// The module that wrote it, if it is a trigger from another.
    pub writer: Option<ModuleId>,
    pub effect: StepEffect,
    pub operands: Vec<Option<Operand>>,
    /// A file before it is not generated yet, so an assumed value may well be wrong.
    pub lacks_generated_file: bool,
}

/// Passes on a limit, after which nothing is worth doing, also where any other error is kept for later.
pub fn only_limit<T>(attempt: &Attempt<T>) -> Result<()> {
    match attempt {
        Err(Stop::Failed(error)) if error.is_limit() => Err(error.clone()),
        _ => Ok(()),
    }
}

/// `None` unless a named context stands for the whole stage.
pub fn of_replaced_stage(
    pass: &mut Pass<'_>,
    modules: &Modules<'_>,
    key: &StageKey,
    view: ImageView,
) -> Option<EvaluatedStage> {
    let module = &modules[key.module];
    let definition = &module.stages()[key.index];
    let source = match context_for_stage(pass.surroundings(), module, definition) {
        Ok(Some(source)) if pass.goal.depth == Depth::Images => Ok(source),
        Ok(_) => return None,
        Err(error) => Err(Stop::from(error)),
    };
    let platform = definition.platform.as_ref().unwrap_or(&pass.platform).clone();
    let input = match view {
        ImageView::Real => source.and_then(|source| look_up_context(pass, source, platform.clone())),
        ImageView::WithoutImages | ImageView::ForLoader => Ok(Input::Unknown),
    };
    let mut end = end_of_input(&input, platform.is_windows());
    if let Ok(Input::Context(context)) = &input {
        end.is_windows = context.own_platform().unwrap_or(&platform).is_windows();
    }
    Some(EvaluatedStage {
        base: input.map(EvaluatedBase::Other),
        is_replaced: true,
        way: Way::default(),
        start: end.inherited.environment.clone(),
        steps: Vec::new(),
        errors: Vec::new(),
        for_loader: Some(StageStart::Known(Box::new(end.inherited.clone()), unknown_sources(definition))),
        end: Rc::new(end),
    })
}

fn is_env_from(step: &Step) -> bool {
    matches!(step.instruction.kind, InstructionKind::EnvFrom(_))
}

fn unknown_sources(definition: &StageDefinition) -> Vec<EnvSource> {
    definition.steps.iter().filter(|step| is_env_from(step)).map(|_| EnvSource::unknown()).collect()
}

/// In all its methods, only a limit is an error.
impl StageEvaluation {
    pub fn start(
        pass: &mut Pass<'_>,
        modules: &Modules<'_>,
        key: &StageKey,
        view: ImageView,
        base: BaseOfStage,
    ) -> Result<Self> {
        let definition = &modules[key.module].stages()[key.index];
        let needs_own_steps = view != ImageView::ForLoader || definition.steps.iter().any(|step| is_env_from(step));
        // A module was counted when it was loaded, but only for one platform and one view.
        if key.forced.is_some() {
            pass.budget.spend_instructions(definition.steps.len() + 1)?;
        } else if view != ImageView::Real && needs_own_steps {
            pass.budget.spend_work(8 * (definition.steps.len() + 1))?;
        }
        let (evaluated_base, mut start) = start_from(pass, modules, key, view, &base);
        if let Input::Image(_) | Input::Context(_) =
            evaluated_base.as_ref().map_or(&Input::Unknown, EvaluatedBase::input)
        {
            pass.budget.spend_text(128 * start.inherited.environment.size())?;
        }
        let mut errors = Vec::new();
        let mut open_macros = definition.open_macros.clone();
        if let Some(caller) = base.caller_end.filter(|caller| caller.gap != Some(BaseGap::Failed)) {
            errors.extend(conflict_of_macro_globals(definition, &caller.macros));
            open_macros = caller.macros.clone();
            start.gap = start.gap.or(caller.gap);
        }
        let mut steps_left = triggers::fired_by(pass, modules, key, evaluated_base.as_ref().ok(), &mut errors)?;
        if needs_own_steps {
            steps_left.extend(definition.steps.iter().map(|step| (step.clone(), None)));
        }
        Ok(Self {
            key: key.clone(),
            view,
            base: evaluated_base,
            way: base.way,
            start: start.inherited.environment.clone(),
            is_windows: start.is_windows,
            is_replaced_in_a_build: start.is_replaced_in_a_build
                || matches!(context_for_stage(pass.surroundings(), &modules[key.module], definition), Ok(Some(_))),
            gap: start.gap,
            variables: StageVariables::new(start.inherited, open_macros),
            steps_left: steps_left.into(),
            steps: Vec::new(),
            errors,
            after_triggers: None,
            env_sources: Vec::new(),
        })
    }

    /// Goes on to the end, or else to an `ENV --from`, and gives its place and its operand for [`Self::take_source`].
    pub fn run(&mut self, pass: &Pass<'_>, module: &Module) -> Result<Option<(StepPlace, Operand)>> {
        while let Some((step, _)) = self.steps_left.front() {
            if self.view == ImageView::ForLoader && self.after_triggers.is_none() && !step.is_trigger() {
                self.after_triggers = Some(self.variables.inheritance().clone());
            }
            if is_env_from(step) && !step.instruction.has_mistake {
                let mut effect = StepEffect::default();
                let reader = OperandReader::new(&step.instruction, &self.variables, &step.globals, &pass.budget);
                // One whose values may yet change is not followed, lest it lead to a wrong fetch.
                let may_change = self.gap.is_some() || self.variables.environment().lacks_generated_file();
                if let Some(Some(operand)) = reader.operands(&mut effect).pop()
                    && !(may_change && effect.parameter_certainty.max(operand.choice.certainty()) == Certainty::Assumed)
                {
                    let place = StepPlace { module: self.key.module, stage_index: self.key.index, step: step.clone() };
                    return Ok(Some((place, operand)));
                }
            }
            self.evaluate_next(pass, module, None)?;
        }
        Ok(None)
    }

    pub fn take_source(&mut self, pass: &Pass<'_>, module: &Module, source: StageEnd) -> Result<()> {
        self.gap = self.gap.max(source.gap);
        let path_separator = if self.is_windows { ';' } else { ':' };
        self.evaluate_next(pass, module, Some(EnvSource { environment: source.inherited.environment, path_separator }))
    }

    fn evaluate_next(&mut self, pass: &Pass<'_>, module: &Module, source: Option<EnvSource>) -> Result<()> {
        let Some((step, writer)) = self.steps_left.pop_front() else { return Ok(()) };
        let evaluated = evaluate_step(pass, module, &mut self.variables, step, writer, source.as_ref())?;
        if self.view == ImageView::ForLoader && is_env_from(&evaluated.step) {
            self.env_sources.push(source.unwrap_or_else(EnvSource::unknown));
        }
        if self.gap.is_none() || self.gap == Some(BaseGap::WaitsForImage) {
            self.errors.extend(conflict_of_include(pass, &self.variables, &evaluated.step));
        }
        self.steps.push(evaluated);
        Ok(())
    }

    pub fn finish(self, pass: &Pass<'_>) -> Result<EvaluatedStage> {
        if self.steps.iter().any(|evaluated| !evaluated.effect.changes.is_empty()) {
            // About what the first changes have copied of the maps that the base keeps.
            pass.budget.spend_text(2048)?;
        }
        let macros = self.variables.macros().clone();
        let mut inherited = self.variables.into_inheritance();
        let mut for_loader = None;
        if self.view != ImageView::ForLoader {
            // Done here once, and not by each of the stages that may be built on this one.
            inherited.environment.start_stage();
        } else if self.gap == Some(BaseGap::WaitsForFile) {
            for_loader = Some(StageStart::Waiting);
        } else {
            let start = self.after_triggers.unwrap_or_else(|| inherited.clone());
            for_loader = Some(StageStart::Known(Box::new(start), self.env_sources));
        }
        Ok(EvaluatedStage {
            base: self.base,
            is_replaced: false,
            way: self.way,
            start: self.start,
            steps: self.steps,
            errors: self.errors,
            end: Rc::new(StageEnd {
                inherited,
                macros,
                is_windows: self.is_windows,
                gap: self.gap,
                is_replaced_in_a_build: self.is_replaced_in_a_build,
            }),
            for_loader,
        })
    }
}

impl EvaluatedBase {
    /// A stage is no input yet.
    pub fn input(&self) -> &Input {
        match self {
            Self::Other(input) => input,
            Self::Stage(_) => &Input::Unknown,
        }
    }
}

fn evaluate_step(
    pass: &Pass<'_>,
    module: &Module,
    variables: &mut StageVariables,
    step: Rc<Step>,
    writer: Option<ModuleId>,
    source: Option<&EnvSource>,
) -> Result<EvaluatedStep> {
    let lacks_generated_file = variables.environment().lacks_generated_file();
    // They come first, since the parameters of an `ENV --from` don't see what it sets.
    let mut of_operands = StepEffect::default();
    let operands = if step.instruction.has_mistake {
        Vec::new()
    } else if step.is_trigger() {
        triggers::operands(&step, &pass.budget)
    } else {
        OperandReader::new(&step.instruction, variables, &step.globals, &pass.budget).operands(&mut of_operands)
    };
    let mut effect = variables.advance(&step, &pass.resolver(&module.globals), &module.globals, source);
    if let Some(failure) = effect.failure.take_if(|failure| failure.error.is_limit()) {
        return Err(step.blame(failure.error));
    }
    effect.unknown_names.append(&mut of_operands.unknown_names);
    effect.parameter_certainty = effect.parameter_certainty.max(of_operands.parameter_certainty);
    Ok(EvaluatedStep { step, writer, effect, operands, lacks_generated_file })
}
