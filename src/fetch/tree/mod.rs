//! The files of a fetched source. They are never unpacked under their names, so no name in a source can reach the
//! user's disk: an index in memory points into one spool of contents.

mod archive;
mod builder;
mod decompress;

use std::collections::BTreeMap;
use std::io::{Read, Seek, SeekFrom};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use tempfile::SpooledTempFile;

use super::git::Submodule;
use crate::base::io_error::{IoError, IoResult};
use crate::base::text::links::follow_links;
use crate::base::text::path::{confined, join};

pub(super) use archive::{is_archive, newest_file_time};
pub(super) use builder::TreeBuilder;

/// What is at a path.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum TreeEntry {
    Missing,
    Folder,
    File(Vec<u8>),
}

/// A read-only file system.
#[derive(Debug, Clone)]
pub(crate) struct FileTree {
    files: Arc<StoredFiles>,
    /// The folder of `files` that this tree shows.
    root: String,
    /// If not, each is an empty folder.
    shows_submodules: bool,
}

/// The place of a submodule in a tree, and its files once they are fetched.
#[derive(Debug)]
pub(super) struct SubmoduleMount {
    pub submodule: Submodule,
    files: OnceLock<Arc<StoredFiles>>,
}

impl SubmoduleMount {
    pub fn new(submodule: Submodule) -> Self {
        Self { submodule, files: OnceLock::new() }
    }

    pub fn fill(&self, tree: FileTree) {
        self.files.get_or_init(|| tree.files);
    }
}

/// What is known of a tree beside its files.
#[derive(Debug, Default)]
pub(super) struct TreeDetails {
    pub pin: String,
    pub time: Option<i64>,
    pub is_artifact: bool,
    pub is_lone_file: bool,
    pub submodules: Vec<SubmoduleMount>,
}

/// All files of one source, which the trees that show it or a folder of it share.
#[derive(Debug)]
struct StoredFiles {
    index: Index,
    contents: Mutex<SpooledTempFile>,
    max_file_size: u64,
    details: TreeDetails,
}

/// By clean path. The root has no entry; every other folder has one.
type Index = BTreeMap<String, StoredEntry>;

#[derive(Debug, Clone)]
enum StoredEntry {
    Folder,
    Link(String),
    File { offset: u64, size: u64 },
    Oversized,
}

impl FileTree {
    /// What is at the clean relative `path`. Links are followed, with this tree as their root.
    pub(super) fn entry(&self, path: &str) -> IoResult<TreeEntry> {
        let resolved = self.resolve(path).ok_or_else(|| link_loop(path))?;
        let Ok((files, inner_path)) = self.holder_of(&resolved) else { return Ok(TreeEntry::Missing) };
        match files.index.get(inner_path) {
            Some(StoredEntry::Folder) => Ok(TreeEntry::Folder),
            Some(&StoredEntry::File { offset, size }) => files.read(offset, size).map(TreeEntry::File),
            Some(StoredEntry::Oversized) => Err(IoError::too_large(&format!("`{path}`"), self.files.max_file_size)),
            None if resolved.is_empty() => Ok(TreeEntry::Folder),
            Some(StoredEntry::Link(_)) | None => Ok(TreeEntry::Missing),
        }
    }

    /// The names in `folder`, sorted.
    pub fn list(&self, folder: &str) -> Vec<String> {
        let Some(folder) = self.resolve(folder) else { return Vec::new() };
        let inside = format!("{folder}/");
        let Ok((files, folder)) = self.holder_of(&inside) else { return Vec::new() };
        below(&files.index, folder.trim_end_matches('/'))
            .filter(|path| !path.contains('/'))
            .map(str::to_owned)
            .collect()
    }

    /// The commit, or the digest of the manifest, index or archive.
    pub fn pin(&self) -> &str {
        &self.files.details.pin
    }

    /// The committer's time, for git.
    pub fn time(&self) -> Option<i64> {
        self.files.details.time
    }

    /// Whether the files came as the raw layers of an artifact, which not every daemon can read.
    pub fn is_artifact(&self) -> bool {
        self.files.details.is_artifact
    }

    /// Whether it is a download that was no archive.
    pub fn is_lone_file(&self) -> bool {
        self.files.details.is_lone_file
    }

    pub(super) fn without_submodules(self) -> Self {
        Self { shows_submodules: false, ..self }
    }

    /// The first submodule that `path` leads into and that is not fetched yet.
    pub(super) fn unfetched_submodule(&self, path: &str) -> Option<&SubmoduleMount> {
        let mut unfetched = None;
        follow_links(path, |part| match self.holder_of(&join(&self.root, part)) {
            Ok((files, inner_path)) => link_target(&files.index, inner_path),
            Err(mount) => {
                unfetched.get_or_insert(mount);
                None
            }
        });
        unfetched
    }

    pub(super) fn subtree(&self, folder: &str) -> IoResult<Self> {
        let root = join(&self.root, &confined(folder));
        let entry = self.holder_of(&root).ok().and_then(|(files, inner_path)| files.index.get(inner_path));
        if !root.is_empty() && !matches!(entry, Some(StoredEntry::Folder)) {
            return Err(IoError::other(format!("it has no folder `{folder}`")));
        }
        Ok(Self { root, ..self.clone() })
    }

    fn resolve(&self, path: &str) -> Option<String> {
        let inside = follow_links(path, |part| {
            let full_path = join(&self.root, part);
            let (files, inner_path) = self.holder_of(&full_path).ok()?;
            link_target(&files.index, inner_path)
        })?;
        Some(join(&self.root, &inside))
    }

    /// The files of the innermost repository that holds `path`, and the path there, or the submodule that is lacking.
    fn holder_of<'path>(&self, mut path: &'path str) -> Result<(&StoredFiles, &'path str), &SubmoduleMount> {
        let mut files = &*self.files;
        while self.shows_submodules
            && let Some((mount, inner_path)) = files.submodule_around(path)
        {
            files = mount.files.get().ok_or(mount)?;
            path = inner_path;
        }
        Ok((files, path))
    }
}

impl StoredFiles {
    fn submodule_around<'path>(&self, path: &'path str) -> Option<(&SubmoduleMount, &'path str)> {
        let mut mounts = self.details.submodules.iter();
        mounts.find_map(|mount| Some((mount, path.strip_prefix(&mount.submodule.path)?.strip_prefix('/')?)))
    }

    fn read(&self, offset: u64, size: u64) -> IoResult<Vec<u8>> {
        let mut contents = self.contents.lock().unwrap_or_else(PoisonError::into_inner);
        let mut bytes = Vec::new();
        contents.seek(SeekFrom::Start(offset))?;
        contents.by_ref().take(size).read_to_end(&mut bytes)?;
        Ok(bytes)
    }
}

fn link_target(index: &Index, path: &str) -> Option<String> {
    match index.get(path)? {
        StoredEntry::Link(target) => Some(target.clone()),
        _ => None,
    }
}

fn link_loop(path: &str) -> IoError {
    IoError::other(format!("`{path}` leads into a loop of symbolic links"))
}

/// The paths at any depth in `folder`, relative to it.
fn below<'a>(index: &'a Index, folder: &str) -> impl Iterator<Item = &'a str> + use<'a> {
    let prefix = if folder.is_empty() { String::new() } else { format!("{folder}/") };
    index.range(prefix.clone()..).map_while(move |(path, _)| path.strip_prefix(&prefix))
}
