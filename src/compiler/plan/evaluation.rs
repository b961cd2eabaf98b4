//! Takes one stage's variables from its base through its steps, and expands its operands on the way.

use std::collections::VecDeque;
use std::rc::Rc;

use super::early_choices::{conflict_of_include, conflict_of_macro_globals};
use super::evaluated::{BaseGap, EvaluatedBase, EvaluatedStage, EvaluatedStep, ImageView, StageEnd};
use super::image::context_for_stage;
use super::modules::Modules;
use super::resolution::{StageKey, Trail};
use super::stage_start::{BaseOfStage, start_from};
use super::triggers;
use crate::base::diagnostic::{Diagnostic, Result};
use crate::compiler::load::{Attempt, OperandReader, Pass, StageStart};
use crate::compiler::model::args::{Certainty, EnvSource, Environment, Inheritance, StageVariables, StepEffect};
use crate::compiler::model::{Input, Module, ModuleId, Operand, Step, StepPlace};

/// A stage of which some steps are evaluated. It stops at each `ENV --from`, whose source may need other stages first.
///
/// Its methods return only a limit as an error. Any other is kept, and counts only if the stage is needed.
pub struct StageEvaluation {
    key: StageKey,
    view: ImageView,
    base: Attempt<EvaluatedBase>,
    trail: Trail,
    /// Its variables before the first step.
    start: Environment,
    /// This and the next two go into its [`StageEnd`].
    is_windows: bool,
    is_replaced_in_a_build: bool,
    gap: Option<BaseGap>,
    variables: StageVariables,
    /// The module that wrote its triggers, if that is another.
    trigger_writer: Option<ModuleId>,
    steps_left: VecDeque<Rc<Step>>,
    steps: Vec<EvaluatedStep>,
    errors: Vec<Diagnostic>,
    /// For the loader, the variables before the stage's own first step.
    after_triggers: Option<Inheritance>,
    /// For the loader, what each `ENV --from` so far has read.
    env_sources: Vec<EnvSource>,
}

impl StageEvaluation {
    pub fn start(
        pass: &mut Pass<'_>,
        modules: &Modules<'_>,
        key: &StageKey,
        view: ImageView,
        base: BaseOfStage,
    ) -> Result<Self> {
        let module = &modules[key.module];
        let definition = &module.stages()[key.index];
        let needs_own_steps = view != ImageView::ForLoader || definition.steps.iter().any(|step| step.is_env_from());
        // A module was counted when it was loaded, but only for one platform and one view.
        if key.forced.is_some() {
            pass.budget.spend_instructions(definition.steps.len() + 1)?;
        } else if view != ImageView::Real && needs_own_steps {
            pass.budget.spend_work(8 * (definition.steps.len() + 1))?;
        }
        let (evaluated_base, mut start) = start_from(pass, modules, key, view, &base);
        if let Ok(EvaluatedBase::Other(Input::Image(_) | Input::Context(_))) = &evaluated_base {
            // About what the variables take. Each stage makes those of its image anew.
            pass.budget.spend_text(128 * start.inherited.environment.size())?;
        }
        let mut errors = Vec::new();
        let mut open_macros = definition.open_macros.clone();
        if let Some(caller) = base.caller_end
            && caller.gap != Some(BaseGap::Failed)
        {
            errors.extend(conflict_of_macro_globals(definition, &caller.macros));
            open_macros = caller.macros.clone();
            start.gap = start.gap.or(caller.gap);
        }
        let mut steps_left = triggers::fired_by(pass, modules, key, evaluated_base.as_ref().ok(), &mut errors)?;
        if needs_own_steps {
            steps_left.extend(definition.steps.iter().cloned());
        }
        let trigger_writer = match &evaluated_base {
            Ok(EvaluatedBase::Stage(base)) if base.module != key.module => Some(base.module),
            _ => None,
        };
        Ok(Self {
            key: key.clone(),
            view,
            base: evaluated_base,
            trail: base.trail,
            start: start.inherited.environment.clone(),
            is_windows: start.is_windows,
            is_replaced_in_a_build: start.is_replaced_in_a_build
                || matches!(context_for_stage(pass.surroundings(), module, definition), Ok(Some(_))),
            gap: start.gap,
            variables: StageVariables::new(start.inherited, open_macros),
            trigger_writer,
            steps_left: steps_left.into(),
            steps: Vec::new(),
            errors,
            after_triggers: None,
            env_sources: Vec::new(),
        })
    }

    /// Goes on to the end, or else to an `ENV --from`, and gives its place and its operand for [`Self::take_source`].
    pub fn run(&mut self, pass: &Pass<'_>, module: &Module) -> Result<Option<(StepPlace, Operand)>> {
        while let Some(step) = self.steps_left.front() {
            if self.view == ImageView::ForLoader && self.after_triggers.is_none() && !step.is_trigger() {
                self.after_triggers = Some(self.variables.inheritance().clone());
            }
            if let Some(operand) = self.env_source_to_follow(pass, step) {
                let place = StepPlace { module: self.key.module, stage_index: self.key.index, step: step.clone() };
                return Ok(Some((place, operand)));
            }
            self.evaluate_next(pass, module, None)?;
        }
        Ok(None)
    }

    /// The operand of an `ENV --from`. One whose values may yet change is not followed, lest it lead to a wrong fetch.
    fn env_source_to_follow(&self, pass: &Pass<'_>, step: &Step) -> Option<Operand> {
        if !step.is_env_from() || step.instruction.has_mistake {
            return None;
        }
        let mut effect = StepEffect::default();
        let reader = OperandReader::new(&step.instruction, &self.variables, &step.globals, &pass.budget);
        let operand = reader.operands(&mut effect).pop().flatten()?;
        let may_change = self.gap.is_some() || self.variables.environment().lacks_generated_file();
        let is_assumed = effect.parameter_certainty.max(operand.choice.certainty()) == Certainty::Assumed;
        if may_change && is_assumed { None } else { Some(operand) }
    }

    /// Evaluates the `ENV --from` at which it has stopped.
    pub fn take_source(&mut self, pass: &Pass<'_>, module: &Module, source: StageEnd) -> Result<()> {
        self.gap = self.gap.max(source.gap);
        let path_separator = if self.is_windows { ';' } else { ':' };
        self.evaluate_next(pass, module, Some(EnvSource { environment: source.inherited.environment, path_separator }))
    }

    fn evaluate_next(&mut self, pass: &Pass<'_>, module: &Module, source: Option<EnvSource>) -> Result<()> {
        let Some(step) = self.steps_left.pop_front() else { return Ok(()) };
        let writer = if step.is_trigger() { self.trigger_writer } else { None };
        let evaluated = evaluate_step(pass, module, &mut self.variables, step, writer, source.as_ref())?;
        if self.view == ImageView::ForLoader && evaluated.step.is_env_from() {
            self.env_sources.push(source.unwrap_or_else(EnvSource::unknown));
        }
        if matches!(self.gap, None | Some(BaseGap::WaitsForImage)) {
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
            trail: self.trail,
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
