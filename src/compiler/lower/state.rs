//! What a stage has made so far, and what it hands on to the stages that are built on it.

use std::rc::Rc;

use buildkit_llb::Platform;
use buildkit_llb::image_config::{History, ImageConfig};

use super::context::FileSystem;
use super::paths;
use crate::base::diagnostic::Result;
use crate::base::limits::Budget;
use crate::compiler::model::{Plan, StageId};
use crate::syntax::InstructionKind;

/// The files and the config of a stage after some of its steps. Its variables are in the plan.
#[derive(Clone)]
pub struct StageState {
    pub file_system: FileSystem,
    /// Its `Env` is filled in only at the end of the target.
    pub image: ImageConfig,
    pub base_config: Option<Rc<ImageConfig>>,
    /// It decides how paths are read.
    pub platform: Platform,
    /// That of the base image. Without one, commands run on the target platform.
    pub runs_on: Option<Platform>,
    /// This stage or one of its bases has had a `WORKDIR`.
    pub has_workdir: bool,
    /// False as long as it depends on a base image that was not looked up.
    pub workdir_is_known: bool,
}

impl StageState {
    pub fn new(file_system: FileSystem, base_config: Option<Rc<ImageConfig>>, platform: &Platform) -> Self {
        let mut image = base_config.as_deref().map_or_else(|| ImageConfig::empty(platform), Clone::clone);
        image.created = None;
        image.config.env.clear();
        Self {
            file_system,
            image,
            base_config,
            platform: platform.clone(),
            runs_on: None,
            has_workdir: false,
            workdir_is_known: true,
        }
    }

    pub fn scratch(platform: &Platform) -> Self {
        Self::new(FileSystem::default(), None, platform)
    }

    /// Stands for a base that has an error or was not looked up, so that the steps on it can still be checked.
    pub fn unknown(platform: &Platform) -> Self {
        Self { workdir_is_known: false, ..Self::scratch(platform) }
    }

    /// With forward slashes.
    pub fn workdir(&self) -> String {
        let workdir = paths::to_slash(&self.image.config.working_dir, &self.platform);
        if workdir.is_empty() { "/".into() } else { workdir }
    }

    /// `line` as the arguments of the stage's shell.
    pub fn in_shell(&self, line: String) -> Vec<String> {
        let mut args = match self.image.config.shell.as_slice() {
            [] if self.image.platform.is_windows() => ["cmd", "/S", "/C"].map(String::from).to_vec(),
            [] => ["/bin/sh", "-c"].map(String::from).to_vec(),
            shell => shell.to_vec(),
        };
        args.push(line);
        args
    }

    /// Elsewhere CRLF becomes LF, so that a Windows checkout builds the same Linux image.
    pub fn keeps_crlf(&self) -> bool {
        self.platform.is_windows() || self.image.platform.is_windows()
    }

    pub fn with_native_line_ends(&self, text: String) -> String {
        if self.keeps_crlf() || !text.contains('\r') { text } else { text.replace("\r\n", "\n") }
    }

    /// Roughly what a copy costs.
    fn size(&self) -> usize {
        let config = &self.image.config;
        let texts = self.image.history.iter().map(|entry| &entry.created_by).chain(config.labels.values());
        texts.map(|text| text.len() + size_of::<History>()).sum::<usize>()
            + 64 * (config.exposed_ports.len() + config.volumes.len())
    }
}

/// The stages that are lowered already.
pub struct LoweredStages(Vec<LoweredStage>);

/// What a finished stage leaves to those that read it.
#[derive(Default, Clone)]
struct LoweredStage {
    file_system: FileSystem,
    /// Kept only while it has users.
    state: Option<Box<StageState>>,
    /// How many stages are yet to be built on it or to merge it.
    users_left: usize,
}

impl LoweredStages {
    pub fn new(plan: &Plan) -> Self {
        let mut stages = vec![LoweredStage::default(); plan.stages.len()];
        stages[plan.target].users_left += 1;
        for stage in &plan.stages {
            let merges = stage.inputs().filter(|(step, _)| matches!(step.instruction.kind, InstructionKind::Merge(_)));
            for input in merges.map(|(_, input)| input).chain([&stage.base]) {
                if let Some(used) = input.stage() {
                    stages[used].users_left += 1;
                }
            }
        }
        Self(stages)
    }

    pub fn insert(&mut self, id: StageId, state: StageState) {
        let stage = &mut self.0[id];
        stage.file_system = state.file_system;
        if stage.users_left > 0 {
            stage.state = Some(Box::new(state));
        }
    }

    pub fn file_system(&self, id: StageId) -> FileSystem {
        self.0[id].file_system
    }

    /// The last user gets it without a copy, so that a long chain of stages copies nothing. `None` only in a cycle.
    pub fn take_state(&mut self, id: StageId, budget: &Budget) -> Result<Option<StageState>> {
        let stage = &mut self.0[id];
        stage.users_left = stage.users_left.saturating_sub(1);
        if stage.users_left == 0 {
            return Ok(stage.state.take().map(|state| *state));
        }
        budget.spend_text(stage.state.as_ref().map_or(0, |state| state.size()))?;
        Ok(stage.state.as_deref().cloned())
    }
}
