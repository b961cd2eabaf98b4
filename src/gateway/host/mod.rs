//! The compiler's host inside BuildKit. Every wait sends all its calls together.

mod artifact;
mod fetched_source;
mod folder;
mod patterns;
mod search;
mod symlinks;
mod time;

use std::collections::HashMap;
use std::rc::Rc;

use fetched_source::FetchedSource;
use folder::ClientFolder;
pub use folder::IGNORE_FILE;
use futures_util::future::join_all;
use futures_util::{StreamExt, stream};
pub use time::is_archive;
use tokio::runtime::Runtime;

use super::daemon::{Daemon, Snapshot};
use crate::compiler::host::{Answer, Answers, Entry, FileSearch, Host, ImageAnswer, LinkSearch, Revision, Symlink};
use crate::compiler::settings::Settings;
use crate::compiler::sources::{ImageRequest, Location, Origin, Source};

/// The client and the daemon, as the compiler's host.
pub struct GatewayHost<'a> {
    runtime: &'a Runtime,
    connection: Connection<'a>,
    /// By the client's name for each.
    folders: HashMap<String, ClientFolder>,
    fetched: HashMap<Origin, FetchedSource>,
    images: Answers<ImageRequest, ImageAnswer, String>,
    times: Answers<Rc<Source>, Option<i64>>,
    searches: Answers<FileSearch, Vec<String>>,
    symlinks: Answers<LinkSearch, Vec<Symlink>>,
    /// Provenance lists all that was fetched, so then nothing is fetched on a guess.
    records_provenance: bool,
}

/// What it takes to ask the daemon.
#[derive(Clone, Copy)]
struct Connection<'a> {
    daemon: &'a Daemon,
    settings: &'a Settings,
}

/// Awaits many calls, but not so many at once that the daemon runs out of mounts.
async fn together<F: Future>(calls: impl IntoIterator<Item = F>) -> Vec<F::Output> {
    stream::iter(calls).buffered(64).collect().await
}

impl<'a> GatewayHost<'a> {
    pub fn new(runtime: &'a Runtime, daemon: &'a Daemon, settings: &'a Settings, records_provenance: bool) -> Self {
        let (folders, fetched, images, times, searches, symlinks) = Default::default();
        Self {
            runtime,
            connection: Connection { daemon, settings },
            folders,
            fetched,
            images,
            times,
            searches,
            symlinks,
            records_provenance,
        }
    }

    /// For the ignore file of a local build context, which is read while the build is opened.
    pub fn learn_ignore_file(&mut self, ignore_file: Entry) {
        if let Origin::Local(name) = &self.connection.settings.context.origin {
            self.folders.insert(name.clone(), ClientFolder::with_ignore_file(name, ignore_file));
        }
    }

    /// Makes the files of a stage that has run readable under `origin`.
    pub fn add_built(&mut self, origin: Origin, snapshot: Snapshot) {
        self.fetched.insert(origin.clone(), FetchedSource::of_built(origin, snapshot));
    }

    fn forget_remote_questions(&mut self) {
        self.images.take_asked();
        self.times.take_asked();
        for source in self.fetched.values_mut() {
            source.forget();
        }
    }
}

impl Host for GatewayHost<'_> {
    fn entry(&mut self, at: &Location) -> Answer<Entry> {
        match &at.source.origin {
            Origin::Local(name) => {
                self.folders.entry(name.clone()).or_insert_with(|| ClientFolder::new(name)).entry(at)
            }
            origin => self.fetched.entry(origin.clone()).or_insert_with(|| FetchedSource::new(&at.source)).entry(at),
        }
    }

    fn real_path(&mut self, at: &Location) -> String {
        let Origin::Local(name) = &at.source.origin else { return at.full_path() };
        let real = self.folders.get(name).and_then(|folder| folder.follow(&at.source.subdir, &at.path));
        real.unwrap_or_else(|| at.full_path())
    }

    fn files_named(&mut self, search: &FileSearch) -> Answer<Vec<String>> {
        self.searches.ask(search, || ())
    }

    fn symlinks(&mut self, search: &LinkSearch) -> Answer<Vec<Symlink>> {
        self.symlinks.ask(search, || ())
    }

    fn image(&mut self, request: &ImageRequest, step: &str) -> Answer<ImageAnswer> {
        self.images.ask(request, || step.to_owned())
    }

    fn time(&mut self, source: &Rc<Source>) -> Answer<Option<i64>> {
        self.times.ask(source, || ())
    }

    fn revision(&self, source: &Source) -> Option<Revision> {
        self.fetched.get(&source.origin)?.revision()
    }

    fn names_in(&self, folder: &Location) -> Vec<String> {
        match &folder.source.origin {
            Origin::Local(name) => self.folders.get(name).map(|known| known.names_in(&folder.full_path())),
            origin => self
                .fetched
                .get(origin)
                .map(|tree| self.runtime.block_on(tree.names_in(self.connection, &folder.full_path()))),
        }
        .unwrap_or_default()
    }

    fn forget(&mut self) {
        self.forget_remote_questions();
        self.searches.take_asked();
        self.symlinks.take_asked();
        for folder in self.folders.values_mut() {
            folder.forget();
        }
    }

    fn wait(&mut self) -> bool {
        let Connection { daemon, settings } = self.connection;
        let connection = self.connection;
        let wants_remote = self.images.has_questions() || self.fetched.values().any(FetchedSource::has_questions);
        if self.records_provenance && wants_remote && self.folders.values().any(ClientFolder::has_guesses) {
            self.forget_remote_questions();
            self.runtime.block_on(join_all(self.folders.values_mut().map(|folder| folder.catch_up(connection, true))));
            return true;
        }
        let (images, times, searches) = (self.images.take_asked(), self.times.take_asked(), self.searches.take_asked());
        let links = self.symlinks.take_asked();
        // Guesses are checked beside a call that is slow anyway, or else at the very end.
        let only_reads = images.is_empty() && links.is_empty() && self.folders.values().any(ClientFolder::wants_reads);
        let (found, dated, searched, linked, folders, fetched) = self.runtime.block_on(async {
            tokio::join!(
                together(images.iter().map(|(request, step)| daemon.image(request, step, settings))),
                together(times.iter().map(|(source, ())| time::of_source(connection, source))),
                together(searches.iter().map(|(search, ())| search::files_named(connection, search))),
                symlinks::answer(connection, &links),
                join_all(self.folders.values_mut().map(|folder| folder.catch_up(connection, !only_reads))),
                together(self.fetched.values_mut().map(|tree| tree.catch_up(connection))),
            )
        });
        let changed = images.len() + times.len() + searches.len() + links.len() > 0
            || folders.contains(&true)
            || fetched.contains(&true);
        self.images.answer_each(images, found);
        self.times.answer_each(times, dated);
        self.searches.answer_each(searches, searched);
        self.symlinks.answer_each(links, linked);
        changed
    }
}
