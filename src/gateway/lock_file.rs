//! Reads the lock from the top of the build context.

use std::rc::Rc;

use buildkit_llb::{Local, pb};

use super::daemon::{Daemon, Snapshot, definition_of};
use super::entry::whole;
use super::host::IGNORE_FILE;
use crate::base::io_error::{IoError, IoErrorKind, IoResult};
use crate::compiler::host::Entry;
use crate::compiler::settings::{Client, Settings};
use crate::compiler::sources::{Location, Origin};

/// `None` if there is no such file.
type LockContent = IoResult<Option<Rc<[u8]>>>;

/// Also gives the ignore file of a local context. One transfer brings both, so the lock costs a build none.
pub async fn read(daemon: &Daemon, lock: &Location, settings: &Settings) -> (LockContent, Option<Entry>) {
    let Origin::Local(folder) = &lock.source.origin else {
        return (read_remote(daemon, lock, settings).await, None);
    };
    let transfer = async |paths: &[&str]| daemon.solve(transfer(folder, paths, &settings.client), Vec::new()).await;
    let both = match transfer(&[IGNORE_FILE, &lock.path]).await {
        Ok(snapshot) => snapshot,
        Err(error) => return (Err(error), None),
    };
    let (ignore_file, content) =
        tokio::join!(daemon.read_file(&both, IGNORE_FILE), read_file(daemon, &both, &lock.path));
    // The ignore file may be what failed the transfer, and BuildKit takes that for no file.
    if content.is_err() {
        let alone = async { read_file(daemon, &transfer(&[&lock.path]).await?, &lock.path).await };
        return (alone.await, None);
    }
    (content, Some(ignore_file.map_or(Entry::Missing, |bytes| Entry::File(bytes.into()))))
}

/// It is named after the first of its paths.
pub fn transfer(folder: &str, paths: &[&str], client: &Client) -> pb::Definition {
    let first = paths.first().copied().unwrap_or_default();
    let follow_paths = paths.iter().map(|path| path.to_string()).collect();
    let local = Local { follow_paths, always_transfer: true, ..client.local(folder, format!("{folder}-{first}")) };
    definition_of(local, format!("[internal] load {first}"))
}

async fn read_remote(daemon: &Daemon, lock: &Location, settings: &Settings) -> LockContent {
    let definition = whole(lock.source.origin.clone(), settings).map_err(|error| IoError::other(error.summary()))?;
    let snapshot = daemon.solve(definition, Vec::new()).await?;
    if snapshot.0.is_empty() {
        return Ok(None);
    }
    // The top folder is asked for too, so that a failed fetch is not mistaken for a missing file.
    let path = lock.full_path();
    let (top, content) = tokio::join!(daemon.stat(&snapshot, ""), read_file(daemon, &snapshot, &path));
    top.and(content)
}

async fn read_file(daemon: &Daemon, snapshot: &Snapshot, path: &str) -> LockContent {
    // A build need not have a context at all, and a folder of that name is no lock.
    const SIGNS_OF_NO_FILE: [&str; 5] = [
        "no access allowed to dir",
        "no local sources enabled",
        "is a directory",
        "not a regular file",
        "too many links",
    ];
    match daemon.read_file(snapshot, path).await {
        Ok(bytes) => Ok(Some(bytes.into())),
        Err(error) if error.kind == IoErrorKind::Missing => Ok(None),
        Err(error) if SIGNS_OF_NO_FILE.iter().any(|sign| error.to_string().contains(sign)) => Ok(None),
        Err(error) => Err(error),
    }
}
