//! The bookkeeping that every host shares.

use std::collections::HashMap;
use std::hash::Hash;

use indexmap::IndexMap;

use super::{Answer, Unanswered};
use crate::base::io_error::IoResult;

/// Answers of one kind, and the questions that still lack one, each with a note `N`.
pub struct Answers<Q, A, N = ()> {
    known: HashMap<Q, IoResult<A>>,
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

    /// `answers` are in the order of `asked`.
    pub fn answer_each(&mut self, asked: Vec<(Q, N)>, answers: Vec<IoResult<A>>) {
        for ((question, _), answer) in asked.into_iter().zip(answers) {
            self.answer(question, answer);
        }
    }

    pub fn answer(&mut self, question: Q, answer: IoResult<A>) {
        self.known.insert(question, answer);
    }
}
