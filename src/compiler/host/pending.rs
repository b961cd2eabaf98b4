//! The bookkeeping that every host shares.

use std::collections::HashMap;
use std::hash::Hash;

use indexmap::IndexMap;

use super::{Answer, Unanswered};

/// Answers of one kind, and the questions that still lack one, each with a note `N`.
pub struct Answers<Q, A, N = ()> {
    known: HashMap<Q, Result<A, String>>,
    asked: IndexMap<Q, N>,
}

impl<Q, A, N> Default for Answers<Q, A, N> {
    fn default() -> Self {
        Self { known: HashMap::new(), asked: IndexMap::new() }
    }
}

impl<Q: Clone + Eq + Hash, A: Clone, N> Answers<Q, A, N> {
    pub fn get(&self, question: &Q) -> Option<Answer<A>> {
        self.known.get(question).map(|answer| answer.clone().map_err(Unanswered::Failed))
    }

    /// The answer, or else notes the question.
    pub fn ask(&mut self, question: &Q, note: impl FnOnce() -> N) -> Answer<A> {
        self.get(question).unwrap_or_else(|| {
            self.asked.entry(question.clone()).or_insert_with(note);
            Err(Unanswered::Waiting)
        })
    }

    /// The open questions, in the order in which they came.
    pub fn take_asked(&mut self) -> Vec<(Q, N)> {
        self.asked.drain(..).collect()
    }

    pub fn answer(&mut self, question: Q, answer: Result<A, String>) {
        self.known.insert(question, answer);
    }
}
