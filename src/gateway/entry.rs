//! Opens a build through the daemon.

use buildkit_llb::{Http, pb};
use tokio::runtime::Runtime;

use super::daemon::Daemon;
use super::host::{Connection, IGNORE_FILE, is_archive, transfer_of_files};
use super::lock_file;
use super::options::Options;
use crate::base::diagnostic::{Cause, Diagnostic, Result};
use crate::base::io_error::{IoError, IoResult};
use crate::compiler::host::Entry;
use crate::compiler::lock;
use crate::compiler::open::{
    BuildRequest, ContextRequest, RootContent, RootPaths, RootReader, RootReads, RootRequest, is_remote_address,
    root_paths,
};
use crate::compiler::settings::{Client, Settings};
use crate::compiler::sources::{Location, Origin, Role, Source};

/// Reads the root Dockerfile through the daemon.
pub struct DaemonReader<'a> {
    pub runtime: &'a Runtime,
    pub daemon: &'a Daemon,
    /// That of a local context, once it has come with the lock.
    pub ignore_file: Option<Entry>,
}

pub fn build_request(options: &Options, settings: &Settings) -> BuildRequest {
    let served = |input: &str, folder: &str| {
        if settings.inputs.contains_key(input) { Origin::Input(input.into()) } else { Origin::Local(folder.into()) }
    };
    let context_key = options.get("contextkey").unwrap_or("context");
    let context = match options.get(context_key) {
        Some(address) if is_remote_address(address) => ContextRequest::Address(address.into()),
        _ => ContextRequest::Served(served("context", context_key)),
    };
    let path = options.text("filename").unwrap_or("Dockerfile").to_owned();
    let name = path.clone();
    let root = match (options.get("dockerfilekey"), &context) {
        (Some(folder), _) => RootRequest::Served { origin: Origin::Local(folder.into()), path, name },
        (None, ContextRequest::Address(_)) => RootRequest::InContext { path },
        (None, ContextRequest::Served(_)) => {
            RootRequest::Served { origin: served("dockerfile", "dockerfile"), path, name }
        }
    };
    BuildRequest { context, context_subdir: options.get("contextsubdir").unwrap_or_default().into(), root }
}

impl RootReader for DaemonReader<'_> {
    fn is_archive(&mut self, download: &Http, settings: &Settings) -> IoResult<bool> {
        let connection = Connection { daemon: self.daemon, settings };
        self.runtime.block_on(async {
            let snapshot = connection.solve_source(&Source::new(Role::Context, Origin::Http(download.clone()))).await?;
            is_archive(self.daemon, &snapshot, &download.filename).await
        })
    }

    fn read_root(&mut self, root: Option<&RootPaths>, lock: Option<&Location>, settings: &Settings) -> RootReads {
        let connection = Connection { daemon: self.daemon, settings };
        let read_root = async { Some(read_dockerfile(connection, root?).await) };
        let read_lock = async { Some(lock_file::read(connection, lock?).await) };
        match self.runtime.block_on(async { tokio::join!(read_root, read_lock) }) {
            (root, Some(reads)) => {
                self.ignore_file = reads.ignore_file;
                RootReads { root, lock: reads.lock }
            }
            (root, None) => RootReads { root, lock: Ok(None) },
        }
    }
}

async fn read_dockerfile(connection: Connection<'_>, paths: &RootPaths) -> Result<RootContent> {
    let definition = match &paths.origin {
        Origin::Local(folder) => root_transfer(folder, paths, &connection.settings.client),
        origin => connection.definition_of_source(&Source::new(Role::Context, origin.clone()))?,
    };
    let content = read(connection.daemon, definition, paths).await;
    content.map_err(|error| Diagnostic::new(Cause::Unreadable, format!("can't read {}: {error}", paths.name)))
}

/// The very op with which the built-in frontend read the syntax line, so it is solved already.
fn root_transfer(folder: &str, paths: &RootPaths, client: &Client) -> pb::Definition {
    let mut files = vec![paths.dockerfile.clone(), paths.ignore_file.clone()];
    files.extend(paths.fallback.clone());
    let step = format!("[internal] load build definition from {}", paths.name);
    transfer_of_files(client.local(folder, folder.into()), files, step)
}

/// The transfers that open the build, unless the daemon turns out to have inputs in their place.
pub fn likely_transfers(options: &Options) -> Vec<pb::Definition> {
    let settings = Settings { client: options.client(), ..Settings::default() };
    let request = build_request(options, &settings);
    let mut transfers = Vec::new();
    if let RootRequest::Served { origin: Origin::Local(folder), path, name } = request.root {
        let paths = root_paths(Origin::Local(folder.clone()), name, path);
        transfers.push(root_transfer(&folder, &paths, &settings.client));
    }
    if let ContextRequest::Served(Origin::Local(folder)) = request.context {
        transfers.push(lock_file::transfer(&folder, &[IGNORE_FILE, lock::FILE_NAME], &settings.client));
    }
    transfers
}

async fn read(daemon: &Daemon, definition: pb::Definition, paths: &RootPaths) -> IoResult<RootContent> {
    let snapshot = daemon.solve(definition.clone()).await?;
    if snapshot.is_scratch() {
        return Err(IoError::other("the client gave an empty input in its place"));
    }
    let (dockerfile, ignore_file) =
        tokio::join!(daemon.read_file(&snapshot, &paths.dockerfile), daemon.read_file(&snapshot, &paths.ignore_file));
    let dockerfile = match (dockerfile, &paths.fallback) {
        (Err(error), Some(fallback)) => daemon.read_file(&snapshot, fallback).await.map_err(|_| error)?,
        (dockerfile, _) => dockerfile?,
    };
    Ok(RootContent {
        dockerfile: dockerfile.into(),
        ignore_file: ignore_file.ok().map(Into::into),
        definition: Some(definition),
    })
}
