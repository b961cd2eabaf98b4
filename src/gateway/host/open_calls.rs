//! Questions whose calls may outlast a wait.

use std::collections::{HashMap, HashSet};
use std::hash::Hash;

use futures_util::StreamExt;
use futures_util::future::LocalBoxFuture;
use futures_util::stream::FuturesUnordered;
use indexmap::IndexMap;

use crate::base::io_error::IoResult;
use crate::compiler::host::{Answer, Unanswered};

/// The answers to some questions, each beside its question.
pub type Replies<Q, A> = Vec<(Q, IoResult<A>)>;

/// Questions of one kind, each with a note `N`, on their way from being asked to being answered.
///
/// A reply that has arrived stays hidden until [`OpenCalls::publish`], so that no pass sees some of them by chance.
pub struct OpenCalls<'a, Q, A, N = ()> {
    unsent: IndexMap<Q, N>,
    sent: HashSet<Q>,
    running: FuturesUnordered<LocalBoxFuture<'a, Replies<Q, A>>>,
    arrived: Replies<Q, A>,
    published: HashMap<Q, IoResult<A>>,
}

impl<Q, A, N> Default for OpenCalls<'_, Q, A, N> {
    fn default() -> Self {
        Self {
            unsent: IndexMap::new(),
            sent: HashSet::new(),
            running: FuturesUnordered::new(),
            arrived: Vec::new(),
            published: HashMap::new(),
        }
    }
}

impl<'a, Q: Clone + Eq + Hash, A: Clone, N> OpenCalls<'a, Q, A, N> {
    /// The answer, or else notes the question, unless its call is on the way.
    pub fn ask(&mut self, question: &Q, note: impl FnOnce() -> N) -> Answer<A> {
        if let Some(answer) = self.published.get(question) {
            return answer.clone().map_err(Unanswered::Failed);
        }
        if !self.sent.contains(question) {
            self.unsent.entry(question.clone()).or_insert_with(note);
        }
        Err(Unanswered::Waiting)
    }

    pub fn has_unsent_questions(&self) -> bool {
        !self.unsent.is_empty()
    }

    pub fn forget_unsent_questions(&mut self) {
        self.unsent.clear();
    }

    /// `call` must reply to each of the questions that it gets.
    pub fn send<F: Future<Output = Replies<Q, A>> + 'a>(&mut self, call: impl FnOnce(Vec<(Q, N)>) -> F) {
        if self.unsent.is_empty() {
            return;
        }
        self.sent.extend(self.unsent.keys().cloned());
        let questions = self.unsent.drain(..).collect();
        self.running.push(Box::pin(call(questions)));
    }

    /// Ends when all replies have arrived. If it is dropped before that, nothing is lost.
    pub async fn go_on(&mut self) {
        while let Some(replies) = self.running.next().await {
            self.arrived.extend(replies);
        }
    }

    /// Returns whether there was any new answer.
    pub fn publish(&mut self) -> bool {
        let has_new_answers = !self.arrived.is_empty();
        self.published.extend(self.arrived.drain(..));
        has_new_answers
    }
}
