//! The environment of a stage: its ARGs and ENVs together.

use std::collections::HashMap;
use std::rc::Rc;

/// The order is part of each `RUN`'s cache key: a variable that is set again moves to the end.
#[derive(Clone, Default)]
pub struct Env {
    values: HashMap<Rc<str>, (usize, Rc<str>)>,
    next_rank: usize,
}

impl Env {
    pub fn get(&self, name: &str) -> Option<&str> {
        self.values.get(name).map(|(_, value)| &**value)
    }

    /// Returns the value before.
    pub fn set(&mut self, name: &str, value: Option<Rc<str>>) -> Option<Rc<str>> {
        self.next_rank += 1;
        let before = match value {
            Some(value) => self.values.insert(name.into(), (self.next_rank, value)),
            None => self.values.remove(name),
        };
        before.map(|(_, value)| value)
    }

    pub fn names(&self) -> impl ExactSizeIterator<Item = &str> {
        self.values.keys().map(|name| &**name)
    }

    pub fn len(&self) -> usize {
        self.values.len()
    }

    /// As `NAME=value`.
    pub fn to_list(&self) -> Vec<String> {
        let mut entries: Vec<_> = self.values.iter().collect();
        entries.sort_unstable_by_key(|(_, (rank, _))| *rank);
        entries.into_iter().map(|(name, (_, value))| [name, "=", value].concat()).collect()
    }
}

pub fn split_entry(entry: &str) -> (&str, &str) {
    entry.split_once('=').unwrap_or((entry, ""))
}
