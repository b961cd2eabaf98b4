//! What the builds of one run have in common, so that each file is read and each source is fetched once.

use std::cell::{OnceCell, RefCell};
use std::collections::HashMap;
use std::io::IsTerminal;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use super::folder::LocalFolder;
use crate::base::diagnostic::Result;
use crate::base::limits;
use crate::compiler::files::{FileStore, ParsedLocks, RootFile};
use crate::fetch::Fetcher;
use crate::local::Buffers;

/// The folders that were read and the sources that were fetched. Its clones share them.
///
/// It never reads a file again, so it must not outlive a run in which files may change.
#[derive(Clone, Default)]
pub struct SharedSources(Rc<Sources>);

#[derive(Default)]
struct Sources {
    /// By their path as it was given, which messages show.
    folders: RefCell<HashMap<PathBuf, Rc<RefCell<LocalFolder>>>>,
    /// The root Dockerfiles and their ignore files. `None` where there is no file.
    roots: RefCell<HashMap<PathBuf, Option<Rc<[u8]>>>>,
    locks: RefCell<ParsedLocks>,
    /// `None` unless an editor is served.
    buffers: Option<Rc<Buffers>>,
    fetcher: Rc<OnceCell<Fetcher>>,
    /// Whether only the cache answers for remote sources.
    offline: bool,
}

impl SharedSources {
    pub fn new(offline: bool) -> Self {
        Self(Rc::new(Sources { offline, ..Sources::default() }))
    }

    /// Sources that read the disk afresh. What was fetched is kept.
    pub fn with_the_disk_unread(&self) -> Self {
        Self(Rc::new(self.only_what_was_fetched()))
    }

    /// Sources that read the disk afresh, with these buffers on top.
    pub fn with_buffers(&self, buffers: Buffers) -> Self {
        Self(Rc::new(Sources { buffers: Some(Rc::new(buffers)), ..self.only_what_was_fetched() }))
    }

    fn only_what_was_fetched(&self) -> Sources {
        Sources { fetcher: self.0.fetcher.clone(), offline: self.0.offline, ..Sources::default() }
    }

    pub fn fetcher(&self) -> &Fetcher {
        self.0.fetcher.get_or_init(|| {
            let shows_progress = std::io::stderr().is_terminal();
            Fetcher::new(limits::FILE_SIZE as u64, shows_progress, self.0.offline)
        })
    }

    /// The files of one build, which at first are its root and its lock.
    pub fn new_file_store(&self, root: RootFile) -> Result<FileStore> {
        FileStore::sharing_locks(root, &mut self.0.locks.borrow_mut())
    }

    pub(super) fn folder(&self, path: &Path) -> Result<Rc<RefCell<LocalFolder>>> {
        let mut folders = self.0.folders.borrow_mut();
        if let Some(known) = folders.get(path) {
            return Ok(known.clone());
        }
        let folder = Rc::new(RefCell::new(LocalFolder::open(path, self.0.buffers.clone())?));
        folders.insert(path.into(), folder.clone());
        Ok(folder)
    }

    /// What `read` gave when this root, or the ignore file of a root, was first asked for.
    pub fn root_file(&self, path: &Path, read: impl FnOnce() -> Result<Option<Rc<[u8]>>>) -> Result<Option<Rc<[u8]>>> {
        if let Some(known) = self.0.roots.borrow().get(path) {
            return Ok(known.clone());
        }
        let content = match self.0.buffers.as_ref().and_then(|buffers| buffers.text_behind_links(path)) {
            Some(unsaved) => Some(unsaved),
            None => read()?,
        };
        self.0.roots.borrow_mut().insert(path.into(), content.clone());
        Ok(content)
    }
}
