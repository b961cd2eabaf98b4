//! Reads the lock from the top of the build context.

use std::rc::Rc;

use buildkit_llb::pb;

use super::daemon::{Daemon, Snapshot};
use super::host::{Connection, IGNORE_FILE, transfer_of_files};
use crate::base::io_error::{IoErrorKind, IoResult};
use crate::compiler::host::Entry;
use crate::compiler::settings::Client;
use crate::compiler::sources::{Location, Origin, Role, Source};

/// `None` if there is no such file.
type LockContent = IoResult<Option<Rc<[u8]>>>;

/// The lock, and what came with it.
pub struct LockReads {
    pub lock: LockContent,
    /// That of a local context. One transfer brings both, so the lock costs a build none.
    pub ignore_file: Option<Entry>,
}

pub async fn read(connection: Connection<'_>, lock: &Location) -> LockReads {
    let Origin::Local(folder) = &lock.source.origin else {
        return LockReads { lock: read_remote(connection, lock).await, ignore_file: None };
    };
    if let Ok(reads) = read_with_ignore_file(connection, folder, &lock.path).await {
        return reads;
    }
    // The ignore file may be what failed the transfer, and BuildKit takes that for no file.
    LockReads { lock: read_alone(connection, folder, &lock.path).await, ignore_file: None }
}

async fn read_with_ignore_file(connection: Connection<'_>, folder: &str, lock_path: &str) -> IoResult<LockReads> {
    let Connection { daemon, settings } = connection;
    let snapshot = daemon.solve(transfer(folder, &[IGNORE_FILE, lock_path], &settings.client)).await?;
    let (ignore_file, lock) =
        tokio::join!(daemon.read_file(&snapshot, IGNORE_FILE), read_file(daemon, &snapshot, lock_path));
    let ignore_file = ignore_file.map_or(Entry::Missing, |bytes| Entry::File(bytes.into()));
    Ok(LockReads { lock: Ok(lock?), ignore_file: Some(ignore_file) })
}

async fn read_alone(connection: Connection<'_>, folder: &str, lock_path: &str) -> LockContent {
    let snapshot = connection.daemon.solve(transfer(folder, &[lock_path], &connection.settings.client)).await?;
    read_file(connection.daemon, &snapshot, lock_path).await
}

/// It is named after the first of its paths.
pub fn transfer(folder: &str, paths: &[&str], client: &Client) -> pb::Definition {
    let first = paths.first().copied().unwrap_or_default();
    let files = paths.iter().map(|path| (*path).to_owned()).collect();
    transfer_of_files(client.local(folder, format!("{folder}-{first}")), files, format!("[internal] load {first}"))
}

async fn read_remote(connection: Connection<'_>, lock: &Location) -> LockContent {
    let snapshot = connection.solve_source(&Source::new(Role::Context, lock.source.origin.clone())).await?;
    if snapshot.is_scratch() {
        return Ok(None);
    }
    // The top folder is asked for too, so that a failed fetch is not mistaken for a missing file.
    let path = lock.full_path();
    let daemon = connection.daemon;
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
