//! The variables with which a stage starts, from the end of its base.

use std::rc::Rc;

use super::evaluated::{BaseGap, EvaluatedBase, EvaluatedStage, ImageView, StageEnd};
use super::image::{context_for_stage, look_up, look_up_context};
use super::modules::Modules;
use super::resolution::{OperandMeaning, StageKey, Trail};
use crate::base::text::Span;
use crate::compiler::load::{Attempt, Pass, StageStart, Stop};
use crate::compiler::model::args::{EnvSource, Environment};
use crate::compiler::model::{Depth, Input, Module};

/// What the task stack has found out about a stage's base.
pub struct BaseOfStage {
    pub meaning: Attempt<OperandMeaning>,
    pub trail: Trail,
    /// If the base is a stage, and not one that needs this stage in turn.
    pub end: Option<Rc<StageEnd>>,
    /// The end of the stage before this one, if the macros that are open here depend on its image.
    pub caller_end: Option<Rc<StageEnd>>,
}

/// The base, and the variables with which a stage starts on it.
pub fn start_from(
    pass: &mut Pass<'_>,
    modules: &Modules<'_>,
    key: &StageKey,
    view: ImageView,
    base: &BaseOfStage,
) -> (Attempt<EvaluatedBase>, StageEnd) {
    let module = &modules[key.module];
    let is_windows = pass.platform.is_windows();
    let (evaluated, mut start) = match &base.meaning {
        Ok(OperandMeaning::Stage(base_key)) => {
            let in_cycle = || StageEnd::of(Environment::unknown(), is_windows, Some(BaseGap::Failed));
            let mut start = base.end.as_deref().cloned().unwrap_or_else(in_cycle);
            if base_key.module != key.module {
                start.inherited.leave_module(&modules[base_key.module].globals);
            }
            (Ok(EvaluatedBase::Stage(base_key.clone())), start)
        }
        Ok(OperandMeaning::Image { name, platform }) => {
            let span = module.stages()[key.index].base.span;
            let input =
                if view == ImageView::Real { look_up(pass, name, platform, module, span) } else { Ok(Input::Unknown) };
            let start = end_of_input(&input, platform.is_windows());
            (input.map(EvaluatedBase::Other), start)
        }
        Ok(OperandMeaning::Scratch) => {
            (Ok(EvaluatedBase::Other(Input::Scratch)), StageEnd::of(Environment::default(), is_windows, None))
        }
        Ok(OperandMeaning::Ungenerated) => {
            (Ok(EvaluatedBase::Other(Input::Unknown)), StageEnd::of(Environment::ungenerated(), is_windows, None))
        }
        Ok(OperandMeaning::Unknown) => {
            (Ok(EvaluatedBase::Other(Input::Unknown)), StageEnd::of(Environment::unknown(), is_windows, None))
        }
        Err(stop) => {
            let gap = if matches!(stop, Stop::Waiting) { BaseGap::WaitsForFile } else { BaseGap::Failed };
            (Err(stop.clone()), StageEnd::of(Environment::unknown(), is_windows, Some(gap)))
        }
    };
    let environment = &mut start.inherited.environment;
    if !start.is_windows {
        environment.ensure_path();
    }
    environment.start_stage();
    (evaluated, start)
}

/// A stage for which a named context stands has no steps, and so ends as it starts. `None` for any other.
pub fn replaced_stage(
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
    let env_froms = definition.steps.iter().filter(|step| step.is_env_from());
    let unknown_sources = env_froms.map(|_| EnvSource::unknown()).collect();
    Some(EvaluatedStage {
        base: input.map(EvaluatedBase::Other),
        is_replaced: true,
        trail: Trail::default(),
        start: end.inherited.environment.clone(),
        steps: Vec::new(),
        errors: Vec::new(),
        for_loader: Some(StageStart::Known(Box::new(end.inherited.clone()), unknown_sources)),
        end: Rc::new(end),
    })
}

/// What an `ENV --from` at `span` finds in its operand. `of_stage` is the end of that, if it is a stage that has one.
pub fn end_of_env_source(
    pass: &mut Pass<'_>,
    module: &Module,
    span: Span,
    view: ImageView,
    meaning: &Attempt<OperandMeaning>,
    of_stage: Option<&StageEnd>,
) -> StageEnd {
    let unknown = |gap| StageEnd::of(Environment::unknown(), false, gap);
    match meaning {
        Ok(OperandMeaning::Stage(_)) if of_stage.is_some_and(|end| end.is_replaced_in_a_build) => unknown(None),
        Ok(OperandMeaning::Stage(_)) => of_stage.cloned().unwrap_or_else(|| unknown(Some(BaseGap::Failed))),
        Ok(OperandMeaning::Image { name, platform }) if view == ImageView::Real => {
            end_of_input(&look_up(pass, name, platform, module, span), false)
        }
        Ok(OperandMeaning::Scratch) => StageEnd::of(Environment::default(), false, None),
        Ok(OperandMeaning::Ungenerated) => StageEnd::of(Environment::ungenerated(), false, None),
        Ok(_) => unknown(None),
        Err(Stop::Waiting) => unknown(Some(BaseGap::WaitsForFile)),
        Err(_) => unknown(Some(BaseGap::Failed)),
    }
}

/// The variables of an image or a named context.
fn end_of_input(input: &Attempt<Input>, is_windows: bool) -> StageEnd {
    let (environment, gap) = match input {
        Ok(Input::Image(image)) => match &image.found {
            Some(found) => (Environment::of_image(&found.config.config.env), None),
            None => (Environment::unknown(), None),
        },
        Ok(Input::Context(context)) => {
            (Environment::of_image(context.config.as_ref().map_or(&[], |image| &image.config.env)), None)
        }
        Ok(_) => (Environment::unknown(), None),
        Err(Stop::Waiting) => (Environment::unknown(), Some(BaseGap::WaitsForImage)),
        Err(_) => (Environment::unknown(), Some(BaseGap::Failed)),
    };
    StageEnd::of(environment, is_windows, gap)
}
