//! The compiler's host inside BuildKit.
//!
//! A wait sends the calls for all questions at once, but returns with the answers of one kind: first those of the
//! client, then remote files, and then images. The other calls go on meanwhile, so a slow server holds up only what
//! rests on it. Since the order is fixed, what a pass knows never depends on which call was faster.

mod client;
mod open_calls;
mod remote;
mod search;

use std::pin::pin;
use std::rc::Rc;

use buildkit_llb::pb;
use client::ClientFiles;
pub use client::{IGNORE_FILE, transfer_of_files};
use futures_util::future::{Either, select};
use remote::Remotes;
pub use remote::is_archive;
use tokio::runtime::Runtime;

use super::daemon::{Daemon, Snapshot};
use crate::base::diagnostic::Result;
use crate::base::io_error::{IoError, IoResult};
use crate::compiler::host::{Answer, Entry, FileSearch, Host, ImageAnswer, LinkSearch, Revision, Symlink};
use crate::compiler::settings::Settings;
use crate::compiler::sources::{ImageRequest, Location, Origin, Source};

/// The client and the daemon, as the compiler's host.
pub struct GatewayHost<'a> {
    runtime: &'a Runtime,
    connection: Connection<'a>,
    client: ClientFiles,
    remotes: Remotes<'a>,
    /// Provenance lists all that was fetched, so then nothing is fetched on a guess.
    records_provenance: bool,
}

/// What it takes to ask the daemon.
#[derive(Clone, Copy)]
pub struct Connection<'a> {
    pub daemon: &'a Daemon,
    pub settings: &'a Settings,
}

impl Connection<'_> {
    /// The ops for all of a source's origin. They are those that a copy from it uses.
    pub fn definition_of_source(self, source: &Source) -> Result<pb::Definition> {
        let mut graph = self.settings.caps.new_graph();
        let state = source.add_to(&mut graph, self.settings)?;
        Ok(graph.marshal(state))
    }

    pub async fn solve_source(self, source: &Source) -> IoResult<Snapshot> {
        let definition = self.definition_of_source(source).map_err(|error| IoError::other(error.summary()))?;
        self.daemon.solve(definition).await
    }
}

impl<'a> GatewayHost<'a> {
    pub fn new(runtime: &'a Runtime, connection: Connection<'a>, records_provenance: bool) -> Self {
        Self { runtime, connection, client: ClientFiles::default(), remotes: Remotes::default(), records_provenance }
    }

    /// For the ignore file of a local build context, which is read while the build is opened.
    pub fn learn_ignore_file(&mut self, ignore_file: Entry) {
        if let Origin::Local(name) = &self.connection.settings.context.origin {
            self.client.folder(name).learn_ignore_file(ignore_file);
        }
    }

    /// Makes the files of a stage that has run readable under `origin`.
    pub fn add_built(&mut self, origin: Origin, snapshot: Snapshot) {
        self.remotes.add_built(origin, snapshot);
    }
}

/// Awaits `wanted`, and lets `others` go on until then.
async fn beside<T>(wanted: impl Future<Output = T>, others: impl Future<Output = ()>) -> T {
    // `others` is polled first, so that its calls go out even if `wanted` is ready at once.
    match select(pin!(others), pin!(wanted)).await {
        Either::Left(((), wanted)) => wanted.await,
        Either::Right((output, _)) => output,
    }
}

impl Host for GatewayHost<'_> {
    fn entry(&mut self, at: &Location) -> Answer<Entry> {
        match &at.source.origin {
            Origin::Local(name) => self.client.folder(name).entry(at),
            _ => self.remotes.entry(at),
        }
    }

    fn real_path(&mut self, at: &Location) -> String {
        let Origin::Local(name) = &at.source.origin else { return at.full_path() };
        self.client.folder(name).real_path(at).unwrap_or_else(|| at.full_path())
    }

    fn files_named(&mut self, search: &FileSearch) -> Answer<Vec<String>> {
        self.client.files_named(search)
    }

    fn symlinks(&mut self, search: &LinkSearch) -> Answer<Vec<Symlink>> {
        self.client.symlinks(search)
    }

    fn image(&mut self, request: &ImageRequest, step: &str) -> Answer<ImageAnswer> {
        self.remotes.image(request, step)
    }

    fn time(&mut self, source: &Rc<Source>) -> Answer<Option<i64>> {
        self.remotes.time(source)
    }

    fn revision(&self, source: &Source) -> Option<Revision> {
        self.remotes.revision(source)
    }

    fn names_in(&self, folder: &Location) -> Vec<String> {
        match &folder.source.origin {
            Origin::Local(name) => self.client.names_in(name, &folder.full_path()),
            _ => self.runtime.block_on(self.remotes.names_in(self.connection, folder)),
        }
    }

    fn forget(&mut self) {
        self.client.forget();
        self.remotes.forget();
    }

    fn wait(&mut self) -> bool {
        let connection = self.connection;
        if self.records_provenance && self.remotes.has_unsent_questions() && self.client.has_guesses() {
            self.remotes.forget();
            self.runtime.block_on(self.client.catch_up(connection));
            // The next pass must ask again what was just forgotten.
            return true;
        }
        self.remotes.send_questions(connection);
        self.runtime.block_on(async {
            if beside(self.client.catch_up(connection), self.remotes.go_on()).await {
                return true;
            }
            self.remotes.catch_up().await
        })
    }
}
