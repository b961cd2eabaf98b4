//! Work that is done once for each key.

use std::collections::HashMap;
use std::hash::Hash;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use crate::base::io_error::IoResult;

type Remembered<V> = Arc<OnceLock<IoResult<V>>>;

/// Remembers failures too, so that a dead server costs one time-out.
pub(super) struct Memo<K, V>(Mutex<HashMap<K, Remembered<V>>>);

impl<K, V> Default for Memo<K, V> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<K: Eq + Hash, V: Clone> Memo<K, V> {
    /// Callers with the same key wait for the first of them; other keys go on meanwhile.
    pub fn get(&self, key: K, work: impl FnOnce() -> IoResult<V>) -> IoResult<V> {
        let slot = Arc::clone(self.0.lock().unwrap_or_else(PoisonError::into_inner).entry(key).or_default());
        slot.get_or_init(work).clone()
    }
}
