//! The builds of a workspace. A root is a Dockerfile that a bake target names, that no other build reads, or that
//! is made to be built alone too.

mod build;
mod guess;
mod problem;
pub mod remote_copies;
mod roots;
mod shown;

use std::collections::{BTreeMap, HashMap};
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub use build::{Build, analyse, check_files};
use gen_lsp_types::TextDocumentContentChangeEvent;
pub use problem::{Problem, RelatedPlace};
pub use roots::root_file_of;

use super::documents::OpenFile;
use super::settings::EditorSettings;
use crate::base::diagnostic::Result;
use crate::local::{Buffers, ProjectRequest, SharedSources, is_dockerfile_name};
use crate::tools::editor::Analysis;

/// The open files, and the builds that they and the files on the disk make up.
#[derive(Default)]
pub struct Workspace {
    folders: Vec<PathBuf>,
    settings: EditorSettings,
    open_files: BTreeMap<PathBuf, OpenFile>,
    /// The Dockerfiles in the folders. `None` when they must be listed again.
    on_disk: Option<Vec<PathBuf>>,
    /// `None` when the bake files must be read again.
    bake_requests: Option<Vec<ProjectRequest>>,
    /// All that were checked and have not changed since. An error says why a build can't be opened.
    checked: HashMap<BuildKey, Result<Build>>,
    /// Those of them that no other build covers, and that are shown.
    roots: Vec<BuildKey>,
    /// The Dockerfiles on the disk and the open ones, the likeliest roots first.
    candidates: Arc<[PathBuf]>,
    /// `None` when even the fetch cache must be read again.
    sources: Option<SharedSources>,
    is_stale: bool,
}

/// What has happened to a file or a folder on the disk.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum DiskChange {
    Edited,
    CameOrWent,
}

/// What a build was made from.
#[derive(Clone, PartialEq, Eq, Hash)]
enum BuildKey {
    /// The place of its request among those of the bake files.
    Bake(usize),
    /// Its root, which no bake target names.
    Guessed(PathBuf),
}

impl Workspace {
    pub fn set_folders(&mut self, folders: Vec<PathBuf>) {
        self.folders = folders;
        self.on_disk = None;
        self.bake_requests = None;
        self.forget_all();
    }

    pub fn set_settings(&mut self, settings: EditorSettings) {
        self.settings = settings;
        self.bake_requests = None;
        self.forget_all();
    }

    pub fn forget_all(&mut self) {
        self.sources = None;
        self.forget(None, |_| true);
    }

    /// `only` is the one file that has changed, if that is all.
    fn forget(&mut self, only: Option<&Path>, has_changed: impl Fn(&Build) -> bool) {
        self.checked.retain(|_, build| build.as_ref().is_ok_and(|build| !has_changed(build)));
        for build in self.checked.values_mut().flatten() {
            build.forget_analyses(only);
        }
        self.is_stale = true;
    }

    /// Any reference may now find another file. Only the builds that someone looks at need to know at once.
    fn forget_lookups(&mut self, path: &Path) {
        let open: Vec<PathBuf> = self.open_files.keys().cloned().collect();
        self.forget(None, |build| {
            build.reads(path) || build.misses_a_file() || open.iter().any(|open| build.reads(open))
        });
    }

    /// Gives the file that was open at this path before.
    pub fn open(&mut self, path: PathBuf, file: OpenFile) -> Option<OpenFile> {
        let displaced = self.open_files.insert(path.clone(), file);
        self.forget_lookups(&path);
        displaced
    }

    pub fn close(&mut self, path: &Path) {
        self.open_files.remove(path);
        self.forget_lookups(path);
    }

    pub fn change(&mut self, path: &Path, version: i32, changes: Vec<TextDocumentContentChangeEvent>) {
        let Some(file) = self.open_files.get_mut(path) else { return };
        file.version = version;
        for change in changes {
            file.change(change);
        }
        self.forget(Some(path), |build| build.reads(path));
    }

    /// The client has seen a file or a folder change on the disk.
    pub fn note_on_disk(&mut self, path: &Path, change: DiskChange) {
        let came_or_went = change == DiskChange::CameOrWent;
        if self.settings.names_bake_file(path) {
            self.bake_requests = None;
            self.forget_all();
        }
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        let is_listed = || self.candidates.iter().any(|known| known.starts_with(path));
        if name == ".gitignore" || (came_or_went && (is_dockerfile_name(&name) || path.is_dir() || is_listed())) {
            self.on_disk = None;
            self.forget(None, |build| build.paths().any(|read| read.starts_with(path)));
        }
        if came_or_went || name.ends_with(".dockerignore") {
            self.forget_lookups(path);
        } else if !self.open_files.contains_key(path) {
            self.forget(Some(path), |build| build.reads(path));
        }
    }

    /// Anything may have changed on the disk.
    pub fn recheck_the_disk(&mut self) {
        self.on_disk = None;
        self.sources = None;
        self.forget(None, Build::differs_from_the_disk);
        self.forget_lookups(Path::new(""));
    }

    pub fn open_files(&self) -> &BTreeMap<PathBuf, OpenFile> {
        &self.open_files
    }

    pub fn buffers(&self) -> Buffers {
        let texts = self.open_files.iter().map(|(path, file)| (path.clone(), file.readable_text())).collect();
        Buffers { texts, dockerfiles: self.candidates.clone() }
    }

    /// The files as they are now, but for the text of one.
    pub fn sources_with(&self, path: &Path, text: &str) -> Option<SharedSources> {
        let mut buffers = self.buffers();
        buffers.texts.insert(path.into(), text.as_bytes().into());
        Some(self.sources.as_ref()?.with_buffers(buffers))
    }

    pub fn builds(&self) -> impl Iterator<Item = &Build> {
        self.roots.iter().filter_map(|key| self.checked.get(key)?.as_ref().ok())
    }

    pub fn builds_with(&self, path: &Path) -> impl Iterator<Item = &Build> {
        self.builds().filter(move |build| build.reads(path))
    }

    pub fn analyses<'a>(&'a self, builds: impl Iterator<Item = &'a Build>) -> Vec<&'a Analysis> {
        let Some(sources) = &self.sources else { return Vec::new() };
        builds.flat_map(|build| build.analyses(sources)).collect()
    }
}
