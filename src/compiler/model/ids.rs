//! The numbers by which modules and stages refer to each other.

use std::ops::{Index, IndexMut};

/// A module's place among those of one plan. An importer comes before the modules that it was the first to import.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ModuleId(pub usize);

/// A stage's place among those of one plan. It is not the stage's number in its file, which is called its index.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct StageId(pub usize);

impl ModuleId {
    pub const ROOT: Self = Self(0);
}

macro_rules! index_lists_by {
    ($id:ty) => {
        impl<T> Index<$id> for Vec<T> {
            type Output = T;

            fn index(&self, id: $id) -> &T {
                &self[id.0]
            }
        }

        impl<T> IndexMut<$id> for Vec<T> {
            fn index_mut(&mut self, id: $id) -> &mut T {
                &mut self[id.0]
            }
        }
    };
}

index_lists_by!(ModuleId);
index_lists_by!(StageId);
