//! Which paths of a client's folder are symlinks, without sending the files that are not.
//!
//! No pattern tells a link from a file. But a client sends each link on a path that it is told to follow, even if that
//! path leads nowhere. So the path `a/b/NO_SUCH_NAME` brings `a/b` exactly if it is a link.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use buildkit_llb::Local;

use super::batches::RequestSize;
use super::patterns;
use crate::base::io_error::{IoErrorKind, IoResult};
use crate::base::text::links::NO_SUCH_NAME;
use crate::base::text::path::{self, escape_pattern};
use crate::compiler::host::{LinkName, LinkSearch, Symlink};
use crate::compiler::sources::Origin;
use crate::gateway::daemon::{FileType, definition_of, together};
use crate::gateway::host::Connection;

/// One answer for each search, mostly with one transfer for each of the client's folders.
pub async fn answer(connection: Connection<'_>, searches: &[(LinkSearch, ())]) -> Vec<IoResult<Vec<Symlink>>> {
    let mut by_source = BTreeMap::<&str, BTreeMap<String, &LinkSearch>>::new();
    for (search, ()) in searches {
        if let Origin::Local(name) = &search.source.origin {
            by_source.entry(name).or_default().insert(key_of(search), search);
        }
    }
    let mut batches = Vec::new();
    for (name, by_key) in &by_source {
        for batch in in_batches(by_key) {
            batches.push((*name, batch));
        }
    }
    let listings = together(batches.iter().map(|(name, batch)| find(connection, name, batch))).await;
    let mut answers = HashMap::new();
    for ((_, batch), listing) in batches.iter().zip(listings) {
        for search in batch {
            let links = listing.as_ref().map(|by_folder| by_folder[&*search.folder].clone());
            answers.insert(*search, links.map_err(Clone::clone));
        }
    }
    searches.iter().map(|(search, ())| answers.remove(search).unwrap_or(Ok(Vec::new()))).collect()
}

/// Splits the searches of one folder of the client into requests that it accepts.
fn in_batches<'s>(by_key: &BTreeMap<String, &'s LinkSearch>) -> Vec<Vec<&'s LinkSearch>> {
    // A followed path, and for a pattern two that send its whole folder.
    const FURTHER_PATTERNS: usize = 3;
    let mut batches = Vec::new();
    let (mut batch, mut size) = (Vec::new(), RequestSize::default());
    for (key, search) in by_key {
        while !size.try_add(key, FURTHER_PATTERNS) {
            batches.push(std::mem::take(&mut batch));
            size = RequestSize::default();
        }
        batch.push(*search);
    }
    batches.push(batch);
    batches
}

/// A path that no other search in the same source has.
fn key_of(search: &LinkSearch) -> String {
    match &search.name {
        LinkName::Exactly(name) => path::join(&search.folder, name),
        LinkName::Matching(pattern) => path::join(&search.folder, pattern) + "/",
    }
}

/// The symlinks that came, by the folder of each search.
async fn find<'s>(
    connection: Connection<'_>,
    name: &str,
    searches: &[&'s LinkSearch],
) -> IoResult<HashMap<&'s str, Vec<Symlink>>> {
    let (mut paths, mut searched_whole) = (Vec::new(), BTreeSet::new());
    for search in searches {
        match &search.name {
            LinkName::Exactly(name) => paths.push(path::join(&search.folder, name)),
            LinkName::Matching(_) => {
                paths.push(path::join(&search.folder, NO_SUCH_NAME));
                searched_whole.insert(&*search.folder);
            }
        }
    }
    let folders = patterns::folders(paths.iter().map(String::as_str));
    let local = Local {
        exclude: patterns::excluding_all_but_entries(&folders, &searched_whole),
        follow_paths: searches.iter().map(|search| followed_path(search)).collect(),
        // A link that has changed may have kept its size and its time.
        always_transfer: true,
        ..connection.settings.client.local(name, format!("{name}-symlinks"))
    };
    // The client of Docker 20.10 fails on a path that goes on below a file, so it has to send the files too. Its daemon
    // lacks this capability, but an old client may also use a new daemon.
    if connection.settings.caps.has("file.copy.includeexcludepatterns") {
        match list(connection, local.clone(), searches).await {
            Err(error) if error.kind == IoErrorKind::Missing => {}
            listing => return listing,
        }
    }
    let follow_paths = searches.iter().map(|search| pattern_of(search)).collect();
    list(connection, Local { follow_paths, ..local }, searches).await
}

fn pattern_of(search: &LinkSearch) -> String {
    match &search.name {
        LinkName::Exactly(name) => escape_pattern(&path::join(&search.folder, name)),
        LinkName::Matching(pattern) => path::join(&escape_pattern(&search.folder), pattern),
    }
}

fn followed_path(search: &LinkSearch) -> String {
    let pattern = pattern_of(search);
    // The client looks for links under the very text of a path, so it finds none where that needs an escape.
    if pattern == key_of(search).trim_end_matches('/') { path::join(&pattern, NO_SUCH_NAME) } else { pattern }
}

async fn list<'s>(
    connection: Connection<'_>,
    local: Local,
    searches: &[&'s LinkSearch],
) -> IoResult<HashMap<&'s str, Vec<Symlink>>> {
    let daemon = connection.daemon;
    let snapshot = daemon.solve(definition_of(local, "[internal] look for symlinks".into())).await?;
    // The first read runs the transfer, so its errors can't be mistaken for a missing folder.
    let is_empty = daemon.read_dir(&snapshot, "").await?.is_empty();
    let mut by_folder: HashMap<&str, Vec<Symlink>> =
        searches.iter().map(|search| (&*search.folder, Vec::new())).collect();
    if is_empty {
        return Ok(by_folder);
    }
    let listings = together(by_folder.keys().map(|folder| daemon.read_dir(&snapshot, folder))).await;
    for (links, listing) in by_folder.values_mut().zip(listings) {
        // A folder without a link does not come.
        for stat in listing.unwrap_or_default() {
            if let FileType::Symlink = FileType::of(&stat) {
                links.push(Symlink { name: stat.path, target: stat.linkname });
            }
        }
    }
    Ok(by_folder)
}
