//! The compiler's host without a daemon. Local files are answered at once; what needs the network is fetched together.

mod file_types;
mod folder;
mod images;
mod parallel;
mod shared;

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;

use buildkit_llb::Http;
use folder::LocalFolder;
pub use images::ImageRecords;
pub use parallel::in_parallel;
pub use shared::SharedSources;

use crate::base::diagnostic::Result;
use crate::base::io_error::IoResult;
use crate::compiler::host::{
    Answer, Answers, Entry, FileSearch, Host, ImageAnswer, LinkSearch, Presence, Revision, Symlink, Unanswered,
};
use crate::compiler::sources::{ImageRequest, Location, Origin, Source};
use crate::fetch::{Fetcher, FileTree, TreeEntry};

/// The disk and the network, as the compiler's host.
#[derive(Default)]
pub struct LocalHost {
    folders: BTreeMap<String, Rc<RefCell<LocalFolder>>>,
    pub(super) shared: SharedSources,
    fetched: Answers<Origin, Download>,
    images: Answers<ImageRequest, ImageAnswer>,
    searches: Answers<FileSearch, Vec<String>>,
    /// With these, no registry is asked for a base image.
    pub given_images: Option<ImageRecords>,
    /// The images that were looked up so far, for `--save-images`.
    pub seen_images: ImageRecords,
}

/// A remote source that has been fetched.
#[derive(Clone)]
enum Download {
    Tree(Arc<FileTree>),
    /// A source that holds only this file.
    File {
        name: String,
        bytes: Arc<[u8]>,
    },
    Empty,
}

impl LocalHost {
    pub fn new(shared: SharedSources) -> Self {
        Self { shared, ..Self::default() }
    }

    /// Makes `folder` the local source `name`.
    pub fn serve(&mut self, name: &str, folder: &Path) -> Result<()> {
        self.folders.insert(name.into(), self.shared.folder(folder)?);
        Ok(())
    }

    /// A key that is the same for the same folders, so that the output is too. It differs for others, which a daemon
    /// must not mix up.
    pub fn identity(&self) -> String {
        let folders: Vec<_> = self.folders.iter().map(|(name, folder)| (name, folder.borrow().real_root())).collect();
        buildkit_proto::digest(format!("{folders:?}").as_bytes()).split_off("sha256:".len() + 40)
    }

    /// Where a file of a local source lies on this machine.
    pub fn path_of(&self, at: &Location) -> Option<PathBuf> {
        Some(self.local_folder(&at.source)?.borrow().root().join(&at.path))
    }

    /// Like `path_of`, with the symlinks inside the source followed.
    pub fn real_path_of(&mut self, at: &Location) -> Option<PathBuf> {
        let mut folder = self.local_folder(&at.source)?.borrow_mut();
        folder.real_path(&at.path).map(|real| folder.root().join(real))
    }

    /// The download is kept for the reads that follow, whichever it turns out to be.
    pub fn is_web_archive(&mut self, download: &Http) -> IoResult<bool> {
        let tree = self.fetcher().web_archive(&download.url)?;
        let is_archive = !tree.is_lone_file();
        let origin = if is_archive { Origin::Archive(download.clone()) } else { Origin::Http(download.clone()) };
        self.fetched.answer(origin, Ok(Download::Tree(tree)));
        Ok(is_archive)
    }

    fn local_folder(&self, source: &Source) -> Option<&Rc<RefCell<LocalFolder>>> {
        if let Origin::Local(name) = &source.origin { self.folders.get(name) } else { None }
    }

    fn tree(&self, source: &Source) -> Option<Arc<FileTree>> {
        if let Some(Ok(Download::Tree(tree))) = self.fetched.get(&source.origin) { Some(tree) } else { None }
    }

    fn fetcher(&self) -> &Fetcher {
        self.shared.fetcher()
    }
}

impl Host for LocalHost {
    fn entry(&mut self, at: &Location) -> Answer<Entry> {
        if let Origin::Local(name) = &at.source.origin {
            let Some(folder) = self.folders.get(name) else { return Ok(Entry::Missing) };
            return folder.borrow_mut().entry(&at.path).map_err(Unanswered::Failed);
        }
        let path = at.full_path();
        Ok(match self.fetched.ask(&at.source.origin, || ())? {
            Download::Tree(tree) => match self.fetcher().entry(&tree, &path).map_err(Unanswered::Failed)? {
                TreeEntry::File(bytes) => Entry::File(bytes.into()),
                TreeEntry::Folder => Entry::Folder,
                TreeEntry::Missing => Entry::Missing,
            },
            Download::File { name, bytes } if name == path => Entry::File((*bytes).into()),
            Download::File { .. } | Download::Empty if path.is_empty() => Entry::Folder,
            Download::File { .. } | Download::Empty => Entry::Missing,
        })
    }

    fn real_path(&mut self, at: &Location) -> String {
        self.local_folder(&at.source)
            .and_then(|folder| folder.borrow_mut().real_path(&at.path))
            .unwrap_or_else(|| at.full_path())
    }

    /// A remote context holds the root at a known path, or else not at all.
    fn files_named(&mut self, search: &FileSearch) -> Answer<Vec<String>> {
        if self.searches.get(search).is_none() {
            let found = match self.local_folder(&search.source) {
                Some(folder) => folder.borrow_mut().files_named(&search.name, search.size),
                None => Ok(Vec::new()),
            };
            self.searches.answer(search.clone(), found);
        }
        self.searches.ask(search, || ())
    }

    fn symlinks(&mut self, search: &LinkSearch) -> Answer<Vec<Symlink>> {
        let folder = self.local_folder(&search.source);
        Ok(folder.map(|folder| folder.borrow_mut().symlinks(&search.folder, &search.name)).unwrap_or_default())
    }

    fn image(&mut self, request: &ImageRequest, _: &str) -> Answer<ImageAnswer> {
        if let Some(given) = &self.given_images
            && self.images.get(request).is_none()
        {
            let answer =
                given.find(request).and_then(|(digest, config)| self.seen_images.record(request, digest, config));
            self.images.answer(request.clone(), answer);
        }
        self.images.ask(request, || ())
    }

    fn time(&mut self, source: &Rc<Source>) -> Answer<Option<i64>> {
        let time = match &source.origin {
            Origin::Git(git) => self.fetcher().git(git).map(|tree| tree.time()),
            Origin::Http(http) | Origin::Archive(http) => self.fetcher().web_time(&http.url),
            _ => Ok(None),
        };
        time.map_err(Unanswered::Failed)
    }

    fn revision(&self, source: &Source) -> Option<Revision> {
        self.tree(source).map(|tree| Revision { pin: tree.pin().into(), is_artifact: tree.is_artifact() })
    }

    fn names_in(&self, folder: &Location) -> Vec<String> {
        if let Some(local) = self.local_folder(&folder.source) {
            return local.borrow_mut().names_in(&folder.path);
        }
        self.tree(&folder.source).map(|tree| tree.list(&folder.full_path())).unwrap_or_default()
    }

    fn presence(&mut self, at: &Location) -> Presence {
        self.local_folder(&at.source).map_or(Presence::Unknown, |folder| folder.borrow_mut().presence(&at.path))
    }

    fn forget(&mut self) {
        self.fetched.take_asked();
        self.images.take_asked();
    }

    fn wait(&mut self) -> bool {
        let (origins, images) = (self.fetched.take_asked(), self.images.take_asked());
        if origins.is_empty() && images.is_empty() {
            return false;
        }
        let fetcher = self.fetcher();
        let fetched = in_parallel(&origins, |(origin, ())| fetch(fetcher, origin));
        let found = in_parallel(&images, |(image, ())| fetcher.image(&image.reference, &image.platform));
        self.fetched.answer_each(origins, fetched);
        for ((request, ()), answer) in images.into_iter().zip(found) {
            let lookup = answer.and_then(|(digest, config)| self.seen_images.record(&request, digest, config));
            self.images.answer(request, lookup);
        }
        true
    }
}

fn fetch(fetcher: &Fetcher, origin: &Origin) -> IoResult<Download> {
    Ok(match origin {
        Origin::Git(git) => Download::Tree(fetcher.git(git)?),
        Origin::Image(image) => Download::Tree(fetcher.oci(&image.reference, &image.platform)?),
        Origin::Archive(http) => Download::Tree(fetcher.web_archive(&http.url)?),
        Origin::Http(http) => match fetcher.web_file(&http.url, http.checksum.as_deref())? {
            Some(bytes) => Download::File { name: http.filename.clone(), bytes: bytes.into() },
            None => Download::Empty,
        },
        Origin::Empty | Origin::Local(_) | Origin::Input(_) | Origin::Built(_) => Download::Empty,
    })
}
