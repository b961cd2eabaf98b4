//! The last answer for each name that can change. Every run writes it, and only `--offline` reads it.

use super::Fetcher;
use super::content::Content;
use crate::base::io_error::IoResult;

/// What the server said of a name when it was last asked.
pub(super) enum LastAnswer {
    Found { digest: String, content: Content },
    Missing,
}

const MISSING: &str = "missing";

pub(super) fn keep(remote: &Fetcher, name: &str, digest: &str, content: &mut Content) {
    remote.cache.keep_blob(digest, content);
    remote.cache.keep_note(&key(name), digest);
}

/// An optional include, and the try without an extension, need to know this too.
pub(super) fn keep_missing(remote: &Fetcher, name: &str) {
    remote.cache.keep_note(&key(name), MISSING);
}

/// `None` means that the server is to be asked.
pub(super) fn recall(remote: &Fetcher, name: &str, limit: u64) -> IoResult<Option<LastAnswer>> {
    if remote.settings.offline
        && let Some(digest) = remote.cache.note(&key(name))
    {
        if digest == MISSING {
            return Ok(Some(LastAnswer::Missing));
        }
        if let Some(content) = remote.cache.blob(&digest, limit) {
            return Ok(Some(LastAnswer::Found { digest, content }));
        }
    }
    remote.settings.require_network()?;
    Ok(None)
}

pub(super) fn key(name: &str) -> String {
    format!("last {name}")
}
