//! The stages that `stage://` reads.

use std::rc::Rc;

use super::{Input, Module, ModuleId, Plan, Stage, StageId, Step, StepRole, WrittenReference};
use crate::compiler::files::FileStore;
use crate::compiler::generated::{GeneratorKey, GeneratorOutput};
use crate::compiler::settings::Settings;
use crate::compiler::sources::Origin;

/// One `stage://` reference in its module.
pub struct GeneratedReference {
    pub written: WrittenReference,
    pub key: GeneratorKey,
    /// It names the stage in which it stands.
    pub is_own_stage: bool,
    /// `None` as long as the file is unknown.
    pub output: Option<GeneratorOutput>,
}

/// A `stage://` reference of a needed stage, and what it reads.
pub struct Generator {
    pub reference: Rc<GeneratedReference>,
    /// The step that has the reference. An importer's, if it was handed in by `--build-context`.
    pub step: Rc<Step>,
    pub source: GeneratorSource,
}

/// The file system in which a generated file lies.
pub enum GeneratorSource {
    /// The reading stage itself, after so many of its planned steps.
    StepsSoFar(usize),
    Other(Input),
}

impl GeneratedReference {
    /// Whether the build runs its stage for it, or has done so. Otherwise something stands for the output.
    pub fn is_run(&self) -> bool {
        self.output.as_ref().is_none_or(|output| matches!(output.origin, Origin::Built(_)))
    }

    /// Whether an engine would run its stage for it. A folder of `--generated` does not change that.
    pub fn is_run_by_an_engine(&self, settings: &Settings) -> bool {
        self.is_run() || self.stand_in(settings).is_some()
    }

    /// The folder of `--generated` that stands for its output.
    pub fn stand_in(&self, settings: &Settings) -> Option<&Origin> {
        let origin = &self.output.as_ref()?.origin;
        if settings.stand_ins.values().any(|given| given == origin) { Some(origin) } else { None }
    }
}

impl Generator {
    /// The stage that it reads. `None` for the reading stage itself, and for what is no stage.
    pub fn other_stage(&self) -> Option<StageId> {
        match &self.source {
            GeneratorSource::StepsSoFar(_) => None,
            GeneratorSource::Other(input) => input.stage(),
        }
    }
}

impl Plan {
    /// The references whose files are not known, each with the stage that reads it. With any, the plan has gaps.
    pub fn unknown_generated_files(&self) -> impl Iterator<Item = (StageId, &Generator)> {
        let of_stages = self.stages.iter().enumerate();
        let all = of_stages.flat_map(|(id, stage)| stage.generators.iter().map(move |each| (StageId(id), each)));
        all.filter(|(_, generator)| generator.reference.output.is_none())
    }

    pub fn lacks_generated_file(&self) -> bool {
        self.unknown_generated_files().next().is_some() || self.first_unknown_step().is_some()
    }

    /// Whether a file that is not known may use any name, also in a stage that the target does not need.
    pub fn may_lack_names(&self) -> bool {
        self.lacks_generated_file() || self.modules.iter().any(Module::has_unknown_file)
    }

    /// A stage's name as `--generated` takes it: `plan` in the root, and `lib/node#plan` in an import.
    pub fn name_as_generator(&self, stage: &Stage, files: &FileStore) -> String {
        match (stage.module, &self.definition(stage).name) {
            (ModuleId::ROOT, Some(name)) => name.clone(),
            _ => self.label(stage, self.module_of(stage).file, files),
        }
    }

    /// An include of a needed stage whose file is not known.
    pub fn first_unknown_step(&self) -> Option<&Rc<Step>> {
        let mut steps = self.stages.iter().flat_map(|stage| &stage.steps).map(|planned| &planned.step);
        steps.find(|step| step.role == StepRole::UnknownFile)
    }
}

impl Stage {
    /// The other stages that generate its files, each with the step that reads the file.
    pub fn generating_stages(&self) -> impl Iterator<Item = (&Rc<Step>, StageId)> {
        self.generators.iter().filter_map(|generator| Some((&generator.step, generator.other_stage()?)))
    }
}
