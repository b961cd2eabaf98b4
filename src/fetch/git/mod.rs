//! Checkouts, fetched with the user's `git` so that their keys, credential helpers and settings apply.

mod command;
mod complaint;
mod fetch;
mod revision;

use super::Remote;
use super::content::Content;
use super::tree::{Builder, Origin, Tree};
use crate::base::io_error::IoResult;

pub(super) use revision::Revision;

/// All that is kept of a commit. With it, a pinned source needs neither the network nor git.
struct Snapshot {
    commit: String,
    time: i64,
    archive: Content,
}

pub(super) fn checkout(remote: &Remote, revision: &Revision) -> IoResult<Tree> {
    let key = revision.cache_key();
    let cached = key.as_deref().and_then(|key| load(remote, key));
    let is_new = cached.is_none();
    let mut snapshot = cached.map_or_else(|| fetch::snapshot(&remote.settings, revision), Ok)?;
    let mut builder = Builder::new(&remote.settings);
    builder.add_archive(&mut snapshot.archive)?;
    if let Some(key) = key.filter(|_| is_new) {
        keep(remote, &key, &mut snapshot)?;
    }
    Ok(builder.finish(Origin { pin: snapshot.commit, time: Some(snapshot.time), ..Origin::default() }))
}

fn load(remote: &Remote, key: &str) -> Option<Snapshot> {
    let note = remote.cache.note(key)?;
    let [commit, time, digest] = note.split(' ').collect::<Vec<_>>()[..] else { return None };
    let archive = remote.cache.blob(digest, remote.settings.max_unpacked_size)?;
    Some(Snapshot { commit: commit.to_owned(), time: time.parse().ok()?, archive })
}

fn keep(remote: &Remote, key: &str, snapshot: &mut Snapshot) -> IoResult<()> {
    let digest = snapshot.archive.digest()?;
    remote.cache.keep_blob(&digest, &mut snapshot.archive);
    remote.cache.keep_note(key, &format!("{} {} {digest}", snapshot.commit, snapshot.time));
    Ok(())
}
