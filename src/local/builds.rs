//! Several builds in one run.

use std::cell::RefCell;
use std::collections::HashMap;
use std::rc::Rc;

use buildkit_llb::image_config::ImageConfig;
use buildkit_llb::{ImageRef, Platform, pb};

use super::bake::BakeDefinition;
use super::host::{ImageRecords, SharedSources};
use super::project::{Project, ProjectRequest};
use crate::base::diagnostic::{Cause, Diagnostic, Result};
use crate::compiler::driver::Compiled;
use crate::compiler::settings::{FrontendInput, Settings};

/// One of the builds of a run.
pub struct NamedBuild {
    /// The name of its bake target, or else the path of its Dockerfile.
    pub name: String,
    pub request: ProjectRequest,
    pub linked_targets: Vec<LinkedTarget>,
}

/// A named context that is the image of another bake target, as `base = "target:base"` is.
pub struct LinkedTarget {
    pub context_name: String,
    pub target: String,
}

/// The builds that the flags name. They share the files that they read and the sources that they fetch.
pub struct BuildList {
    /// A bake target comes after those that it links to.
    pub builds: Vec<NamedBuild>,
    /// Where the builds come from, if they are bake targets.
    pub bake: Option<BakeDefinition>,
    /// With these, no registry is asked for a base image.
    pub given_images: Option<ImageRecords>,
    pub(super) shared: SharedSources,
    /// The configs of the linked targets that were compiled so far.
    target_images: RefCell<HashMap<String, Vec<TargetImage>>>,
}

/// What one platform of a linked target hands on.
struct TargetImage {
    platform: Platform,
    config: Rc<ImageConfig>,
}

impl BuildList {
    pub fn new(builds: Vec<NamedBuild>, bake: Option<BakeDefinition>, offline: bool) -> Self {
        let mut target_images = HashMap::new();
        for link in builds.iter().flat_map(|build| &build.linked_targets) {
            target_images.insert(link.target.clone(), Vec::new());
        }
        let shared = SharedSources::new(offline);
        Self { builds, bake, given_images: None, shared, target_images: RefCell::new(target_images) }
    }

    /// Whether messages must say which build they are about.
    pub fn has_named_builds(&self) -> bool {
        self.bake.is_some() || self.builds.len() > 1
    }

    /// Lets the builds that are opened from now on see the files that were changed. What was fetched is kept.
    pub fn read_the_disk_again(&mut self) {
        self.shared = self.shared.with_the_disk_unread();
        self.target_images.get_mut().values_mut().for_each(Vec::clear);
    }

    pub fn open(&self, build: &NamedBuild) -> Result<Project> {
        let mut project = match Project::open_sharing(build.request.clone(), self.shared.clone()) {
            Err(error) if self.bake.is_some() && matches!(error.cause, Cause::MissingFile { .. }) => {
                return Err(error
                    .hint("as in bake, a context starts at the working directory, and a Dockerfile at its context"));
            }
            opened => opened?,
        };
        project.host.given_images = self.given_images.clone();
        for link in &build.linked_targets {
            self.link(link, &mut project.settings)?;
        }
        Ok(project)
    }

    /// Whether another build starts from this one's image, or reads it.
    pub fn is_linked_to(&self, build: &NamedBuild) -> bool {
        self.target_images.borrow().contains_key(&build.name)
    }

    /// Gives the ENV and the triggers of this build's image to those that link to it and are opened later.
    pub fn note_image(&self, build: &NamedBuild, compiled: &Compiled) {
        if let Some(images) = self.target_images.borrow_mut().get_mut(&build.name)
            && let (Some(plan), Some(result)) = (&compiled.plan, &compiled.build)
        {
            let platform = plan.platform.clone().normalized();
            images.push(TargetImage { platform, config: Rc::new(result.config.clone()) });
        }
    }

    /// As bake does, this hands the target over as an input of the frontend. That has a config, but here no files.
    fn link(&self, link: &LinkedTarget, settings: &mut Settings) -> Result<()> {
        let context_name = match link.context_name.parse::<ImageRef>() {
            Ok(name) => name.short(),
            Err(reason) => return Err(Diagnostic::invalid(format!("the context {}: {reason}", link.context_name))),
        };
        let target_images = self.target_images.borrow();
        let images = target_images.get(&link.target).map_or(&[][..], Vec::as_slice);
        add_input(context_name.clone(), link.target.clone(), images.first(), settings);
        for image in images {
            let platform = &image.platform;
            let input_name = format!("{}::{platform}", link.target);
            add_input(format!("{context_name}::{platform}"), input_name, Some(image), settings);
        }
        Ok(())
    }
}

fn add_input(context_name: String, input_name: String, image: Option<&TargetImage>, settings: &mut Settings) {
    settings.named_contexts.0.insert(context_name, format!("input:{input_name}"));
    let config = image.map(|image| image.config.clone());
    settings.inputs.insert(input_name, FrontendInput { definition: pb::Definition::default(), config });
}
