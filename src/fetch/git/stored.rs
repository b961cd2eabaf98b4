//! Commits in the cache. The note of a revision is `COMMIT TIME DIGEST`, with the digest of the commit's archive.

use super::{GitRevision, Submodule};
use crate::base::io_error::IoResult;
use crate::fetch::Fetcher;
use crate::fetch::content::Content;

/// All that is kept of a commit. With it, a pinned source needs neither the network nor git.
pub(super) struct StoredCommit {
    pub commit: String,
    pub time: i64,
    pub archive: Content,
    /// `None` if the cache has no list, which it only keeps for a commit with a `.gitmodules`.
    pub submodules: Option<Vec<Submodule>>,
}

pub(super) fn load(fetcher: &Fetcher, revision: &GitRevision) -> Option<StoredCommit> {
    let note = fetcher.cache.note(&revision.cache_key())?;
    let [commit, time, digest] = note.split(' ').collect::<Vec<_>>()[..] else { return None };
    let archive = fetcher.cache.blob(digest, fetcher.settings.max_unpacked_size)?;
    let submodules = load_submodules(fetcher, commit);
    Some(StoredCommit { commit: commit.to_owned(), time: time.parse().ok()?, archive, submodules })
}

pub(super) fn keep(fetcher: &Fetcher, revision: &GitRevision, stored: &mut StoredCommit) -> IoResult<()> {
    let digest = stored.archive.digest()?;
    fetcher.cache.keep_blob(&digest, &mut stored.archive);
    let note = format!("{} {} {digest}", stored.commit, stored.time);
    fetcher.cache.keep_note(&revision.cache_key(), &note);
    if !revision.is_pinned() {
        // It would win over this newer answer.
        fetcher.cache.forget_note(&id_key(revision));
        // A lock asks for the same files by their commit.
        fetcher.cache.keep_note(&revision.at_commit(&stored.commit).cache_key(), &note);
    }
    Ok(())
}

/// The commit that `revision` gave when it was last looked up or checked out.
pub(super) fn last_id(fetcher: &Fetcher, revision: &GitRevision) -> Option<String> {
    let note = fetcher.cache.note(&id_key(revision)).or_else(|| fetcher.cache.note(&revision.cache_key()))?;
    note.split(' ').next().map(str::to_owned)
}

/// For a look-up, which fetches no files.
pub(super) fn keep_id(fetcher: &Fetcher, revision: &GitRevision, commit: &str) {
    fetcher.cache.keep_note(&id_key(revision), commit);
}

fn load_submodules(fetcher: &Fetcher, commit: &str) -> Option<Vec<Submodule>> {
    let digest = fetcher.cache.note(&submodules_key(commit))?;
    let mut list = fetcher.cache.blob(&digest, fetcher.settings.max_unpacked_size)?;
    serde_json::from_slice(&list.bytes().ok()?).ok()
}

/// The list has a note of its own, so that the note of a commit keeps the form that every version reads.
pub(super) fn keep_submodules(fetcher: &Fetcher, stored: &StoredCommit) -> IoResult<()> {
    let json = serde_json::json!(stored.submodules).to_string();
    if let Some(mut list) = Content::read(json.as_bytes(), fetcher.settings.max_unpacked_size)? {
        let digest = list.digest()?;
        fetcher.cache.keep_blob(&digest, &mut list);
        fetcher.cache.keep_note(&submodules_key(&stored.commit), &digest);
    }
    Ok(())
}

fn id_key(revision: &GitRevision) -> String {
    format!("{} commit", revision.cache_key())
}

fn submodules_key(commit: &str) -> String {
    format!("submodules {commit}")
}
