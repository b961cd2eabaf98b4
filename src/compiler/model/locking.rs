//! What a plan records of the sources that a lock can pin.

use std::rc::Rc;

use crate::base::text::Span;
use crate::compiler::lock::{LockEntry, MovingSource};

/// One place that names a moving source, in a build that has a lock.
#[cfg_attr(not(feature = "cli"), expect(dead_code, reason = "a build does not change its lock"))]
pub struct SourceUse {
    pub source: MovingSource,
    /// Of the instruction.
    pub site: Span,
    /// What a reference without an entry turned out to be, since it was read by its name.
    pub seen_pin: Option<String>,
}

/// What the lock makes of one source of an `ADD`.
pub enum AddedSource {
    Locked {
        entry: Rc<LockEntry>,
        /// The source after expansion.
        #[cfg_attr(not(feature = "cli"), expect(dead_code, reason = "only flatten writes it down"))]
        address: String,
        /// Its `.git` is kept, and its tag or branch still gives the pinned commit.
        is_fetched_by_name: bool,
    },
    /// It reads a variable that a base image may set, and that image was not looked up.
    Unknown,
}
