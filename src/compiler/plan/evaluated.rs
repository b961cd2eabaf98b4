//! What the evaluation of a stage gives, before it is known whether the build needs that stage.

use std::rc::Rc;

use super::resolution::{StageKey, Trail};
use crate::base::diagnostic::Diagnostic;
use crate::compiler::load::{Attempt, StageStart};
use crate::compiler::model::args::{Environment, Inheritance, MacroCalls, StepEffect};
use crate::compiler::model::{Input, ModuleId, Operand, Step};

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

/// A stage with its variables worked out. What its steps read is not resolved yet.
pub struct EvaluatedStage {
    pub base: Attempt<EvaluatedBase>,
    pub is_replaced: bool,
    /// What the way to its base has led through.
    pub trail: Trail,
    /// Its variables before the first step.
    pub start: Environment,
    pub steps: Vec<EvaluatedStep>,
    /// They count only if the stage is needed.
    pub errors: Vec<Diagnostic>,
    pub end: Rc<StageEnd>,
    /// The answer to the loader, in [`ImageView::ForLoader`].
    pub for_loader: Option<StageStart>,
}

/// The base of a stage. One that is a stage gets its id only when it turns out to be needed.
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
    /// The end of what has no steps.
    pub fn of(environment: Environment, is_windows: bool, gap: Option<BaseGap>) -> Self {
        Self {
            inherited: Inheritance::new(environment),
            macros: MacroCalls::default(),
            is_windows,
            gap,
            is_replaced_in_a_build: false,
        }
    }
}
