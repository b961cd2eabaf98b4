//! What loading gives: a Dockerfile with its includes in place.

use std::collections::HashMap;
use std::rc::Rc;

use buildkit_llb::Platform;

use super::args::{Certainty, GlobalScope, MacroCalls, ResolvedArg, VariableRead};
use super::{Choice, GeneratedReference, ModuleId, ModuleScope, Operand};
use crate::base::diagnostic::{Cause, Diagnostic, ImportChain};
use crate::base::text::{FileId, Span};
use crate::compiler::files::LoadedFile;
use crate::syntax::{FromArguments, Instruction, InstructionKind};

/// A Dockerfile with its includes in place and its global ARGs evaluated, for one set of values from its importers.
pub struct Module {
    pub file: FileId,
    /// Its global ARGs, with those that it inherits.
    pub globals: GlobalScope,
    /// Its own global ARGs, in order.
    pub declarations: Vec<GlobalDeclaration>,
    /// What stands before the first `FROM`.
    pub preamble: Vec<Rc<Step>>,
    /// A mistake may have kept some of its stages from being read.
    pub may_lack_stages: bool,
    stages: Vec<Rc<StageDefinition>>,
    /// The indexes of the stages of each name, ascending.
    indexes_by_name: HashMap<String, Vec<usize>>,
}

/// One declaration of a global ARG.
pub struct GlobalDeclaration {
    pub step: Rc<Step>,
    /// Its place among the declarations of that step.
    pub position: usize,
    pub arg: ResolvedArg,
}

/// A `FROM` and the steps that follow it, as a module has them. A plan makes a [`super::Stage`] of each that it needs.
#[derive(Clone)]
pub struct StageDefinition {
    pub from: Rc<Step>,
    /// In lower case.
    pub name: Option<String>,
    pub base: Operand,
    pub platform: Option<Platform>,
    /// The global ARGs that its `FROM` reads.
    pub reads: Vec<VariableRead>,
    /// The macro calls inside which its `FROM` stands.
    pub open_macros: MacroCalls,
    pub steps: Vec<Rc<Step>>,
}

/// One instruction in its place. A file that is included twice gives two steps for each of its instructions.
#[derive(Clone)]
pub struct Step {
    pub instruction: Rc<Instruction>,
    pub role: StepRole,
    pub chain: ImportChain,
    /// The global ARGs that come before it. Above the first `FROM`, only the inherited ones.
    pub globals: Rc<GlobalScope>,
    /// For an include that reads an ARG of its stage, the values with which its file was chosen.
    pub choice: Option<Box<Choice>>,
    /// A generated file holds it, or has led to its file.
    pub is_from_generator: bool,
    /// For an include of a generated file.
    pub generated: Option<Rc<GeneratedReference>>,
}

/// Why a step stands where it does.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum StepRole {
    Instruction,
    /// An include, before the steps of this file.
    EnterFile(FileId),
    /// The same include again, after them.
    LeaveFile(FileId),
    /// An include of a file that is not generated yet, or that is chosen by the values of such a file.
    UnknownFile,
    /// An `ONBUILD` of the stage that this one is built on.
    StageTrigger,
    /// An `ONBUILD` of the base image.
    ImageTrigger,
}

impl Module {
    /// A module of which nothing is read yet.
    pub fn new(id: ModuleId, file: FileId, scope: ModuleScope) -> Self {
        Self {
            file,
            globals: GlobalScope::new(id, scope),
            declarations: Vec::new(),
            preamble: Vec::new(),
            may_lack_stages: false,
            stages: Vec::new(),
            indexes_by_name: HashMap::new(),
        }
    }

    pub fn scope(&self) -> &ModuleScope {
        self.globals.scope()
    }

    pub fn stages(&self) -> &[Rc<StageDefinition>] {
        &self.stages
    }

    pub fn add_stage(&mut self, stage: StageDefinition) {
        if let Some(name) = &stage.name {
            self.indexes_by_name.entry(name.clone()).or_default().push(self.stages.len());
        }
        self.stages.push(Rc::new(stage));
    }

    /// The caller must leave the stage's name as it is, since the module finds its stages by that.
    pub fn stage_mut(&mut self, index: usize) -> &mut StageDefinition {
        Rc::make_mut(&mut self.stages[index])
    }

    /// Adds a step to the last stage, or to the preamble if there is none yet.
    pub fn add_step(&mut self, step: Rc<Step>) {
        match self.stages.last_mut() {
            Some(stage) => Rc::make_mut(stage).steps.push(step),
            None => self.preamble.push(step),
        }
    }

    /// The steps of the last stage, or of the preamble if there is none yet.
    pub fn last_steps(&self) -> &[Rc<Step>] {
        self.stages.last().map_or(&self.preamble, |stage| &stage.steps)
    }

    /// Its steps in order, without the `FROM`s.
    pub fn steps(&self) -> impl Iterator<Item = &Rc<Step>> {
        self.preamble.iter().chain(self.stages.iter().flat_map(|stage| &stage.steps))
    }

    pub fn has_unknown_file(&self) -> bool {
        self.steps().any(|step| step.role == StepRole::UnknownFile)
    }

    /// The indexes of the stages of this name, in any case.
    pub fn stages_named(&self, name: &str) -> &[usize] {
        self.indexes_by_name.get(&name.to_lowercase()).map_or(&[], Vec::as_slice)
    }

    /// The last stage before the index `end` whose name is exactly `name`.
    pub fn last_stage_before(&self, name: &str, end: usize) -> Option<usize> {
        let indexes = self.indexes_by_name.get(name)?;
        indexes[..indexes.partition_point(|index| *index < end)].last().copied()
    }

    /// The stage with this number, where numbers count, or else the last of this name.
    pub fn find_stage(&self, name: &str, takes_numbers: bool) -> Option<usize> {
        match name.parse() {
            Ok(index) if takes_numbers && index < self.stages.len() => Some(index),
            _ => self.stages_named(name).last().copied(),
        }
    }

    /// A stage as it would be imported from `file`: `lib/node#build`, or `lib/node` if it is alone there.
    pub fn label(&self, index: usize, file: &LoadedFile) -> String {
        let name = file.short_name();
        match &self.stages[index].name {
            Some(stage) => format!("{name}#{stage}"),
            None if self.stages.len() == 1 => name.to_owned(),
            None => format!("{name}#{index}"),
        }
    }

    pub fn stage_names(&self) -> impl Iterator<Item = &str> {
        self.stages.iter().filter_map(|stage| stage.name.as_deref())
    }

    pub fn describe_stages(&self) -> String {
        const MOST_SHOWN: usize = 20;
        let mut names = Vec::new();
        for (index, stage) in self.stages.iter().enumerate().take(MOST_SHOWN) {
            names.push(stage.name.clone().unwrap_or_else(|| index.to_string()));
        }
        format!("its stages are {}{}", names.join(", "), if self.stages.len() > MOST_SHOWN { ", …" } else { "" })
    }

    /// The error for a name that is none of its stages. `file` is what the message calls the module.
    pub fn no_such_stage(&self, name: &str, file: &str) -> Diagnostic {
        let error = Diagnostic::new(Cause::UnknownStage, format!("{file} has no stage `{name}`"));
        error.hint(self.describe_stages()).suggesting(name, self.stage_names())
    }
}

/// The error for a name that is used above the `FROM` that gives it, which stands at `place`.
pub fn stage_defined_later(name: &str, place: &str) -> Diagnostic {
    Diagnostic::new(Cause::UnknownStage, format!("the stage `{name}` is defined only later, at {place}"))
        .hint("move it above this stage")
}

impl StageDefinition {
    /// What a comment above it says that starts with its name.
    pub fn description(&self) -> Option<&str> {
        self.from.instruction.description(self.name.as_ref()?)
    }

    /// Its `FROM` as written, unless that has a mistake.
    pub fn written(&self) -> Option<&FromArguments> {
        match &self.from.instruction.kind {
            InstructionKind::From(arguments) if !self.from.instruction.has_mistake => Some(arguments),
            _ => None,
        }
    }
}

impl Step {
    pub fn span(&self) -> Span {
        self.instruction.span
    }

    /// Its own place, and then the includes and imports that led to it.
    pub fn way(&self) -> impl Iterator<Item = Span> {
        [self.span()].into_iter().chain(self.chain.instructions())
    }

    pub fn is_trigger(&self) -> bool {
        matches!(self.role, StepRole::StageTrigger | StepRole::ImageTrigger)
    }

    /// Whether it is an `ENV --from`, which takes the variables of its operand and none of its files.
    pub fn is_env_from(&self) -> bool {
        matches!(self.instruction.kind, InstructionKind::EnvFrom(_))
    }

    /// Whether it is an include with `--build-arg`.
    pub fn calls_macro(&self) -> bool {
        matches!(&self.instruction.kind, InstructionKind::Include(include) if !include.parameters.is_empty())
    }

    /// For an include, the depth of the file that it names.
    pub fn inner_depth(&self) -> usize {
        self.chain.depth() + 1
    }

    /// The certainty of a constant that this step sets. Without the image, for one, its trigger would not have set it.
    pub fn certainty(&self) -> Certainty {
        if self.is_from_generator {
            Certainty::Generated
        } else if self.role == StepRole::ImageTrigger {
            Certainty::FromImage
        } else {
            Certainty::Exact
        }
    }

    /// Puts `error` at this step.
    pub fn blame(&self, error: Diagnostic) -> Diagnostic {
        error.at(self.span()).via(&self.chain)
    }
}
