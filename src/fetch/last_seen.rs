//! The last answer for each name that can change. Every run writes it, and only `--offline` reads it.

use super::Fetcher;
use super::content::Content;
use crate::base::io_error::IoResult;

/// What the server said of a name when it was last asked.
pub(super) enum LastAnswer {
    Found { digest: String, content: Content },
    Missing,
    Denied,
}

const MISSING: &str = "missing";
const DENIED: &str = "denied";

pub(super) fn keep(fetcher: &Fetcher, name: &str, digest: &str, content: &mut Content) {
    fetcher.cache.keep_blob(digest, content);
    fetcher.cache.keep_note(&key(name), digest);
}

/// An optional include, and the try without an extension, need to know this too.
pub(super) fn keep_missing(fetcher: &Fetcher, name: &str) {
    fetcher.cache.keep_note(&key(name), MISSING);
}

/// An object store says this of a name that it does not have. A login that has run out must not cost the last content.
pub(super) fn keep_denied(fetcher: &Fetcher, name: &str) {
    if fetcher.cache.note(&key(name)).is_none() {
        fetcher.cache.keep_note(&key(name), DENIED);
    }
}

/// `None` means that the server is to be asked.
pub(super) fn recall(fetcher: &Fetcher, name: &str, limit: u64) -> IoResult<Option<LastAnswer>> {
    if fetcher.settings.offline
        && let Some(digest) = fetcher.cache.note(&key(name))
    {
        if digest == MISSING {
            return Ok(Some(LastAnswer::Missing));
        }
        if digest == DENIED {
            return Ok(Some(LastAnswer::Denied));
        }
        if let Some(content) = fetcher.cache.blob(&digest, limit) {
            return Ok(Some(LastAnswer::Found { digest, content }));
        }
    }
    fetcher.settings.require_network()?;
    Ok(None)
}

pub(super) fn key(name: &str) -> String {
    format!("last {name}")
}
