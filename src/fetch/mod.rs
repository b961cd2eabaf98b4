//! What the command line fetches itself, since it has no daemon to ask: images, web files and git repositories.

mod cache;
mod content;
mod git;
mod hosts;
mod http;
mod last_seen;
mod memo;
mod oci;
mod proxy;
mod registry;
mod registry_settings;
mod settings;
#[cfg(test)]
mod tests;
mod tree;
mod web;

use std::sync::Arc;

use buildkit_llb::{Git, ImageRef, Platform};
use cache::Cache;
use http::Http;
use memo::Memo;
use registry::Registries;
use settings::FetchSettings;

use crate::base::io_error::{IoError, IoResult};
use crate::base::text::path::confined;

pub(crate) use settings::{NOT_IN_CACHE, user_cache_folder};
pub(crate) use tree::{FileTree, TreeEntry};

/// Fetches each source once, however many threads ask for it.
pub(crate) struct Fetcher {
    settings: FetchSettings,
    http: Http,
    cache: Cache,
    registries: Registries,
    web_files: Memo<(String, Option<String>), Option<Vec<u8>>>,
    web_times: Memo<String, Option<i64>>,
    web_archives: Memo<String, Arc<FileTree>>,
    checkouts: Memo<git::GitRevision, FileTree>,
    /// By name and manifest, since several platforms may lead to one manifest.
    oci_trees: Memo<(ImageRef, String), Arc<FileTree>>,
}

impl Fetcher {
    /// With `show_progress`, each fetch prints a line on stderr. With `offline`, only the cache answers.
    pub fn new(max_file_size: u64, show_progress: bool, offline: bool) -> Self {
        Self::with_settings(FetchSettings { offline, ..FetchSettings::from_environment(max_file_size, show_progress) })
    }

    fn with_settings(settings: FetchSettings) -> Self {
        Self {
            http: Http::new(&settings),
            cache: Cache::new(settings.cache_folder.clone()),
            settings,
            registries: Registries::default(),
            web_files: Memo::default(),
            web_times: Memo::default(),
            web_archives: Memo::default(),
            checkouts: Memo::default(),
            oci_trees: Memo::default(),
        }
    }

    /// The digest of the manifest or index that `name` points at, and the raw config for `platform`.
    pub fn image(&self, name: &ImageRef, platform: &Platform) -> IoResult<(String, Vec<u8>)> {
        registry::image_config(self, name, platform)
    }

    /// The digest of the manifest or index that `name` points at. Nothing else of the image is fetched.
    pub fn image_digest(&self, name: &ImageRef) -> IoResult<String> {
        registry::Repository::new(self, name).digest()
    }

    /// The digest of the file at `url`, which may be as large as any download.
    pub fn web_digest(&self, url: &str) -> IoResult<String> {
        web::digest(self, url)
    }

    /// The commit that a branch or a tag gives. None of its files is fetched.
    pub fn git_commit(&self, source: &Git) -> IoResult<String> {
        git::commit(self, &git::GitRevision::of(source)?)
    }

    /// The file at `url`, or `None` if the server says that there is none. A `checksum` is verified.
    pub fn web_file(&self, url: &str, checksum: Option<&str>) -> IoResult<Option<Vec<u8>>> {
        let key = (url.to_owned(), checksum.map(str::to_owned));
        self.web_files.get(key, || web::file(self, url, checksum))
    }

    /// The time that `url` gives to `SOURCE_DATE_EPOCH`: when it was modified, or else the newest file in its archive.
    pub fn web_time(&self, url: &str) -> IoResult<Option<i64>> {
        self.web_times.get(url.to_owned(), || web::time(self, url))
    }

    /// The files of the archive at `url`. Any other download is the one file `context`.
    pub fn web_archive(&self, url: &str) -> IoResult<Arc<FileTree>> {
        self.web_archives.get(url.to_owned(), || web::archive(self, url).map(Arc::new))
    }

    /// The files of a commit. Read them with [`Self::entry`], which fetches submodules.
    pub fn git(&self, source: &Git) -> IoResult<Arc<FileTree>> {
        let mut whole = self.checkout(source)?;
        if source.skip_submodules {
            whole = whole.without_submodules();
        }
        self.fetch_submodules(&whole, &confined(&source.subdir))?;
        whole.subtree(&source.subdir).map(Arc::new)
    }

    /// What is at `path` in `tree`, once the submodules on the way there are fetched.
    pub fn entry(&self, tree: &FileTree, path: &str) -> IoResult<TreeEntry> {
        self.fetch_submodules(tree, path)?;
        tree.entry(path)
    }

    fn checkout(&self, source: &Git) -> IoResult<FileTree> {
        let revision = git::GitRevision::of(source)?;
        self.checkouts.get(revision.clone(), || git::checkout(self, &revision))
    }

    fn fetch_submodules(&self, tree: &FileTree, path: &str) -> IoResult<()> {
        while let Some(mount) = tree.unfetched_submodule(path) {
            match mount.submodule.source().and_then(|source| self.checkout(&source)) {
                Ok(files) => mount.fill(files),
                Err(cause) => {
                    let reason = format!("its submodule `{}` can't be fetched: {cause}", mount.submodule.path);
                    return Err(IoError::new(cause.kind, reason));
                }
            }
        }
        Ok(())
    }

    /// The files of an image, or of an artifact as `oras push` makes it.
    pub fn oci(&self, name: &ImageRef, platform: &Platform) -> IoResult<Arc<FileTree>> {
        oci::tree(self, name, platform)
    }
}
