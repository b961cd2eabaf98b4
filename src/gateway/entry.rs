//! Opens a build through the daemon.

use buildkit_llb::{Graph, Http, Local, pb};
use tokio::runtime::Runtime;

use super::daemon::{Daemon, definition_of};
use super::host::is_archive;
use super::options::Options;
use crate::base::diagnostic::{Cause, Diagnostic, Result};
use crate::base::io_error::{IoError, IoResult};
use crate::compiler::open::{
    BuildRequest, ContextRequest, RootContent, RootPaths, RootReader, RootRequest, is_remote_address,
};
use crate::compiler::settings::Settings;
use crate::compiler::sources::{Origin, Role, Source};

/// Reads the root Dockerfile through the daemon.
pub struct DaemonReader<'a> {
    pub runtime: &'a Runtime,
    pub daemon: &'a Daemon,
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

    fn read_root(
        &mut self,
        origin: &Origin,
        paths: &RootPaths,
        name: &str,
        settings: &Settings,
    ) -> Result<RootContent> {
        let definition = match origin {
            // The very op with which the built-in frontend read the syntax line, so it is solved already.
            Origin::Local(folder) => {
                let mut follow_paths = vec![paths.dockerfile.clone(), paths.ignore_file.clone()];
                follow_paths.extend(paths.fallback.clone());
                let source =
                    Local { follow_paths, always_transfer: true, ..settings.client.local(folder, folder.clone()) };
                definition_of(source, format!("[internal] load build definition from {name}"))
            }
            origin => whole(origin.clone(), settings)?,
        };
        let content = self.runtime.block_on(read(self.daemon, definition, paths));
        content.map_err(|error| Diagnostic::new(Cause::Unreadable, format!("can't read {name}: {error}")))
    }
}

fn whole(origin: Origin, settings: &Settings) -> Result<pb::Definition> {
    let mut graph = Graph::default();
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
