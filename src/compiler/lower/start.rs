//! What a stage starts from, and what it hands on to the stages that are built on it.

use std::collections::HashMap;
use std::rc::Rc;

use buildkit_llb::image_config::{DEFAULT_PATH, ImageConfig};
use buildkit_llb::{Image, Metadata, Platform, State};
use indexmap::IndexMap;

use super::env::{Env, split_entry};
use super::{Lowering, paths};
use crate::base::diagnostic::Result;
use crate::compiler::host::FoundImage;
use crate::compiler::lint::rules::invalid_base_image_platform;
use crate::compiler::load::Step;
use crate::compiler::plan::{ContextInput, ImageInput, Input, StageId};

/// A file system, and the local folder under it whose paths are worth noting.
#[derive(Clone, Copy, Default)]
pub struct Tree {
    pub state: State,
    pub local: Option<usize>,
}

#[derive(Clone)]
pub struct Carried {
    pub tree: Tree,
    pub image: ImageConfig,
    pub base_config: Option<Rc<ImageConfig>>,
    /// It decides how paths are read.
    pub platform: Platform,
    /// That of the base image. Without one, commands run on the target platform.
    pub runs_on: Option<Platform>,
    pub env: Env,
    /// Where each variable stands in the config's list.
    pub env_places: HashMap<Rc<str>, usize>,
    /// `env` has the config's variables last and in their order, so a stage built on this one need not set them again.
    pub env_in_order: bool,
    /// False if the base image was not looked up.
    pub env_is_known: bool,
    /// Every ARG declared so far, with its last value.
    pub args: IndexMap<Rc<str>, Option<Rc<str>>>,
    pub has_workdir: bool,
}

impl Carried {
    fn new(tree: Tree, base_config: Option<Rc<ImageConfig>>, platform: &Platform) -> Self {
        let mut image = base_config.as_deref().map_or_else(|| ImageConfig::empty(platform), Clone::clone);
        image.created = None;
        Self {
            tree,
            image,
            base_config,
            platform: platform.clone(),
            runs_on: None,
            env: Env::default(),
            env_places: HashMap::new(),
            env_in_order: false,
            env_is_known: true,
            args: IndexMap::new(),
            has_workdir: false,
        }
    }

    /// Makes the config's environment and working directory those of a new stage.
    pub fn enter(&mut self) -> Result<()> {
        let config = &mut self.image.config;
        if !self.env_in_order {
            if !self.platform.is_windows() && config.env.iter().all(|entry| split_entry(entry).0 != "PATH") {
                config.env.push(DEFAULT_PATH.into());
            }
            for (place, (name, value)) in config.env.iter().map(|entry| split_entry(entry)).enumerate() {
                self.env.set(name, Some(value.into()));
                self.env_places.entry(name.into()).or_insert(place);
            }
            self.env_in_order = true;
        }
        if !config.working_dir.is_empty() {
            config.working_dir = paths::workdir(&config.working_dir, &config.working_dir, &self.platform)?;
        }
        Ok(())
    }

    /// With forward slashes.
    pub fn workdir(&self) -> String {
        let workdir = paths::to_slash(&self.image.config.working_dir, &self.platform);
        if workdir.is_empty() { "/".into() } else { workdir }
    }

    /// Roughly what a copy costs.
    fn size(&self) -> usize {
        let config = &self.image.config;
        let texts =
            self.image.history.iter().map(|entry| &entry.created_by).chain(&config.env).chain(config.labels.values());
        let entries = self.env.len() + self.args.len() + config.exposed_ports.len() + config.volumes.len();
        texts.map(|text| text.len() + 128).sum::<usize>() + 64 * entries
    }
}

impl Lowering<'_> {
    /// All that a stage needs to be built on `input`, or to merge it.
    /// `image_step` gives an image's vertex its name and place.
    pub fn inherit(
        &mut self,
        input: &Input,
        at: &Step,
        image_step: impl FnOnce(&str, &Platform) -> Metadata,
    ) -> Result<Carried> {
        match input {
            Input::Stage(id) => self.inherit_stage(*id),
            Input::Image(image) => self.inherit_image(image, at, image_step),
            Input::Context(context) => self.inherit_context(context),
            Input::Scratch => Ok(Carried::new(Tree::default(), None, &self.plan.platform)),
            Input::Unknown => Ok(self.unknown(&self.plan.platform)),
        }
    }

    pub fn unknown(&self, platform: &Platform) -> Carried {
        Carried { env_is_known: false, ..Carried::new(Tree::default(), None, platform) }
    }

    /// The last heir takes it, so that a long chain of stages copies nothing.
    fn inherit_stage(&mut self, id: StageId) -> Result<Carried> {
        self.heirs[id] = self.heirs[id].saturating_sub(1);
        let carried = if self.heirs[id] == 0 {
            self.carried[id].take()
        } else {
            self.budget.spend_text(self.carried[id].as_ref().map_or(0, Carried::size))?;
            self.carried[id].clone()
        };
        Ok(carried.unwrap_or_else(|| self.unknown(&self.plan.platform)))
    }

    fn inherit_image(
        &mut self,
        image: &ImageInput,
        at: &Step,
        step: impl FnOnce(&str, &Platform) -> Metadata,
    ) -> Result<Carried> {
        let Some(found) = &image.found else { return Ok(self.unknown(&image.platform)) };
        let state = self.image_state(image, found, at, step)?;
        let runs_on = (state != State::SCRATCH).then(|| image.platform.clone());
        Ok(Carried {
            runs_on,
            ..Carried::new(Tree { state, local: None }, Some(found.config.clone()), &image.platform)
        })
    }

    pub fn image_state(
        &mut self,
        image: &ImageInput,
        found: &FoundImage,
        at: &Step,
        step: impl FnOnce(&str, &Platform) -> Metadata,
    ) -> Result<State> {
        if !found.config.has_layers() {
            return Ok(State::SCRATCH);
        }
        let mismatch = invalid_base_image_platform::check(&image.written, &image.platform, &found.config.platform);
        self.report.warn(mismatch, &at.instruction, &at.trail);
        let reference = found.pinned();
        let metadata = step(&format!("FROM {reference}"), &image.platform);
        self.add(
            Image { reference, platform: image.platform.clone(), resolve_mode: self.settings.resolve_mode },
            metadata,
        )
    }

    fn inherit_context(&mut self, context: &ContextInput) -> Result<Carried> {
        let tree = self.named_context(context)?;
        let mut carried = Carried::new(tree, context.config.clone(), &context.platform);
        carried.base_config.get_or_insert_with(|| Rc::new(ImageConfig::empty(&context.platform)));
        carried.runs_on = Some(context.platform.clone());
        Ok(carried)
    }
}

impl Carried {
    /// A context that stands for a whole stage brings its own platform, and is no base image.
    pub fn into_replacement(mut self, has_config: bool) -> Self {
        let own = Some(self.image.platform.clone())
            .filter(|own| has_config && !own.os.is_empty() && !own.architecture.is_empty());
        self.platform = own.clone().unwrap_or(self.platform);
        if !has_config {
            self.image.config = Default::default();
        }
        Self { runs_on: own, base_config: None, ..self }
    }
}
