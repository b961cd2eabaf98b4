//! Images, and the named contexts that stand for an image or a stage.

use std::rc::Rc;

use buildkit_llb::{ImageRef, Platform};

use super::planner::Planner;
use super::resolve::Site;
use super::{ContextInput, Depth, ImageInput, Input, ModuleId, ROOT};
use crate::base::diagnostic::{Cause, Diagnostic, Result};
use crate::compiler::host::Lookup;
use crate::compiler::load::{Attempt, StageDef, Stop};
use crate::compiler::sources::{ImageRequest, NamedContexts, Origin, Role, Source};

impl Planner<'_> {
    /// `module` is where a stage of a near name is looked for, if the image is not found.
    pub fn image(&mut self, name: &str, platform: Platform, module: ModuleId) -> Attempt<Input> {
        let stages = self.modules[module].clone();
        let suggest = |error: Diagnostic| error.suggesting(name, stages.stage_names());
        let reference: ImageRef = name.parse().map_err(|reason| {
            let error = Diagnostic::new(
                Cause::Image,
                format!("`{name}` is neither an earlier stage nor an image name: {reason}"),
            );
            suggest(error.hint("a file to import starts with ./ or /"))
        })?;
        if self.goal.depth != Depth::Images {
            return Ok(Input::Image(Rc::new(ImageInput { written: name.into(), platform, found: None })));
        }
        if let Some(source) = self.session.settings.named_contexts.find(name, &platform)? {
            return self.context(source, platform);
        }
        let request = ImageRequest { reference: reference.or_latest(), platform, layout: None };
        let prefix =
            if self.session.settings.multi_platform { format!("{} ", request.platform) } else { String::new() };
        let answer =
            self.session.host.image(&request, &format!("[{prefix}internal] load metadata for {}", request.reference));
        match Stop::unless_answered(answer, |reason| suggest(lookup_failed(name, &reason)))? {
            Lookup::Found(found) => Ok(Input::Image(Rc::new(ImageInput {
                written: name.into(),
                platform: request.platform,
                found: Some(found),
            }))),
            Lookup::Replaced(other) => {
                Err(lookup_failed(name, &format!("a source policy makes it {other}, which is no image")).into())
            }
        }
    }

    /// Only the root's stages are seen by the build's `--build-context`.
    pub fn context_for_stage(&self, module: ModuleId, stage: &StageDef) -> Result<Option<Rc<Source>>> {
        let name = stage.name.as_deref().filter(|name| module == ROOT && !matches!(*name, "scratch" | "context"));
        let platform = stage.platform.as_ref().unwrap_or(&self.session.platform);
        name.map_or(Ok(None), |name| self.session.settings.named_contexts.find(name, platform))
    }

    pub fn replacement(&mut self, site: Site<'_>, stage: &StageDef) -> Attempt<Option<Input>> {
        let source = self.context_for_stage(site.module, stage)?.filter(|_| self.goal.depth == Depth::Images);
        let platform = stage.platform.as_ref().unwrap_or(&self.session.platform).clone();
        source.map(|source| self.context(source, platform)).transpose()
    }

    fn context(&mut self, mut source: Rc<Source>, platform: Platform) -> Attempt<Input> {
        let mut config = None;
        if let (Role::Named(name), Origin::Image(request)) = (&source.role, &source.origin) {
            let shown =
                if request.layout.is_some() { request.reference.to_string() } else { request.reference.short() };
            let answer = self.session.host.image(request, &format!("[context {name}] load metadata for {shown}"));
            let origin = match Stop::unless_answered(answer, |reason| lookup_failed(&shown, &reason))? {
                Lookup::Found(found) => {
                    config = Some(found.config.clone());
                    Origin::Image(ImageRequest { reference: found.reference.clone(), ..request.clone() })
                }
                Lookup::Replaced(other) => NamedContexts::origin(&other, &request.reference, &platform)?,
            };
            source = Source::new(source.role.clone(), origin);
        }
        if let Origin::Input(name) = &source.origin {
            config = self.session.settings.inputs.get(name).and_then(|input| input.config.clone());
        }
        let ignore = if source.is_local() { self.ignore_file(&source.at(".dockerignore"))? } else { None };
        Ok(Input::Context(Rc::new(ContextInput { source, platform, config, ignore: ignore.unwrap_or_default() })))
    }
}

fn lookup_failed(name: &str, reason: &str) -> Diagnostic {
    Diagnostic::new(Cause::Image, format!("can't look up the image {name}: {reason}"))
}
