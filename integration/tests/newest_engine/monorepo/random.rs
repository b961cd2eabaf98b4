//! Choices that are the same in every run with one seed.

use std::hash::{DefaultHasher, Hash, Hasher};

/// A sequence of choices. `DOCKERFILE_X_SEED` picks another.
pub struct Random {
    pub seed: usize,
    drawn: u64,
}

impl Random {
    pub fn from_environment() -> Self {
        Self { seed: setting("DOCKERFILE_X_SEED", 1), drawn: 0 }
    }

    pub fn below(&mut self, limit: usize) -> usize {
        self.drawn += 1;
        let mut hasher = DefaultHasher::new();
        (self.seed, self.drawn).hash(&mut hasher);
        hasher.finish() as usize % limit
    }

    pub fn one_in(&mut self, count: usize) -> bool {
        self.below(count) == 0
    }

    pub fn pick<'a, T>(&mut self, items: &'a [T]) -> &'a T {
        &items[self.below(items.len())]
    }
}

/// `DOCKERFILE_X_ROUNDS` makes a run longer.
pub fn rounds(usually: usize) -> usize {
    setting("DOCKERFILE_X_ROUNDS", usually)
}

fn setting(name: &str, default: usize) -> usize {
    std::env::var(name).map_or(default, |text| text.parse().expect("a number"))
}
