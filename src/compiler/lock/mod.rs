//! `Dockerfile.lock`: what each tag, branch and URL of a build means.

mod moving_source;
mod parse;

use std::collections::HashMap;
use std::rc::Rc;

use buildkit_llb::{Git, Http};
pub use moving_source::{LockKey, MovingSource};
#[cfg(feature = "cli")]
pub use parse::source_of_entry;
pub use parse::{is_lock, parse};

use crate::base::text::Span;
use crate::compiler::sources::{ImageRequest, Origin, Role, Source};

/// Its name at the top of the build context.
pub const FILE_NAME: &str = "Dockerfile.lock";

/// The format that we write, and the latest that we read.
pub const FORMAT: &str = "1";

/// The entries of a lock.
#[derive(Debug, Clone, Default)]
pub struct Lock {
    entries: HashMap<LockKey, Rc<LockEntry>>,
}

/// One source, and what it is pinned to.
#[derive(Debug)]
pub struct LockEntry {
    pub source: MovingSource,
    /// A digest, or for git a commit.
    pub pin: String,
    /// Its line, unless it is new and not written yet.
    pub span: Option<Span>,
}

impl Lock {
    pub fn get(&self, source: &MovingSource) -> Option<&Rc<LockEntry>> {
        self.entries.get(&source.key())
    }

    /// Gives the entry that it replaces.
    pub fn insert(&mut self, entry: LockEntry) -> Option<Rc<LockEntry>> {
        self.entries.insert(entry.source.key(), Rc::new(entry))
    }

    #[cfg(feature = "cli")]
    pub fn remove(&mut self, source: &MovingSource) {
        self.entries.remove(&source.key());
    }

    /// Images and then the rest, each by name.
    #[cfg(feature = "cli")]
    pub fn entries(&self) -> Vec<Rc<LockEntry>> {
        let mut entries: Vec<Rc<LockEntry>> = self.entries.values().cloned().collect();
        entries.sort_by_cached_key(|entry| (!matches!(entry.source, MovingSource::Image(_)), entry.sorting_text()));
        entries
    }

    /// The source of a reference at its pin, if it has an entry.
    pub fn pinned_source(&self, origin: &Origin) -> Option<Rc<Source>> {
        let pin = self.get(&MovingSource::of(origin)?)?.pin.clone();
        let origin = match origin {
            Origin::Image(image) => {
                Origin::Image(ImageRequest { reference: image.reference.with_digest(&pin), ..image.clone() })
            }
            Origin::Http(http) => Origin::Http(Http { checksum: Some(pin), ..http.clone() }),
            // It keeps its name, which messages and step names show.
            Origin::Git(git) => {
                let mut git = git.clone();
                (git.checksum, git.fetch_by_commit, git.keep_git_dir) = (Some(pin), true, false);
                Origin::Git(git)
            }
            _ => return None,
        };
        Some(Rc::new(Source { role: Role::Remote, origin, subdir: String::new(), is_locked: true }))
    }
}

impl LockEntry {
    /// The checkout of the pinned commit, wherever its name points now.
    pub fn at_commit(&self, named: &Git) -> Git {
        let mut checkout = named.clone();
        (checkout.reference, checkout.fetch_by_commit) = (self.pin.clone(), false);
        checkout
    }

    /// An image sorts as its line does. The others go by their URL, so that an update moves no line.
    #[cfg(feature = "cli")]
    fn sorting_text(&self) -> String {
        match self.source {
            MovingSource::Image(_) => self.source.name() + "@",
            _ => self.source.name(),
        }
    }
}
