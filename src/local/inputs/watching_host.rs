//! A host that notes what the compiler looks for, also in vain.

use std::rc::Rc;

use buildkit_llb::image_config::ImageConfig;
use indexmap::IndexSet;

use crate::base::io_error::IoErrorKind;
use crate::base::text::path;
use crate::compiler::host::{
    Answer, Entry, FileSearch, FoundImage, Host, ImageAnswer, LinkName, LinkSearch, Revision, Symlink, Unanswered,
};
use crate::compiler::sources::{ImageRequest, Location, Source};
use crate::local::host::LocalHost;

/// Passes the compiler's questions on to the real host.
pub struct WatchingHost<'a> {
    pub host: &'a mut LocalHost,
    pub questions: &'a mut Questions,
    /// The root's path in the context, if it lies there. It answers the search for the root, which walks the tree.
    pub root_in_context: Option<&'a str>,
    /// Nothing is fetched, so planning ends after the pass that first needs the network.
    pub only_gathers: bool,
}

/// What the compiler has asked.
#[derive(Default)]
pub struct Questions {
    pub paths: IndexSet<Location>,
    /// Where it looked for a symlink in a `--context` folder. The graph then names only what the link leads to.
    pub possible_links: IndexSet<Location>,
    pub images: IndexSet<ImageRequest>,
    /// The images that `--offline` kept from being looked up.
    pub uncached_images: IndexSet<String>,
    pub searched_for_root: bool,
}

impl Host for WatchingHost<'_> {
    fn entry(&mut self, at: &Location) -> Answer<Entry> {
        self.questions.paths.insert(at.clone());
        self.host.entry(at)
    }

    fn real_path(&mut self, at: &Location) -> String {
        self.host.real_path(at)
    }

    fn files_named(&mut self, search: &FileSearch) -> Answer<Vec<String>> {
        self.questions.searched_for_root = true;
        match self.root_in_context {
            Some(path) => Ok(vec![path.to_owned()]),
            None => self.host.files_named(search),
        }
    }

    fn symlinks(&mut self, search: &LinkSearch) -> Answer<Vec<Symlink>> {
        // A wildcard stays in the graph, with all that it matches.
        if let LinkName::Exactly(name) = &search.name {
            self.questions.possible_links.insert(search.source.at(path::join(&search.folder, name)));
        }
        self.host.symlinks(search)
    }

    fn image(&mut self, request: &ImageRequest, step: &str) -> Answer<ImageAnswer> {
        self.questions.images.insert(request.clone());
        match self.host.image(request, step) {
            // With `--offline`, such an image counts as one without ENV and triggers.
            Err(Unanswered::Failed(error)) if error.kind == IoErrorKind::NotCached => {
                self.questions.uncached_images.insert(request.reference.short());
                let config = Rc::new(ImageConfig::empty(&request.platform));
                Ok(ImageAnswer::Found(Rc::new(FoundImage {
                    reference: request.reference.clone(),
                    digest: None,
                    config,
                })))
            }
            answer => answer,
        }
    }

    fn time(&mut self, source: &Rc<Source>) -> Answer<Option<i64>> {
        if self.only_gathers { Ok(None) } else { self.host.time(source) }
    }

    fn revision(&self, source: &Source) -> Option<Revision> {
        self.host.revision(source)
    }

    fn names_in(&self, folder: &Location) -> Vec<String> {
        self.host.names_in(folder)
    }

    fn forget(&mut self) {
        self.host.forget();
    }

    fn wait(&mut self) -> bool {
        !self.only_gathers && self.host.wait()
    }
}
