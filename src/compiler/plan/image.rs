//! Images, and the named contexts that stand for an image or a stage.

use std::rc::Rc;

use buildkit_llb::{ImageRef, Platform};

use crate::base::diagnostic::{Cause, Diagnostic, Result};
use crate::base::io_error::IoError;
use crate::base::text::Span;
use crate::compiler::host::{Answer, FoundImage, ImageAnswer, Unanswered};
use crate::compiler::load::{Attempt, Pass, Stop, Surroundings, explain_unknown_image, read_ignore_file};
use crate::compiler::lock::MovingSource;
use crate::compiler::model::{ContextInput, Depth, ImageInput, Input, Module, ModuleId, StageDefinition};
use crate::compiler::sources::{ImageRequest, NamedContexts, Origin, Role, Source};
use crate::syntax::with_git_hint;

/// The image called `name`, or the named context in its place, as far as the goal looks those up.
///
/// `name` stands at `span` in `module`, where a stage of a near name is looked for if the image is not found.
pub fn look_up(pass: &mut Pass<'_>, name: &str, platform: &Platform, module: &Module, span: Span) -> Attempt<Input> {
    let mut reference = image_name(name, module).map_err(|error| error.marking(span))?.or_latest();
    let context = pass.settings.named_contexts.find(name, platform);
    if pass.goal.depth == Depth::Images
        && let Some(source) = context.clone()?
    {
        return look_up_context(pass, source, platform.clone());
    }
    let is_replaced = matches!(context, Ok(Some(_)));
    let entry = match (&pass.lock, MovingSource::of_image(&reference)) {
        (Some(lock), Some(source)) if !is_replaced => lock.get(&source).cloned(),
        _ => None,
    };
    if let Some(entry) = &entry {
        reference = reference.with_digest(&entry.pin);
    }
    let found = match pass.goal.depth {
        Depth::Images => match find(pass, &reference, platform) {
            Ok(found) => Some(found),
            Err(Unanswered::Waiting) => return Err(Stop::Waiting),
            Err(Unanswered::Failed(reason)) => {
                let error = lookup_failed(name, &reason).marking(span);
                return Err(Stop::Failed(match &entry {
                    Some(entry) if !reason.is_unanswered() => error.hint(pass.files.hint_for_stale(entry)),
                    _ => explain_unknown_image(error, pass, name, span, module),
                }));
            }
        },
        #[cfg(feature = "cli")]
        Depth::PinnedImages if reference.digest().is_some() && !is_replaced => match find(pass, &reference, platform) {
            Err(Unanswered::Waiting) => return Err(Stop::Waiting),
            answer => answer.ok(),
        },
        _ => None,
    };
    Ok(Input::Image(Rc::new(ImageInput { written: name.into(), reference, platform: platform.clone(), found })))
}

fn find(pass: &mut Pass<'_>, reference: &ImageRef, platform: &Platform) -> Answer<Rc<FoundImage>> {
    let request = ImageRequest { reference: reference.clone(), platform: platform.clone(), layout: None };
    let prefix = if pass.settings.multi_platform { format!("{platform} ") } else { String::new() };
    match pass.host.image(&request, &format!("[{prefix}internal] load metadata for {reference}"))? {
        ImageAnswer::Found(found) => Ok(found),
        ImageAnswer::Replaced(other) => {
            Err(Unanswered::Failed(IoError::other(format!("a source policy makes it {other}, which is no image"))))
        }
    }
}

/// Reads a name that is no stage of `module` as that of an image.
pub fn image_name(name: &str, module: &Module) -> Result<ImageRef> {
    name.parse().map_err(|reason| {
        let error =
            Diagnostic::new(Cause::Image, format!("`{name}` is neither an earlier stage nor an image name: {reason}"));
        if name.starts_with('#') {
            return error.hint("a comment needs a line of its own, so put it above");
        }
        with_git_hint(error.hint("a file to import starts with ./ or /").suggesting(name, module.stage_names()), name)
    })
}

/// The named context that stands for a stage. The build's `--build-context` sees only the stages of the root.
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
