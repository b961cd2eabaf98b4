//! From modules to the stages that a target needs, with every name resolved and every image looked up.
//! This is the last phase that does I/O.

mod epoch;
mod image;
mod import;
mod order;
mod planner;
mod resolve;
mod sharing;
mod triggers;
mod warnings;

use std::rc::Rc;

use buildkit_llb::Platform;
use buildkit_llb::image_config::ImageConfig;
pub use epoch::Epoch;
use planner::Planner;
use sharing::Watched;

use crate::base::text::FileId;
use crate::compiler::host::{FoundImage, Host};
use crate::compiler::lint::Report;
use crate::compiler::load::{Files, Module, StageDef, Step};
use crate::compiler::settings::Settings;
use crate::compiler::sources::Source;
use crate::syntax::ignore::Ignore;

/// What is wanted of a plan.
#[derive(Debug, Clone, Default)]
pub struct Goal {
    /// The build platform, if none is given.
    pub platform: Option<Platform>,
    /// Every stage of the root, unless a target is named.
    pub all_stages: bool,
    /// Go on after an error, to find the others.
    pub keep_going: bool,
    pub depth: Depth,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Depth {
    /// Only the root and its includes: enough to list its stages.
    Root,
    /// All Dockerfiles, but no image and no context that stands for one.
    Files,
    #[default]
    Images,
}

pub struct Plan {
    /// The root is the first.
    pub modules: Vec<Rc<Module>>,
    pub stages: Vec<Stage>,
    /// Each stage after those that it reads.
    pub order: Vec<StageId>,
    pub target: StageId,
    pub platform: Platform,
    /// The user named the platform.
    pub platform_is_given: bool,
    pub ignore: Rc<Ignore>,
    pub epoch: Epoch,
    /// The Dockerfiles and `.env` files that were used.
    pub files: Vec<FileId>,
}

pub type ModuleId = usize;
pub type StageId = usize;
pub const ROOT: ModuleId = 0;

pub struct Stage {
    pub module: ModuleId,
    /// Its place in the module.
    pub index: usize,
    /// From `FROM --platform` on an import of this stage, or of one that is built on it.
    pub forced: Option<ForcedPlatform>,
    pub base: Input,
    /// The nearest stage of another module that it is built on. `ARG K` falls back on that module's global `K`.
    pub foreign_base: Option<StageId>,
    /// A named context stands for the whole stage, and is its base.
    pub replaced: bool,
    /// The triggers of its base, and then its own.
    pub steps: Vec<PlannedStep>,
}

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct ForcedPlatform {
    pub platform: Platform,
    /// The flag's value in a form that means the same in every file.
    pub portable: String,
}

pub struct PlannedStep {
    pub step: Rc<Step>,
    /// One for each of the step's operands.
    pub inputs: Vec<Option<Input>>,
}

/// A file system that a stage starts from or reads.
#[derive(Clone)]
pub enum Input {
    Scratch,
    Stage(StageId),
    Image(Rc<ImageInput>),
    Context(Rc<ContextInput>),
    /// It has an error, which is reported, or it is an open base.
    Unknown,
}

pub struct ImageInput {
    pub written: String,
    pub platform: Platform,
    /// `None` in a plan that looks up no images.
    pub found: Option<Rc<FoundImage>>,
}

pub struct ContextInput {
    pub source: Rc<Source>,
    pub platform: Platform,
    pub config: Option<Rc<ImageConfig>>,
    pub ignore: Rc<Ignore>,
}

/// A plan, unless an error or an unanswered question prevented one.
pub struct Planned {
    pub plan: Option<Plan>,
    pub report: Report,
}

/// Plans for all goals in step, so that they share each wait.
pub fn plan(host: &mut dyn Host, settings: &Settings, files: &mut Files, goals: &[Goal]) -> Vec<Planned> {
    let mut watched = Watched::default();
    loop {
        let watched_before = watched.len();
        let planned = goals.iter().map(|goal| Planner::run(host, settings, files, goal, &mut watched)).collect();
        if watched.len() > watched_before {
            // This pass shared a module that it should not have, so its questions may be the wrong ones.
            host.forget();
        } else if !host.wait() {
            return planned;
        }
    }
}

impl Plan {
    pub fn module_of(&self, stage: &Stage) -> &Module {
        &self.modules[stage.module]
    }

    pub fn definition(&self, stage: &Stage) -> &StageDef {
        &self.module_of(stage).stages[stage.index]
    }

    /// The modules whose globals an `ARG` without a default sees in this stage, nearest first.
    pub fn modules_seen_by<'a>(&'a self, stage: &'a Stage) -> impl Iterator<Item = ModuleId> + 'a {
        std::iter::successors(Some(stage), |stage| stage.foreign_base.map(|id| &self.stages[id]))
            .map(|stage| stage.module)
    }

    /// A stage of another file as it would be imported: `lib/node#build`, or `lib/node` if it is alone there.
    pub fn label(&self, stage: &Stage, file: FileId, files: &Files) -> String {
        let name = files[file].short_name();
        match &self.definition(stage).name {
            Some(stage) => format!("{name}#{stage}"),
            None if self.module_of(stage).stages.len() == 1 => name.to_owned(),
            None => format!("{name}#{}", stage.index),
        }
    }
}

impl Stage {
    /// What its steps read.
    pub fn inputs(&self) -> impl Iterator<Item = (&Rc<Step>, &Input)> {
        self.steps.iter().flat_map(|planned| planned.inputs.iter().flatten().map(|input| (&planned.step, input)))
    }
}

impl Input {
    pub fn stage(&self) -> Option<StageId> {
        if let Self::Stage(id) = self { Some(*id) } else { None }
    }
}
