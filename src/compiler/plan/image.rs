//! Images, and the named contexts that stand for an image or a stage.

use std::rc::Rc;

use buildkit_llb::{ImageRef, Platform};

use super::context::read_ignore_file;
use crate::base::diagnostic::{Cause, Diagnostic, Result};
use crate::base::io_error::IoError;
use crate::base::text::Span;
use crate::compiler::host::ImageAnswer;
use crate::compiler::load::{Attempt, Pass, Stop, Surroundings};
use crate::compiler::model::{ContextInput, Depth, ImageInput, Input, Module, ModuleId, StageDefinition};
use crate::compiler::sources::{ImageRequest, NamedContexts, Origin, Role, Source};

/// `name` stands at `span` in `module`, where a stage of a near name is looked for if the image is not found.
pub fn look_up(pass: &mut Pass<'_>, name: &str, platform: &Platform, module: &Module, span: Span) -> Attempt<Input> {
    let reference = image_name(name, module).map_err(|error| error.marking(span))?;
    let image =
        |found| Ok(Input::Image(Rc::new(ImageInput { written: name.into(), platform: platform.clone(), found })));
    if pass.goal.depth != Depth::Images {
        return image(None);
    }
    if let Some(source) = pass.settings.named_contexts.find(name, platform)? {
        return look_up_context(pass, source, platform.clone());
    }
    let request = ImageRequest { reference: reference.or_latest(), platform: platform.clone(), layout: None };
    let prefix = if pass.settings.multi_platform { format!("{platform} ") } else { String::new() };
    let answer = pass.host.image(&request, &format!("[{prefix}internal] load metadata for {}", request.reference));
    let failed = |error| lookup_failed(name, &error).marking(span).suggesting(name, module.stage_names());
    match Stop::unless_answered(answer, failed)? {
        ImageAnswer::Found(found) => image(Some(found)),
        ImageAnswer::Replaced(other) => {
            Err(lookup_failed(name, &IoError::other(format!("a source policy makes it {other}, which is no image")))
                .into())
        }
    }
}

/// For a name that is no stage of `module`.
pub fn image_name(name: &str, module: &Module) -> Result<ImageRef> {
    name.parse().map_err(|reason| {
        let error =
            Diagnostic::new(Cause::Image, format!("`{name}` is neither an earlier stage nor an image name: {reason}"));
        error.hint("a file to import starts with ./ or /").suggesting(name, module.stage_names())
    })
}

/// Only the root's stages are seen by the build's `--build-context`.
pub fn context_for_stage(
    surroundings: Surroundings<'_>,
    module: &Module,
    stage: &StageDefinition,
) -> Result<Option<Rc<Source>>> {
    match stage.name.as_deref() {
        Some(name) if module.globals.module() == ModuleId::ROOT && !matches!(name, "scratch" | "context") => {
            surroundings.settings.named_contexts.find(name, stage.platform.as_ref().unwrap_or(surroundings.platform))
        }
        _ => Ok(None),
    }
}

pub fn look_up_context(pass: &mut Pass<'_>, mut source: Rc<Source>, platform: Platform) -> Attempt<Input> {
    let mut config = None;
    if let (Role::Named(name), Origin::Image(request)) = (&source.role, &source.origin) {
        let shown = if request.layout.is_some() { request.reference.to_string() } else { request.reference.short() };
        let answer = pass.host.image(request, &format!("[context {name}] load metadata for {shown}"));
        let origin = match Stop::unless_answered(answer, |error| lookup_failed(&shown, &error))? {
            ImageAnswer::Found(found) => {
                config = Some(found.config.clone());
                Origin::Image(ImageRequest { reference: found.reference.clone(), ..request.clone() })
            }
            ImageAnswer::Replaced(other) => NamedContexts::origin(&other, &request.reference, &platform)?,
        };
        source = Source::new(source.role.clone(), origin);
    }
    if let Origin::Input(name) = &source.origin {
        config = pass.settings.inputs.get(name).and_then(|input| input.config.clone());
    }
    let ignore = read_ignore_file(pass, &source.at(".dockerignore"))?.map(|file| file.patterns).unwrap_or_default();
    Ok(Input::Context(Rc::new(ContextInput { source, platform, config, ignore })))
}

fn lookup_failed(name: &str, error: &IoError) -> Diagnostic {
    Diagnostic::from_io(Cause::Image, &format!("can't look up the image {name}"), error)
}
