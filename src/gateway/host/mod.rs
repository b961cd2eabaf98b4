//! The compiler's host inside BuildKit. Every wait sends all its calls together.

mod artifact;
mod folder;
mod patterns;
mod time;
mod tree;

use std::collections::HashMap;
use std::rc::Rc;

use folder::Folder;
use futures_util::future::join_all;
use futures_util::{StreamExt, stream};
pub use time::is_archive;
use tokio::runtime::Runtime;
use tree::Tree;

use super::daemon::Daemon;
use crate::compiler::host::{Answer, Answers, Entry, Host, Lookup, Revision};
use crate::compiler::settings::Settings;
use crate::compiler::sources::{ImageRequest, Location, Origin, Source};

pub struct GatewayHost<'a> {
    runtime: &'a Runtime,
    link: Link<'a>,
    /// By the client's name for each.
    folders: HashMap<String, Folder>,
    trees: HashMap<Origin, Tree>,
    images: Answers<ImageRequest, Lookup, String>,
    times: Answers<Rc<Source>, Option<i64>>,
}

/// What it takes to ask the daemon.
#[derive(Clone, Copy)]
struct Link<'a> {
    daemon: &'a Daemon,
    settings: &'a Settings,
}

/// Awaits many calls, but not so many at once that the daemon runs out of mounts.
async fn together<F: Future>(calls: impl IntoIterator<Item = F>) -> Vec<F::Output> {
    stream::iter(calls).buffered(64).collect().await
}

impl<'a> GatewayHost<'a> {
    pub fn new(runtime: &'a Runtime, daemon: &'a Daemon, settings: &'a Settings) -> Self {
        let (folders, trees, images, times) = Default::default();
        Self { runtime, link: Link { daemon, settings }, folders, trees, images, times }
    }
}

impl Host for GatewayHost<'_> {
    fn entry(&mut self, at: &Location) -> Answer<Entry> {
        match &at.source.origin {
            Origin::Local(name) => self.folders.entry(name.clone()).or_insert_with(|| Folder::new(name)).entry(at),
            origin => self.trees.entry(origin.clone()).or_insert_with(|| Tree::new(&at.source)).entry(at),
        }
    }

    fn image(&mut self, request: &ImageRequest, step: &str) -> Answer<Lookup> {
        self.images.ask(request, || step.to_owned())
    }

    fn time(&mut self, source: &Rc<Source>) -> Answer<Option<i64>> {
        self.times.ask(source, || ())
    }

    fn revision(&self, source: &Source) -> Option<Revision> {
        self.trees.get(&source.origin)?.revision()
    }

    fn names_in(&self, folder: &Location) -> Vec<String> {
        match &folder.source.origin {
            Origin::Local(name) => self.folders.get(name).map(|known| known.names_in(&folder.full_path())),
            origin => {
                self.trees.get(origin).map(|tree| self.runtime.block_on(tree.names_in(self.link, &folder.full_path())))
            }
        }
        .unwrap_or_default()
    }

    fn forget(&mut self) {
        self.images.take_asked();
        self.times.take_asked();
        self.folders.values_mut().for_each(Folder::forget);
        self.trees.values_mut().for_each(Tree::forget);
    }

    fn wait(&mut self) -> bool {
        let Link { daemon, settings } = self.link;
        let link = self.link;
        let (images, times) = (self.images.take_asked(), self.times.take_asked());
        // Guesses are checked beside a call that is slow anyway, or else at the very end.
        let only_reads = images.is_empty() && self.folders.values().any(Folder::wants_reads);
        let (found, dated, folders, trees) = self.runtime.block_on(async {
            tokio::join!(
                together(images.iter().map(|(request, step)| daemon.image(request, step, settings))),
                together(times.iter().map(|(source, ())| time::of_source(link, source))),
                join_all(self.folders.values_mut().map(|folder| folder.catch_up(link, !only_reads))),
                together(self.trees.values_mut().map(|tree| tree.catch_up(link))),
            )
        });
        let changed = !images.is_empty() || !times.is_empty() || folders.contains(&true) || trees.contains(&true);
        images.into_iter().zip(found).for_each(|((request, _), answer)| self.images.answer(request, answer));
        times.into_iter().zip(dated).for_each(|((source, ()), answer)| self.times.answer(source, answer));
        changed
    }
}
