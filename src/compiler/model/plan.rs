//! What planning gives: the stages that a target needs, with every name resolved.

use std::rc::Rc;

use buildkit_llb::Platform;

use super::args::{Environment, Epoch, StepEffect};
use super::{
    AddedSource, ContextView, Generator, GeneratorSource, Goal, Import, Input, Module, ModuleId, Operand, SourceUse,
    StageDefinition, StageId, Step, StepPlace,
};
use crate::base::text::FileId;
use crate::compiler::files::FileStore;
use crate::syntax::ignore::IgnorePatterns;

/// The stages that one target needs on one platform, and the modules that they come from.
pub struct Plan {
    /// By [`ModuleId`].
    pub modules: Vec<Module>,
    /// By [`StageId`].
    pub stages: Vec<Stage>,
    /// Each stage after those that it reads.
    pub order: Vec<StageId>,
    pub target: StageId,
    pub goal: Goal,
    pub platform: Platform,
    /// What the build's own ignore file hides.
    pub ignore: Rc<IgnorePatterns>,
    pub epoch: Epoch,
    /// The Dockerfiles and `.env` files that were used.
    pub files: Vec<FileId>,
    /// Each moving source that it names. Empty without a lock.
    #[cfg_attr(not(feature = "cli"), expect(dead_code, reason = "a build does not change its lock"))]
    pub source_uses: Vec<SourceUse>,
    /// Each import that was followed. One may be there several times.
    pub imports: Vec<PlannedImport>,
}

/// An import, and the module that it has led to.
pub struct PlannedImport {
    pub place: StepPlace,
    pub import: Rc<Import>,
    pub imported: ModuleId,
}

/// A stage of a module that the build needs, with all that it reads resolved.
pub struct Stage {
    pub module: ModuleId,
    /// Its number in the module.
    pub index: usize,
    /// `None` if no import has chosen its platform.
    pub forced: Option<Rc<ForcedPlatform>>,
    pub base: Input,
    /// A named context stands for the whole stage, and is its base.
    pub is_replaced: bool,
    /// Its variables before the first step. The effects of the steps lead on from here.
    pub environment: Environment,
    /// The values of the global ARGs that steer SBOM scans, in the order of [`super::args::SBOM_ARGS`].
    pub sbom_globals: [Option<Rc<str>>; 2],
    /// The triggers of its base, and then its own.
    pub steps: Vec<PlannedStep>,
    /// What its `stage://` references read, in their order.
    pub generators: Vec<Generator>,
}

/// The platform that `FROM --platform` gives to an imported stage, and to the stages that it is built on.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct ForcedPlatform {
    pub platform: Platform,
    /// The flag's value in a form that means the same in every file.
    pub portable: String,
}

/// A step of a needed stage, and what its names resolved to.
pub struct PlannedStep {
    pub step: Rc<Step>,
    pub effect: StepEffect,
    /// One for each of [`crate::syntax::InstructionKind::operands`].
    /// A context folder takes the place of an operand that is not there.
    pub inputs: Vec<Option<(Operand, Input)>>,
    /// Takes the place of its module's context, where a generated file must see less of that.
    pub narrower_context: Option<ContextView>,
    pub linked_sources: Vec<LinkedSource>,
    /// For an `ADD` in a build that has a lock, each with its number among the sources.
    pub added_sources: Vec<(usize, AddedSource)>,
}

/// A source of a copy or a mount that goes through a symlink in a local `--context` folder.
pub struct LinkedSource {
    /// The number of its mount. In a copy it is 0.
    pub operand: usize,
    /// As the step has it, with its variables expanded.
    pub written: String,
    /// A source that gives the same without the symlinks before its wildcard, if there is one.
    pub direct: Option<String>,
    /// The patterns for what a copy of the folder must hold, for `written` to be read there.
    pub needed: Vec<String>,
}

impl Plan {
    pub fn root(&self) -> &Module {
        &self.modules[ModuleId::ROOT]
    }

    pub fn module_of(&self, stage: &Stage) -> &Module {
        &self.modules[stage.module]
    }

    pub fn definition(&self, stage: &Stage) -> &StageDefinition {
        &self.module_of(stage).stages()[stage.index]
    }

    /// A stage as it would be imported from `file`: `lib/node#build`, or `lib/node` if it is alone there.
    pub fn label(&self, stage: &Stage, file: FileId, files: &FileStore) -> String {
        self.module_of(stage).label(stage.index, &files[file])
    }

    /// Whether the build uses none of the instructions and references that docker/dockerfile lacks.
    pub fn is_plain_dockerfile(&self) -> bool {
        let reads_only_written_files = self.stages.iter().all(|stage| stage.generators.is_empty());
        self.modules.len() == 1
            && reads_only_written_files
            && !self.root().steps().any(|step| step.instruction.kind.is_addition())
    }

    /// For each stage, whether none of its steps runs: it only gives its ENV, or something stands for its output.
    pub fn unbuilt_stages(&self) -> Vec<bool> {
        let mut is_unbuilt = vec![!(self.goal.all_stages || self.goal.all_imported_stages); self.stages.len()];
        is_unbuilt[self.target] = false;
        for &id in self.order.iter().rev() {
            let stage = &self.stages[id];
            for generator in stage.generators.iter().filter(|generator| generator.reference.is_run()) {
                match &generator.source {
                    GeneratorSource::StepsSoFar(_) => is_unbuilt[id] = false,
                    GeneratorSource::Other(Input::Stage(other)) => is_unbuilt[*other] = false,
                    GeneratorSource::Other(_) => {}
                }
            }
            if is_unbuilt[id] {
                continue;
            }
            let inputs = stage.steps.iter().flat_map(PlannedStep::file_inputs);
            for input in inputs.chain([&stage.base]) {
                if let Some(used) = input.stage() {
                    is_unbuilt[used] = false;
                }
            }
        }
        is_unbuilt
    }
}

impl Stage {
    /// Its base and then all that its steps read, each with the step and the operand that name it.
    pub fn operands<'a>(&'a self, definition: &'a StageDefinition) -> Vec<(&'a Rc<Step>, &'a Operand, &'a Input)> {
        let mut operands = vec![(&definition.from, &definition.base, &self.base)];
        for planned in &self.steps {
            operands.extend(planned.inputs.iter().flatten().map(|(operand, input)| (&planned.step, operand, input)));
        }
        operands
    }

    /// The steps that its base has fired.
    pub fn triggers(&self) -> impl Iterator<Item = &Rc<Step>> {
        self.steps.iter().map(|planned| &planned.step).take_while(|step| step.is_trigger())
    }

    /// What its steps read, without its base.
    pub fn inputs(&self) -> impl Iterator<Item = (&Rc<Step>, &Input)> {
        self.steps.iter().flat_map(|planned| planned.read_inputs().map(|input| (&planned.step, input)))
    }
}

impl PlannedStep {
    pub fn linked_source(&self, operand: usize, written: &str) -> Option<&LinkedSource> {
        self.linked_sources.iter().find(|linked| linked.operand == operand && linked.written == written)
    }

    /// The context that its copy, or its mount with this number, reads. `None` if that has a `from`.
    pub fn context<'a>(&'a self, operand: usize, module: &'a Module) -> Option<&'a ContextView> {
        match self.inputs.get(operand) {
            Some(Some((_, Input::Folder(view)))) => Some(view),
            Some(Some(_)) => None,
            Some(None) | None => Some(self.narrower_context.as_ref().unwrap_or(module.scope().context())),
        }
    }

    pub fn added_source(&self, number: usize) -> Option<&AddedSource> {
        let index = self.added_sources.binary_search_by_key(&number, |(number, _)| *number).ok()?;
        Some(&self.added_sources[index].1)
    }

    /// What its operands resolved to.
    pub fn read_inputs(&self) -> impl Iterator<Item = &Input> {
        self.inputs.iter().flatten().map(|(_, input)| input)
    }

    /// Those of its inputs whose files it reads, so that they must be built before it.
    pub fn file_inputs(&self) -> impl Iterator<Item = &Input> {
        let inputs = if self.step.is_env_from() { &[] } else { self.inputs.as_slice() };
        inputs.iter().flatten().map(|(_, input)| input)
    }
}
