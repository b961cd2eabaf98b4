//! All the I/O of a compilation.
//!
//! A host answers at once if it can. Otherwise it notes the question and says "wait". The compiler goes on with
//! whatever else it can ask, calls [`Host::wait`] once, and starts again. So all that one pass asks is one batch.

#[cfg(test)]
pub mod memory;
mod pending;

use std::rc::Rc;

use buildkit_llb::ImageRef;
use buildkit_llb::image_config::ImageConfig;
pub use pending::Answers;

use crate::base::io_error::{IoError, IoResult};
use crate::compiler::sources::{ImageRequest, Location, Source};

/// Where a compilation gets its files and images: the daemon, or the disk and the network.
pub trait Host {
    /// What is at a path, with symlinks followed inside its source.
    fn entry(&mut self, at: &Location) -> Answer<Entry>;

    /// The path from the root of its origin, without the symlinks of a local folder. Ask for its entry first.
    fn real_path(&mut self, at: &Location) -> String;

    /// The paths that may be the file, sorted, whatever an ignore file hides. No symlink to a folder is followed.
    fn files_named(&mut self, search: &FileSearch) -> Answer<Vec<String>>;

    /// The symlinks that are asked for, and perhaps others of that folder. No file is read for this.
    fn symlinks(&mut self, search: &LinkSearch) -> Answer<Vec<Symlink>>;

    /// `step` names the lookup in the progress output.
    fn image(&mut self, request: &ImageRequest, step: &str) -> Answer<ImageAnswer>;

    /// The time of a remote source, in seconds since 1970, if it has one.
    fn time(&mut self, source: &Rc<Source>) -> Answer<Option<i64>>;

    /// What a remote source turned out to be, once an entry of it has been read.
    fn revision(&self, source: &Source) -> Option<Revision>;

    /// Names in a folder, as far as they are known. Only hints depend on it.
    fn names_in(&self, folder: &Location) -> Vec<String>;

    /// What is at a path, if that can be told at once and without reading it. Only advice depends on it.
    fn presence(&mut self, _: &Location) -> Presence {
        Presence::Unknown
    }

    /// Drops the questions that are noted and not yet answered.
    fn forget(&mut self);

    /// Answers noted questions together. Returns whether any answer is new or has changed. If not, none is left open.
    fn wait(&mut self) -> bool;
}

pub type Answer<T> = Result<T, Unanswered>;

/// Why a host gives no answer.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Unanswered {
    Waiting,
    Failed(IoError),
}

/// A file that may lie in any folder of a source.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct FileSearch {
    pub source: Rc<Source>,
    pub name: String,
    pub size: usize,
}

/// Which entries of a folder may be symlinks that matter.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct LinkSearch {
    /// It is local.
    pub source: Rc<Source>,
    /// From the root of the origin. The answer means nothing if a symlink is on this path.
    pub folder: String,
    pub name: LinkName,
}

/// The name of what a [`LinkSearch`] looks for.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum LinkName {
    Exactly(String),
    /// A pattern, as in the source of a copy.
    Matching(String),
}

/// A symlink in a folder.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Symlink {
    pub name: String,
    pub target: String,
}

/// What is at a path.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Entry {
    /// Nothing, or nothing that can be read, such as a pipe.
    Missing,
    Folder,
    File(Rc<[u8]>),
}

/// What a quick look at a path shows.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[cfg_attr(not(feature = "cli"), allow(dead_code, reason = "only the disk can be looked at quickly"))]
pub enum Presence {
    File,
    Folder,
    Missing,
    Unknown,
}

/// What the look-up of an image gave.
#[derive(Debug, Clone)]
pub enum ImageAnswer {
    Found(Rc<FoundImage>),
    /// A source policy put this source, which is no image, in its place.
    Replaced(String),
}

/// An image that was looked up for one platform.
#[derive(Debug)]
pub struct FoundImage {
    /// A source policy may have changed it.
    pub reference: ImageRef,
    /// Of the manifest or index; an engine's own store may not know it.
    pub digest: Option<String>,
    pub config: Rc<ImageConfig>,
}

/// What a tag, a branch or a name of a remote source stood for when it was read.
#[derive(Debug, Clone)]
pub struct Revision {
    /// The commit or digest.
    pub pin: String,
    /// Files as `oras push` stores them, and no image.
    pub is_artifact: bool,
}

impl FoundImage {
    pub fn lookup(reference: ImageRef, digest: &str, config: &[u8]) -> IoResult<ImageAnswer> {
        let digest = (!digest.is_empty()).then(|| digest.to_owned());
        Ok(ImageAnswer::Found(Rc::new(Self {
            reference,
            digest,
            config: ImageConfig::parse(config).map_err(IoError::other)?.into(),
        })))
    }

    pub fn pinned(&self) -> ImageRef {
        self.digest.as_ref().map_or_else(|| self.reference.clone(), |digest| self.reference.with_digest(digest))
    }
}
