//! Has the client send some paths of a folder to the daemon, and learns what came.

use std::collections::{BTreeSet, HashMap};
use std::rc::Rc;

use buildkit_llb::{Local, pb};

use super::batches::PendingPaths;
use super::known_paths::{KnownPaths, Node};
use super::{IGNORE_FILE, patterns};
use crate::base::io_error::{IoError, IoErrorKind, IoResult};
use crate::base::text::path;
use crate::gateway::daemon::{Snapshot, definition_of, together};
use crate::gateway::host::Connection;

/// The op with which BuildKit's own frontend reads a few files. It also brings what their symlinks lead to.
pub fn transfer_of_files(folder: Local, follow_paths: Vec<String>, step: String) -> pb::Definition {
    definition_of(Local { follow_paths, always_transfer: true, ..folder }, step)
}

/// The transfers of imports from one folder of the client.
pub struct Transfers {
    /// The client's name for the folder.
    folder_name: String,
    count: usize,
}

impl Transfers {
    pub fn new(folder_name: &str) -> Self {
        Self { folder_name: folder_name.to_owned(), count: 0 }
    }

    /// Afterwards each of `paths` is known or lies behind a known symlink. So none is transferred twice, and the
    /// passes end.
    pub async fn bring(&mut self, connection: Connection<'_>, known: &mut KnownPaths, paths: BTreeSet<String>) {
        let mut pending = PendingPaths::with_listings(&paths, known);
        while let Some(batch) = pending.next_batch(known) {
            if !batch.to_list.is_empty() && self.transfer(connection, known, &batch.paths, &batch.to_list).await.is_ok()
            {
                continue;
            }
            // A file that nobody asked for must not fail the build. Without the listings, the paths take more patterns.
            let mut unlisted = PendingPaths::without_listings(batch.paths);
            while let Some(batch) = unlisted.next_batch(known) {
                self.bring_only(connection, known, batch.paths).await;
            }
        }
        for path in paths {
            let is_behind_link = known.follow("", &path).is_none_or(|real| real != path);
            if known.node(&path).is_none() && !is_behind_link {
                known.learn_failure(path, IoError::other("a folder on the way to it can't be read"));
            }
        }
    }

    /// One path that the client can't read fails a whole transfer, and halving finds it.
    async fn bring_only(&mut self, connection: Connection<'_>, known: &mut KnownPaths, paths: BTreeSet<&str>) {
        let mut parts = vec![paths];
        while let Some(mut part) = parts.pop() {
            let Err(reason) = self.transfer(connection, known, &part, &BTreeSet::new()).await else { continue };
            match part.iter().nth(part.len() / 2).copied() {
                Some(middle) if part.len() > 1 && reason.kind == IoErrorKind::Denied => {
                    parts.push(part.split_off(middle));
                    parts.push(part);
                }
                _ => {
                    for path in part {
                        known.learn_failure(path.to_owned(), reason.clone());
                    }
                }
            }
        }
    }

    /// Brings `paths`, and all Dockerfiles and ignore files of the folders in `to_list`.
    async fn transfer(
        &mut self,
        connection: Connection<'_>,
        known: &mut KnownPaths,
        paths: &BTreeSet<&str>,
        to_list: &BTreeSet<&str>,
    ) -> IoResult<()> {
        let folders = patterns::folders(paths.iter().copied());
        self.count += 1;
        // A key of its own, or this would evict the daemon's copy of the context.
        let shared_key = format!("{}-imports-{}", self.folder_name, self.count);
        let local = Local {
            exclude: patterns::excluding_the_rest(&folders, to_list),
            always_transfer: true,
            ..connection.settings.client.local(&self.folder_name, shared_key)
        };
        let snapshot = connection.daemon.solve(definition_of(local, step_name(paths))).await?;
        learn_folders(connection, known, &Rc::new(snapshot), &folders, to_list).await
    }
}

/// Lists `folders` in the snapshot. A listing counts only once its parent's has shown a folder there, and no symlink.
async fn learn_folders(
    connection: Connection<'_>,
    known: &mut KnownPaths,
    snapshot: &Rc<Snapshot>,
    folders: &patterns::Folders<'_>,
    listed: &BTreeSet<&str>,
) -> IoResult<()> {
    // To save waits, all are listed at once. But most `x` beside an `x.dockerfile` are no folders, so those must wait.
    let mut to_read = Vec::new();
    for folder in folders.keys().copied() {
        let sibling = format!("{folder}.dockerfile");
        let is_sibling_asked = folders.get(path::split(folder).0).is_some_and(|asked| asked.contains(&*sibling));
        if folder.is_empty() || !(is_sibling_asked || known.has_dockerfile_beside(folder)) {
            to_read.push(folder);
        }
    }
    let mut listings = HashMap::new();
    let mut proven_folders = vec![""];
    while !proven_folders.is_empty() {
        let new_listings = together(to_read.iter().map(|folder| connection.daemon.read_dir(snapshot, folder))).await;
        listings.extend(std::mem::take(&mut to_read).into_iter().zip(new_listings));
        while let Some(folder) = proven_folders.pop() {
            let Some(asked) = folders.get(folder) else { continue };
            let Some(listing) = listings.remove(folder) else {
                to_read.push(folder);
                continue;
            };
            known.learn_folder(folder, listing?, asked, snapshot);
            if listed.contains(folder) {
                known.mark_as_listed(folder);
            }
            for child in asked {
                if matches!(known.node(child), Some(Node::Folder)) {
                    proven_folders.push(child);
                }
            }
        }
        proven_folders.clone_from(&to_read);
    }
    Ok(())
}

/// A step is named after the references that its paths come from: `x` for `x.dockerfile` and for `x/Dockerfile`.
fn step_name(paths: &BTreeSet<&str>) -> String {
    let mut stems = BTreeSet::new();
    for path in paths {
        let file =
            path.strip_suffix(IGNORE_FILE).filter(|file| !file.is_empty() && !file.ends_with('/')).unwrap_or(path);
        stems.insert(file.trim_end_matches("/Dockerfile").trim_end_matches(".dockerfile"));
    }
    let first = stems.first().copied().unwrap_or_default();
    match stems.len() {
        ..=1 => format!("[internal] look for {first}"),
        count => format!("[internal] look for {first} and {} more", count - 1),
    }
}
