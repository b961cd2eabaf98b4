//! What `COPY` reads without `--from`: a folder, and the ignore files that hide parts of it.

use std::rc::Rc;

use crate::base::text::FileId;
use crate::compiler::sources::Location;
use crate::syntax::ignore::IgnorePatterns;

/// What `COPY` reads in a module, where that is not the build context as the root sees it.
#[derive(Clone, Default)]
pub struct ContextView {
    /// From `--context`.
    pub folder: Option<Rc<ContextFolder>>,
    /// The `NAME.dockerignore` of the file, or of its nearest importer that has one. It hides more.
    pub own_ignore: Option<IgnoreFile>,
}

/// What tells one [`ContextView`] from another.
#[derive(PartialEq, Eq, Hash)]
pub struct ContextViewKey {
    /// With its two ignore files.
    folder: Option<(Location, [Option<FileId>; 2])>,
    own_ignore: Option<FileId>,
}

/// A folder that takes the place of the build context.
pub struct ContextFolder {
    pub location: Location,
    /// The commit or digest at which its remote source was read.
    pub pin: Option<String>,
    /// From the root of its origin, with the symlinks of a local folder followed.
    pub real_path: String,
    pub ignore: Option<IgnoreFile>,
    /// That of the whole context in which it lies, if it must obey that too. Its patterns start at the context.
    pub outer_ignore: Option<IgnoreFile>,
}

/// An ignore file that was found.
#[derive(Clone)]
pub struct IgnoreFile {
    pub file: FileId,
    pub patterns: Rc<IgnorePatterns>,
}

impl ContextFolder {
    /// Whether steps can read it as a part of its local source, and need no copy of it.
    pub fn is_read_in_place(&self) -> bool {
        self.location.source.is_local() && !self.real_path.is_empty()
    }
}

impl ContextView {
    /// Equal for two views that show the same files.
    pub fn key(&self) -> ContextViewKey {
        let id_of = |ignore: &Option<IgnoreFile>| ignore.as_ref().map(|ignore| ignore.file);
        let folder = self
            .folder
            .as_ref()
            .map(|folder| (folder.location.clone(), [id_of(&folder.ignore), id_of(&folder.outer_ignore)]));
        ContextViewKey { folder, own_ignore: id_of(&self.own_ignore) }
    }
}
