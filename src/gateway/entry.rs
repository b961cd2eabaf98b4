//! Opens a build through the daemon.

use buildkit_llb::{Http, Local, pb};
use tokio::runtime::Runtime;

use super::daemon::{Daemon, definition_of};
use super::host::{IGNORE_FILE, is_archive};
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
        let definition =
            whole(Origin::Http(download.clone()), settings).map_err(|error| IoError::other(error.summary()))?;
        self.runtime.block_on(async {
            let snapshot = self.daemon.solve(definition, Vec::new()).await?;
            is_archive(self.daemon, &snapshot, &download.filename).await
        })
    }

    fn read_root(&mut self, root: Option<&RootPaths>, lock: Option<&Location>, settings: &Settings) -> RootReads {
        let daemon = self.daemon;
        let (root, (lock, ignore_file)) = self.runtime.block_on(async {
            tokio::join!(async { Some(read_dockerfile(daemon, root?, settings).await) }, async {
                match lock {
                    Some(lock) => lock_file::read(daemon, lock, settings).await,
                    None => (Ok(None), None),
                }
            })
        });
        self.ignore_file = ignore_file;
        RootReads { root, lock }
    }
}

async fn read_dockerfile(daemon: &Daemon, paths: &RootPaths, settings: &Settings) -> Result<RootContent> {
    let name = &paths.name;
    let definition = match &paths.origin {
        Origin::Local(folder) => root_transfer(folder, paths, &settings.client),
        origin => whole(origin.clone(), settings)?,
    };
    let content = read(daemon, definition, paths).await;
    content.map_err(|error| Diagnostic::new(Cause::Unreadable, format!("can't read {name}: {error}")))
}

/// The very op with which the built-in frontend read the syntax line, so it is solved already.
fn root_transfer(folder: &str, paths: &RootPaths, client: &Client) -> pb::Definition {
    let mut follow_paths = vec![paths.dockerfile.clone(), paths.ignore_file.clone()];
    follow_paths.extend(paths.fallback.clone());
    let source = Local { follow_paths, always_transfer: true, ..client.local(folder, folder.into()) };
    definition_of(source, format!("[internal] load build definition from {}", paths.name))
}

/// The transfers that open the build, unless the daemon turns out to have inputs in their place.
pub fn likely_transfers(options: &Options) -> Vec<pb::Definition> {
    let settings = Settings { client: options.client(), ..Settings::default() };
    let request = build_request(options, &settings);
    let mut transfers = Vec::new();
    if let RootRequest::Served { origin: Origin::Local(folder), path, name } = request.root {
        transfers.push(root_transfer(
            &folder,
            &root_paths(Origin::Local(folder.clone()), name, path),
            &settings.client,
        ));
    }
    if let ContextRequest::Served(Origin::Local(folder)) = request.context {
        transfers.push(lock_file::transfer(&folder, &[IGNORE_FILE, lock::FILE_NAME], &settings.client));
    }
    transfers
}

pub fn whole(origin: Origin, settings: &Settings) -> Result<pb::Definition> {
    let mut graph = settings.caps.new_graph();
    let state = Source::new(Role::Context, origin).add_to(&mut graph, settings)?;
    Ok(graph.marshal(state))
}

async fn read(daemon: &Daemon, definition: pb::Definition, paths: &RootPaths) -> IoResult<RootContent> {
    let snapshot = daemon.solve(definition.clone(), Vec::new()).await?;
    if snapshot.0.is_empty() {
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
