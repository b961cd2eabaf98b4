//! Checkouts, fetched with the user's `git` so that their keys, credential helpers and settings apply.

mod command;
mod complaint;
mod fetch;
mod interrupt;
mod revision;
mod stall;
mod stored;
mod submodules;

use stored::StoredCommit;

use super::Fetcher;
use super::tree::{FileTree, SubmoduleMount, TreeBuilder, TreeDetails, TreeEntry};
use crate::base::io_error::IoResult;

pub(super) use revision::GitRevision;
pub(super) use submodules::Submodule;

pub(super) fn checkout(fetcher: &Fetcher, revision: &GitRevision) -> IoResult<FileTree> {
    if (revision.is_pinned() || fetcher.settings.offline)
        && let Some(mut cached) = stored::load(fetcher, revision)
    {
        let tree = unpack(fetcher, revision, &mut cached)?;
        if cached.submodules.is_some() || !has_submodule_settings(&tree) {
            return Ok(tree);
        }
    }
    let mut fetched = fetch::commit_with_files(&fetcher.settings, revision)?;
    let tree = unpack(fetcher, revision, &mut fetched)?;
    stored::keep(fetcher, revision, &mut fetched)?;
    if has_submodule_settings(&tree) {
        stored::keep_submodules(fetcher, &fetched)?;
    }
    Ok(tree)
}

pub(super) fn commit(fetcher: &Fetcher, revision: &GitRevision) -> IoResult<String> {
    if fetcher.settings.offline
        && let Some(commit) = stored::last_id(fetcher, revision)
    {
        return Ok(commit);
    }
    let commit = fetch::commit_of_name(&fetcher.settings, revision)?;
    stored::keep_id(fetcher, revision, &commit);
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
