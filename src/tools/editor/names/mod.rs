//! Reads a plan for each place where a stage, a variable or a file is named.

pub mod files;
mod map;
pub mod scope;
mod shell;
pub mod stages;
pub mod variables;
pub mod written;

use std::path::PathBuf;
use std::rc::Rc;

pub use map::BuildMap;

use super::{Document, Place};
use crate::compiler::model::ModuleId;
use crate::compiler::model::args::Value;

/// One place where a stage, an image or a variable is named.
pub struct Occurrence {
    pub place: Place,
    /// After expansion. A stage's is in lower case, and is empty if the stage has only a number.
    pub name: Rc<str>,
    pub kind: NameKind,
    pub role: NameRole,
    pub spelling: Spelling,
    pub module: ModuleId,
    /// The declarations that it reads, sets or takes over.
    pub definitions: Vec<Place>,
    /// What a variable holds here.
    pub value: Option<Rc<Value>>,
}

/// What a name stands for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum NameKind {
    Stage,
    Image,
    Arg,
    Env,
    /// A variable that no file declares here. A base image or a shell may set it.
    Undeclared,
}

/// What an occurrence does with its name.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum NameRole {
    Declaration,
    Use,
    /// The name in a `--build-arg` or a `--build-context`.
    Parameter,
}

/// How a name is written, which decides what a rename can do there.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Spelling {
    /// The place holds just the name.
    Plain,
    /// A stage's number, or a file that stands for its last stage. It stays right under any name.
    Nameless,
    /// It is put together from variables, quotes or continued lines.
    Computed,
    /// `$NAME` in single quotes or after an escape, in a command. An inner shell may expand it, or nothing may.
    Quoted,
    /// The name of an ARG as a word of a command, without `$`. A program may look it up, or the shell set it.
    Bare,
}

/// A stage's name with a variable in it. Other values may make it mean another stage than it does now.
pub struct ComputedName {
    pub place: Place,
    /// The module among whose stages it chooses.
    pub module: ModuleId,
    pub is_image: bool,
}

/// One place where a file or a folder is named.
pub struct FileReference {
    /// Without quotes, and without the stage.
    pub place: Place,
    pub target: ReferredTo,
    /// It stands in the root, where a relative path starts at the context.
    pub is_in_root: bool,
}

/// What a reference has found.
pub enum ReferredTo {
    /// With the module in which the include stands.
    Included(Rc<Document>, ModuleId),
    /// With the module that the import gave.
    Imported(Rc<Document>, ModuleId),
    Folder(PathBuf),
}

impl NameKind {
    pub fn is_variable(self) -> bool {
        matches!(self, Self::Arg | Self::Env | Self::Undeclared)
    }
}

impl FileReference {
    pub fn document(&self) -> Option<&Rc<Document>> {
        match &self.target {
            ReferredTo::Included(document, _) | ReferredTo::Imported(document, _) => Some(document),
            ReferredTo::Folder(_) => None,
        }
    }
}
