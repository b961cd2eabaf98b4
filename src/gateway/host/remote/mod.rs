//! What the daemon fetches from elsewhere: the files of remote sources, images, and the times of sources.

mod artifact;
mod fetched_source;
mod library;
mod time;

use std::collections::BTreeMap;
use std::rc::Rc;

use fetched_source::FetchedSource;
use indexmap::IndexMap;
pub use time::is_archive;

use super::open_calls::{OpenCalls, Replies};
use super::{Connection, beside};
use crate::compiler::host::{Answer, Entry, ImageAnswer, Revision};
use crate::compiler::sources::{ImageRequest, Location, Origin, Role, Source};
use crate::gateway::daemon::{Snapshot, together};

/// The answers about all that is not on the client, and the calls that are on their way.
#[derive(Default)]
pub struct Remotes<'a> {
    sources: IndexMap<Origin, Rc<FetchedSource>>,
    entries: OpenCalls<'a, RemotePath, Entry, Rc<FetchedSource>>,
    /// The note is the name of the look-up in the progress output.
    images: OpenCalls<'a, ImageRequest, ImageAnswer, String>,
    times: OpenCalls<'a, Rc<Source>, Option<i64>>,
}

/// A path from the root of an origin.
#[derive(Clone, PartialEq, Eq, Hash)]
struct RemotePath {
    /// The index of the origin in [`Remotes::sources`].
    source: usize,
    path: String,
}

impl<'a> Remotes<'a> {
    pub fn add_built(&mut self, origin: Origin, snapshot: Snapshot) {
        let source = Source::new(Role::Remote, origin.clone());
        self.sources.insert(origin, Rc::new(FetchedSource::of_built(source, snapshot)));
    }

    pub fn entry(&mut self, at: &Location) -> Answer<Entry> {
        let slot = self.sources.entry(at.source.origin.clone());
        let question = RemotePath { source: slot.index(), path: at.full_path() };
        let source = slot.or_insert_with(|| Rc::new(FetchedSource::new(at.source.clone())));
        self.entries.ask(&question, || source.clone())
    }

    pub fn image(&mut self, request: &ImageRequest, step: &str) -> Answer<ImageAnswer> {
        self.images.ask(request, || step.to_owned())
    }

    pub fn time(&mut self, source: &Rc<Source>) -> Answer<Option<i64>> {
        self.times.ask(source, || ())
    }

    pub fn revision(&self, source: &Source) -> Option<Revision> {
        self.sources.get(&source.origin)?.revision()
    }

    pub async fn names_in(&self, connection: Connection<'_>, folder: &Location) -> Vec<String> {
        match self.sources.get(&folder.source.origin) {
            Some(source) => source.names_in(connection, &folder.full_path()).await,
            None => Vec::new(),
        }
    }

    pub fn has_unsent_questions(&self) -> bool {
        self.entries.has_unsent_questions() || self.images.has_unsent_questions() || self.times.has_unsent_questions()
    }

    pub fn forget(&mut self) {
        self.entries.forget_unsent_questions();
        self.images.forget_unsent_questions();
        self.times.forget_unsent_questions();
    }

    /// The calls make progress while [`Remotes::go_on`] or [`Remotes::catch_up`] is awaited.
    pub fn send_questions(&mut self, connection: Connection<'a>) {
        self.entries.send(|questions| read_entries(connection, questions));
        self.images.send(|questions| {
            together(questions.into_iter().map(move |(request, step)| async move {
                let answer = connection.daemon.image(&request, &step, connection.settings).await;
                (request, answer)
            }))
        });
        self.times.send(|questions| {
            together(questions.into_iter().map(move |(source, ())| async move {
                let answer = time::of_source(connection, &source).await;
                (source, answer)
            }))
        });
    }

    /// Lets all calls go on, and shows none of their answers.
    pub async fn go_on(&mut self) {
        tokio::join!(self.entries.go_on(), self.images.go_on(), self.times.go_on());
    }

    /// Waits for the files if any is asked for, since they may lead to more, and else for the rest. Returns whether any
    /// answer is new.
    pub async fn catch_up(&mut self) -> bool {
        let the_rest = async {
            tokio::join!(self.images.go_on(), self.times.go_on());
        };
        beside(self.entries.go_on(), the_rest).await;
        if self.entries.publish() {
            return true;
        }
        self.go_on().await;
        let has_new_images = self.images.publish();
        let has_new_times = self.times.publish();
        has_new_images || has_new_times
    }
}

/// The paths go by source, so that the many of a slow one don't take all the room for calls.
async fn read_entries(
    connection: Connection<'_>,
    questions: Vec<(RemotePath, Rc<FetchedSource>)>,
) -> Replies<RemotePath, Entry> {
    let mut by_source = BTreeMap::<usize, Vec<_>>::new();
    for (question, source) in questions {
        by_source.entry(question.source).or_default().push(async move {
            let answer = source.entry(connection, &question.path).await;
            (question, answer)
        });
    }
    together(by_source.into_values().map(together)).await.into_iter().flatten().collect()
}
