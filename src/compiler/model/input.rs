//! What a base or an operand has resolved to.

use std::rc::Rc;

use buildkit_llb::image_config::ImageConfig;
use buildkit_llb::{ImageRef, Platform};

use super::{ContextView, StageId};
use crate::compiler::host::FoundImage;
use crate::compiler::lock::MovingSource;
use crate::compiler::sources::Source;
use crate::syntax::ignore::IgnorePatterns;

/// A file system that a stage starts from or reads.
#[derive(Clone)]
pub enum Input {
    Scratch,
    Stage(StageId),
    Image(Rc<ImageInput>),
    Context(Rc<ContextInput>),
    /// What a step's own `--context` or `context=` puts in place of the build context.
    Folder(ContextView),
    /// It has an error, which is reported, or it waits for a `--build-arg` or a generated file.
    Unknown,
}

/// An image that a stage starts from or reads.
pub struct ImageInput {
    pub written: String,
    /// With the digest that the lock gives it, if any.
    pub reference: ImageRef,
    pub platform: Platform,
    /// `None` in a plan that looks up no images.
    pub found: Option<Rc<FoundImage>>,
}

/// A named context that stands for an image or a stage.
pub struct ContextInput {
    pub source: Rc<Source>,
    pub platform: Platform,
    pub config: Option<Rc<ImageConfig>>,
    pub ignore: Rc<IgnorePatterns>,
}

impl Input {
    pub fn stage(&self) -> Option<StageId> {
        match self {
            Self::Stage(id) => Some(*id),
            _ => None,
        }
    }
}

impl ImageInput {
    /// The name under which a lock knows it. `None` if it is written with a digest.
    pub fn moving_source(&self) -> Option<MovingSource> {
        if self.written.contains('@') { None } else { MovingSource::of_image(&self.reference.without_digest()) }
    }

    /// Its name with the pin, if the lock has one for it.
    #[cfg(feature = "cli")]
    pub fn locked_name(&self) -> Option<String> {
        Some(format!("{}@{}", self.moving_source()?.name(), self.reference.digest()?))
    }
}

impl ContextInput {
    /// The platform that its image states. A context that stands for a whole stage brings that along.
    pub fn own_platform(&self) -> Option<&Platform> {
        let platform = &self.config.as_ref()?.platform;
        if platform.os.is_empty() || platform.architecture.is_empty() { None } else { Some(platform) }
    }
}
