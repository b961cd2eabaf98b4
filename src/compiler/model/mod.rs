//! What the compiler knows of a build: its modules, its plan, and the values of its ARGs.

pub mod args;
mod cache_filter;
mod context_view;
mod generator;
mod goal;
mod ids;
mod input;
mod locking;
mod module;
mod operand;
mod plan;
mod scope;

pub use cache_filter::names_stage;
pub use context_view::{ContextFolder, ContextView, ContextViewKey, IgnoreFile};
pub use generator::{GeneratedReference, Generator, GeneratorSource};
pub use goal::{Depth, Goal};
pub use ids::{ModuleId, StageId};
pub use input::{ContextInput, ImageInput, Input};
pub use locking::{AddedSource, SourceUse};
pub use module::{GlobalDeclaration, Module, StageDefinition, Step, StepRole, stage_defined_later};
pub use operand::{Choice, Import, Operand, OperandKind, WrittenReference};
pub use plan::{ForcedPlatform, LinkedSource, Plan, PlannedImport, PlannedStep, Stage};
pub use scope::{Binding, Handover, HandoverKind, HandoverValue, ModuleScope, Shared, StepPlace};
