//! The variables with which a stage starts, from the end of its base.

use super::evaluation::{BaseOfStage, EvaluatedBase, ImageView};
use super::image::look_up;
use super::modules::Modules;
use super::resolution::{OperandMeaning, StageKey};
use crate::base::text::Span;
use crate::compiler::load::{Attempt, Pass, Stop};
use crate::compiler::model::args::{Environment, Inheritance, MacroCalls};
use crate::compiler::model::{Input, Module};

/// What a stage leaves to those that are built on it.
#[derive(Clone)]
pub struct StageEnd {
    pub inherited: Inheritance,
    /// The macro calls that are still open.
    pub macros: MacroCalls,
    pub is_windows: bool,
    pub gap: Option<BaseGap>,
    /// A named context replaces it or one of its bases, but this plan looks no context up, and keeps the stage.
    pub is_replaced_in_a_build: bool,
}

/// Why the first base in a chain of stages, or the source of an `ENV --from`, is not known, though it should be.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum BaseGap {
    WaitsForImage,
    WaitsForFile,
    Failed,
}

impl StageEnd {
    fn of(environment: Environment, is_windows: bool, gap: Option<BaseGap>) -> Self {
        Self {
            inherited: Inheritance::new(environment),
            macros: MacroCalls::default(),
            is_windows,
            gap,
            is_replaced_in_a_build: false,
        }
    }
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

/// What an `ENV --from` at `span` finds in its operand. `of_stage` is the end of that, if it is a stage that has one.
pub fn end_of_env_source(
    pass: &mut Pass<'_>,
    (module, span): (&Module, Span),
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

pub fn end_of_input(input: &Attempt<Input>, is_windows: bool) -> StageEnd {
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
