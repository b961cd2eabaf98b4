//! The files of a fetched source. They are never unpacked under their names, so no name in a source can reach the
//! user's disk: an index in memory points into one spool of contents.

mod archive;
mod builder;
mod decompress;

use std::collections::BTreeMap;
use std::io::{Read, Seek, SeekFrom};
use std::sync::{Arc, Mutex, PoisonError};

use tempfile::SpooledTempFile;

use crate::base::io_error::{IoError, IoResult};
use crate::base::text::links::follow_links;
use crate::base::text::path::{confined, join};

pub(super) use archive::{is_archive, newest_file_time};
pub(super) use builder::Builder;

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
}

/// What is known of a tree beside its files.
#[derive(Debug, Default)]
pub(super) struct TreeDetails {
    pub pin: String,
    pub time: Option<i64>,
    pub is_artifact: bool,
    pub is_lone_file: bool,
}

#[derive(Debug)]
struct StoredFiles {
    index: Index,
    contents: Mutex<SpooledTempFile>,
    max_file_size: u64,
    origin: TreeDetails,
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
    pub fn node(&self, path: &str) -> IoResult<TreeEntry> {
        let resolved = self.resolve(path).ok_or_else(|| link_loop(path))?;
        match self.files.index.get(&resolved) {
            Some(StoredEntry::Folder) => Ok(TreeEntry::Folder),
            Some(&StoredEntry::File { offset, size }) => self.read(offset, size).map(TreeEntry::File),
            Some(StoredEntry::Oversized) => Err(IoError::too_large(&format!("`{path}`"), self.files.max_file_size)),
            None if resolved.is_empty() => Ok(TreeEntry::Folder),
            Some(StoredEntry::Link(_)) | None => Ok(TreeEntry::Missing),
        }
    }

    /// The names in `folder`, sorted.
    pub fn list(&self, folder: &str) -> Vec<String> {
        let Some(folder) = self.resolve(folder) else { return Vec::new() };
        below(&self.files.index, &folder).filter(|path| !path.contains('/')).map(str::to_owned).collect()
    }

    /// The commit, or the digest of the manifest, index or archive.
    pub fn pin(&self) -> &str {
        &self.files.origin.pin
    }

    /// The committer's time, for git.
    pub fn time(&self) -> Option<i64> {
        self.files.origin.time
    }

    /// Whether the files came as the raw layers of an artifact, which not every daemon can read.
    pub fn is_artifact(&self) -> bool {
        self.files.origin.is_artifact
    }

    /// Whether it is a download that was no archive.
    pub fn is_lone_file(&self) -> bool {
        self.files.origin.is_lone_file
    }

    pub(super) fn subtree(&self, folder: &str) -> IoResult<Self> {
        let root = join(&self.root, &confined(folder));
        if !root.is_empty() && !matches!(self.files.index.get(&root), Some(StoredEntry::Folder)) {
            return Err(IoError::other(format!("it has no folder `{folder}`")));
        }
        Ok(Self { files: Arc::clone(&self.files), root })
    }

    fn resolve(&self, path: &str) -> Option<String> {
        let inside = follow_links(path, |part| link_target(&self.files.index, &join(&self.root, part)))?;
        Some(join(&self.root, &inside))
    }

    fn read(&self, offset: u64, size: u64) -> IoResult<Vec<u8>> {
        let mut contents = self.files.contents.lock().unwrap_or_else(PoisonError::into_inner);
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
