//! Checkouts, fetched with the user's `git` so that their keys, credential helpers and settings apply.

mod command;
mod complaint;
mod fetch;
mod revision;

use super::Fetcher;
use super::content::Content;
use super::tree::{Builder, FileTree, TreeDetails};
use crate::base::io_error::IoResult;

pub(super) use revision::GitRevision;

/// All that is kept of a commit. With it, a pinned source needs neither the network nor git.
struct StoredCommit {
    commit: String,
    time: i64,
    archive: Content,
}

pub(super) fn checkout(remote: &Fetcher, revision: &GitRevision) -> IoResult<FileTree> {
    let key = revision.cache_key();
    let cached = key.as_deref().and_then(|key| load(remote, key));
    let is_new = cached.is_none();
    let mut snapshot = cached.map_or_else(|| fetch::snapshot(&remote.settings, revision), Ok)?;
    let mut builder = Builder::new(&remote.settings);
    builder.add_archive(&mut snapshot.archive)?;
    if let Some(key) = key.filter(|_| is_new) {
        keep(remote, &key, &mut snapshot)?;
    }
    Ok(builder.finish(TreeDetails { pin: snapshot.commit, time: Some(snapshot.time), ..TreeDetails::default() }))
}

fn load(remote: &Fetcher, key: &str) -> Option<StoredCommit> {
    let note = remote.cache.note(key)?;
    let [commit, time, digest] = note.split(' ').collect::<Vec<_>>()[..] else { return None };
    let archive = remote.cache.blob(digest, remote.settings.max_unpacked_size)?;
    Some(StoredCommit { commit: commit.to_owned(), time: time.parse().ok()?, archive })
}

fn keep(remote: &Fetcher, key: &str, snapshot: &mut StoredCommit) -> IoResult<()> {
    let digest = snapshot.archive.digest()?;
    remote.cache.keep_blob(&digest, &mut snapshot.archive);
    remote.cache.keep_note(key, &format!("{} {} {digest}", snapshot.commit, snapshot.time));
    Ok(())
}
