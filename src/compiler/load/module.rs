//! What loading gives.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::rc::Rc;

use buildkit_llb::Platform;

use super::Vars;
use crate::base::diagnostic::{Diagnostic, Trail};
use crate::base::text::{FileId, Span};
use crate::compiler::settings::Settings;
use crate::compiler::sources::Location;
use crate::syntax::ignore::Ignore;
use crate::syntax::reference::Reference;
use crate::syntax::{Base, Instruction, Kind};

pub struct Module {
    pub file: FileId,
    pub scope: Scope,
    /// The values of its global ARGs, with those that it inherits.
    pub globals: Rc<Vars>,
    /// In order.
    pub declarations: Vec<Global>,
    /// The names of its own global ARGs, with a value or without.
    pub declared: HashSet<Rc<str>>,
    /// What stands before the first `FROM`.
    pub preamble: Vec<Rc<Step>>,
    pub stages: Vec<StageDef>,
    /// The stages of each name, in order.
    pub named: HashMap<String, Vec<usize>>,
}

/// What a module gets from the imports that led to it.
#[derive(Clone, Default)]
pub struct Scope {
    /// From `--build-arg`.
    pub parameters: Rc<BTreeMap<Rc<str>, Parameter>>,
    /// The importer's global ARGs.
    pub inherited: Rc<Vars>,
    /// Its place among the plan's modules, unless `--context` cuts its global ARGs off.
    pub importer: Option<usize>,
    /// From `--context`.
    pub context: Option<Rc<ContextFolder>>,
    pub trail: Trail,
}

/// A value given to an import or an include.
#[derive(Debug, Clone)]
pub struct Parameter {
    pub value: Rc<str>,
    /// The value before expansion.
    pub word: Rc<str>,
    /// That word reads an ARG of a stage or of a macro, and not only global ones.
    pub reads_local_arg: bool,
    /// The instruction that gives it.
    pub giver: Rc<Instruction>,
    /// For an import, the place of that instruction's module among the plan's.
    pub module: Option<usize>,
}

/// A folder that `COPY` reads.
#[derive(Debug)]
pub struct ContextFolder {
    pub location: Location,
    pub ignore: Rc<Ignore>,
}

/// One declaration of a global ARG.
pub struct Global {
    pub name: Rc<str>,
    pub step: Rc<Step>,
    /// Its place among the declarations of that step.
    pub position: usize,
    pub value: Option<Rc<str>>,
    /// The value is that of the declaration's own default.
    pub defaulted: bool,
    /// The global ARGs that the default reads.
    pub reads: BTreeSet<String>,
}

pub struct StageDef {
    pub from: Rc<Step>,
    pub name: Option<String>,
    pub base: Operand,
    pub platform: Option<Platform>,
    /// The global ARGs that its `FROM` reads.
    pub reads: BTreeSet<String>,
    pub steps: Vec<Rc<Step>>,
}

/// One instruction in its place. A file that is included twice gives two steps for each of its own.
pub struct Step {
    pub instruction: Rc<Instruction>,
    pub role: StepRole,
    pub trail: Trail,
    pub macros: Rc<Macros>,
    /// One for each of `Kind::operands`.
    pub operands: Vec<Option<Operand>>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum StepRole {
    Instruction,
    /// An `INCLUDE`, before the steps of this file.
    Enter(FileId),
    /// The same `INCLUDE` again, after them.
    Leave(FileId),
    Trigger,
}

/// What the `INCLUDE --build-arg` around a step have set.
#[derive(Clone, Default)]
pub struct Macros {
    /// Each with the depth of the include that gave it.
    pub parameters: BTreeMap<Rc<str>, (Parameter, usize)>,
    /// The global ARGs that took such a value, and hold it until that include ends.
    pub globals: Vars,
}

/// What a `FROM`, a `--from`, a mount or a `MERGE` names, after expansion.
#[derive(Clone)]
pub enum Operand {
    /// A stage or an image.
    Name(String),
    Import(Rc<Import>),
    /// An error only if its stage is needed.
    Broken(Diagnostic),
    /// A base that waits for a `--build-arg`, where nothing is built.
    Open,
}

pub struct Import {
    pub reference: Reference,
    pub parameters: Vec<(Rc<str>, Parameter)>,
    pub bindings: Vec<(String, Operand)>,
    pub context: Option<Reference>,
}

impl Module {
    /// Its steps in order, without the `FROM`s.
    pub fn steps(&self) -> impl Iterator<Item = &Rc<Step>> {
        self.preamble.iter().chain(self.stages.iter().flat_map(|stage| &stage.steps))
    }
}

impl Scope {
    /// The value that an import or the build gives to `ARG name`.
    pub fn given<'a>(&'a self, name: &str, settings: &'a Settings) -> Option<&'a str> {
        let parameter = self.parameters.get(name).map(|parameter| &*parameter.value);
        parameter.or_else(|| settings.build_args.get(name).map(String::as_str))
    }
}

impl Global {
    /// As written.
    pub fn default(&self) -> Option<&str> {
        let Kind::Arg(declarations) = &self.step.instruction.kind else { return None };
        declarations.get(self.position)?.default.as_deref()
    }
}

impl StageDef {
    /// From a comment above it that starts with its name.
    pub fn description(&self) -> Option<&str> {
        self.from.instruction.description(self.name.as_ref()?)
    }

    /// Its `FROM` as written, unless that has a mistake.
    pub fn written(&self) -> Option<&Base> {
        if let Kind::From(base) = &self.from.instruction.kind { Some(base) } else { None }
    }
}

impl Step {
    pub fn span(&self) -> Span {
        self.instruction.span
    }

    /// Puts `error` at this step.
    pub fn blame(&self, error: Diagnostic) -> Diagnostic {
        error.at(self.span()).via(&self.trail)
    }
}

impl Macros {
    pub fn value(&self, name: &str) -> Option<&str> {
        self.parameters.get(name).map(|(parameter, _)| &*parameter.value)
    }

    /// A global ARG as a step inside these macros sees it.
    pub fn global<'a>(&'a self, name: &str, globals: &'a Vars) -> Option<&'a str> {
        self.globals.get(name).or_else(|| globals.get(name)).map(|value| &**value)
    }
}
