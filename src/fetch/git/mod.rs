//! Checkouts, fetched with the user's `git` so that their keys, credential helpers and settings apply.

mod command;
mod complaint;
mod fetch;
mod interrupt;
mod revision;
mod stall;
mod submodules;

use super::Fetcher;
use super::content::Content;
use super::tree::{TreeBuilder, FileTree, SubmoduleMount, TreeDetails, TreeEntry};
use crate::base::io_error::IoResult;

pub(super) use revision::GitRevision;
pub(super) use submodules::Submodule;

/// All that is kept of a commit. With it, a pinned source needs neither the network nor git.
struct StoredCommit {
    commit: String,
    time: i64,
    archive: Content,
    /// `None` if the cache has no list, which it only keeps for a commit with a `.gitmodules`.
    submodules: Option<Vec<Submodule>>,
}

pub(super) fn checkout(fetcher: &Fetcher, revision: &GitRevision) -> IoResult<FileTree> {
    if (revision.is_pinned() || fetcher.settings.offline)
        && let Some(mut cached) = load(fetcher, &revision.cache_key())
    {
        let tree = unpack(fetcher, revision, &mut cached)?;
        if cached.submodules.is_some() || !has_submodule_settings(&tree) {
            return Ok(tree);
        }
    }
    let mut fetched = fetch::snapshot(&fetcher.settings, revision)?;
    let tree = unpack(fetcher, revision, &mut fetched)?;
    keep(fetcher, revision, &mut fetched)?;
    if has_submodule_settings(&tree) {
        keep_submodules(fetcher, &fetched)?;
    }
    Ok(tree)
}

pub(super) fn commit(fetcher: &Fetcher, revision: &GitRevision) -> IoResult<String> {
    let key = commit_key(revision);
    if fetcher.settings.offline
        && let Some(note) = fetcher.cache.note(&key).or_else(|| fetcher.cache.note(&revision.cache_key()))
    {
        return Ok(note.split(' ').next().unwrap_or_default().to_owned());
    }
    let commit = fetch::commit_of_name(&fetcher.settings, revision)?;
    fetcher.cache.keep_note(&key, &commit);
    Ok(commit)
}

fn unpack(fetcher: &Fetcher, revision: &GitRevision, stored: &mut StoredCommit) -> IoResult<FileTree> {
    let mut builder = TreeBuilder::new(&fetcher.settings);
    builder.add_archive(&mut stored.archive)?;
    let mut details = TreeDetails { pin: stored.commit.clone(), time: Some(stored.time), ..TreeDetails::default() };
    for submodule in stored.submodules.iter().flatten() {
        let url = submodules::resolve_url(&revision.url, &submodule.url);
        details.submodules.push(SubmoduleMount::new(Submodule { url, ..submodule.clone() }));
    }
    Ok(builder.finish(details))
}

fn has_submodule_settings(tree: &FileTree) -> bool {
    tree.entry(submodules::SETTINGS_FILE) != Ok(TreeEntry::Missing)
}

fn load(fetcher: &Fetcher, key: &str) -> Option<StoredCommit> {
    let note = fetcher.cache.note(key)?;
    let [commit, time, digest] = note.split(' ').collect::<Vec<_>>()[..] else { return None };
    let archive = fetcher.cache.blob(digest, fetcher.settings.max_unpacked_size)?;
    let submodules = load_submodules(fetcher, commit);
    Some(StoredCommit { commit: commit.to_owned(), time: time.parse().ok()?, archive, submodules })
}

fn keep(fetcher: &Fetcher, revision: &GitRevision, stored: &mut StoredCommit) -> IoResult<()> {
    let digest = stored.archive.digest()?;
    fetcher.cache.keep_blob(&digest, &mut stored.archive);
    let note = format!("{} {} {digest}", stored.commit, stored.time);
    fetcher.cache.keep_note(&revision.cache_key(), &note);
    if !revision.is_pinned() {
        // It would win over this newer answer.
        fetcher.cache.forget_note(&commit_key(revision));
        // A lock asks for the same files by their commit.
        fetcher.cache.keep_note(&revision.at_commit(&stored.commit).cache_key(), &note);
    }
    Ok(())
}

fn load_submodules(fetcher: &Fetcher, commit: &str) -> Option<Vec<Submodule>> {
    let digest = fetcher.cache.note(&submodules_key(commit))?;
    let mut list = fetcher.cache.blob(&digest, fetcher.settings.max_unpacked_size)?;
    serde_json::from_slice(&list.bytes().ok()?).ok()
}

/// The list has a note of its own, so that the note of a commit keeps the form that every version reads.
fn keep_submodules(fetcher: &Fetcher, stored: &StoredCommit) -> IoResult<()> {
    let json = serde_json::json!(stored.submodules).to_string();
    if let Some(mut list) = Content::read(json.as_bytes(), fetcher.settings.max_unpacked_size)? {
        let digest = list.digest()?;
        fetcher.cache.keep_blob(&digest, &mut list);
        fetcher.cache.keep_note(&submodules_key(&stored.commit), &digest);
    }
    Ok(())
}

fn commit_key(revision: &GitRevision) -> String {
    format!("{} commit", revision.cache_key())
}

fn submodules_key(commit: &str) -> String {
    format!("submodules {commit}")
}
