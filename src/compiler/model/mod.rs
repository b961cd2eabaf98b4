//! What the compiler knows of a build: its modules, its plan, and the values of its ARGs.

pub mod args;
mod cache_filter;
mod generator;
mod ids;
mod locking;
mod module;
mod operand;
mod plan;
mod scope;

pub use cache_filter::names_stage;
pub use generator::{GeneratedReference, Generator, GeneratorSource};
pub use ids::{ModuleId, StageId};
pub use locking::{AddedSource, SourceUse};
pub use module::{GlobalDeclaration, Module, StageDefinition, Step, StepRole};
pub use operand::{Choice, Import, Operand, OperandKind, WrittenReference};
pub use plan::{
    ContextInput, Depth, ForcedPlatform, Goal, ImageInput, Input, LinkedSource, Plan, PlannedImport, PlannedStep, Stage,
};
pub use scope::{
    Binding, ContextFolder, ContextView, ContextViewKey, Handover, HandoverKind, HandoverValue, IgnoreFile,
    ModuleScope, Shared, StepPlace,
};
