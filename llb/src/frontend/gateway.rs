//! Calls to the daemon.

use std::collections::HashSet;

use buildkit_proto::Bridge;
use buildkit_proto::gateway::result::Result as Solved;
use buildkit_proto::gateway::{PingRequest, ReadFileRequest, Ref, ResolveImageConfigRequest, SolveRequest};

use super::{BuildError, GatewayError, Options};
use crate::image_config::ImageConfig;
use crate::{Graph, Image, ImageRef, Local, Metadata, Op, Platform, State};

/// The connection to the daemon that started this frontend. Its calls may run at the same time.
#[derive(Debug)]
pub struct Gateway {
    bridge: Bridge,
    options: Options,
    llb_caps: HashSet<String>,
    worker_platform: Platform,
}

/// A file system that the daemon has agreed to build. Its steps run when it is read or exported.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Snapshot {
    id: String,
}

impl Snapshot {
    /// The daemon's name for it, for calls through [`Gateway::bridge`]. That of scratch is empty.
    pub fn id(&self) -> &str {
        &self.id
    }
}

impl Gateway {
    pub(super) async fn connect(options: Options) -> Result<Self, BuildError> {
        let mut bridge = buildkit_proto::connect().await?;
        let pong = bridge.ping(PingRequest {}).await?.into_inner();
        let llb_caps = pong.llb_caps.into_iter().filter(|cap| cap.enabled).map(|cap| cap.id).collect();
        let platform = pong.workers.into_iter().flat_map(|worker| worker.platforms).next();
        let worker_platform = platform.map_or_else(Platform::native, Into::into).normalized();
        Ok(Self { bridge, options, llb_caps, worker_platform })
    }

    /// What the client asks for.
    pub fn options(&self) -> &Options {
        &self.options
    }

    /// The platform on which the daemon runs processes without emulation.
    pub fn worker_platform(&self) -> &Platform {
        &self.worker_platform
    }

    /// The gRPC client, for the calls that have no method here.
    pub fn bridge(&self) -> Bridge {
        self.bridge.clone()
    }

    /// Whether the daemon can run `op`. A build that needs one which it can't run fails with the missing capability.
    pub fn supports(&self, op: &Op) -> bool {
        op.caps().iter().all(|cap| self.llb_caps.contains(*cap))
    }

    /// An empty graph, whose sources get the digests that this daemon's own frontend gives them.
    pub fn new_graph(&self) -> Graph {
        // This capability came in the same release as the new encoder.
        if self.llb_caps.contains("exec.validexitcode") { Graph::default() } else { Graph::for_old_daemon() }
    }

    /// Hands the daemon `state` and all that it needs, with the client's `--cache-from`.
    pub async fn solve(&self, graph: &Graph, state: State) -> Result<Snapshot, GatewayError> {
        if state == State::SCRATCH {
            return Ok(Snapshot { id: String::new() });
        }
        let request = SolveRequest {
            definition: Some(graph.try_marshal(state)?),
            cache_imports: self.options.cache_imports()?,
            allow_result_return: true,
            ..Default::default()
        };
        match self.bridge().solve(request).await?.into_inner().result.and_then(|result| result.result) {
            Some(Solved::RefDeprecated(id) | Solved::Ref(Ref { id, .. })) => Ok(Snapshot { id }),
            _ => Err(GatewayError::NoResult),
        }
    }

    /// Builds `snapshot`, and reads one of its files. With its message, that may take up to 16 MiB.
    pub async fn read_file(&self, snapshot: &Snapshot, path: &str) -> Result<Vec<u8>, GatewayError> {
        if snapshot.id.is_empty() {
            return Err(GatewayError::UnreadableFile { path: path.into(), reason: "scratch has no files".into() });
        }
        let request = ReadFileRequest { r#ref: snapshot.id.clone(), file_path: path.into(), ..Default::default() };
        Ok(self.bridge().read_file(request).await?.into_inner().data)
    }

    /// Reads [the file to build](Options::filename) from the client's folder `dockerfile`.
    pub async fn read_build_file(&self) -> Result<Vec<u8>, GatewayError> {
        let path = self.options.filename();
        let source = Local {
            follow_paths: vec![path.into()],
            // Otherwise an edit that keeps the size and the time is missed.
            always_transfer: true,
            ..self.options.local("dockerfile")
        };
        let mut graph = self.new_graph();
        let folder = graph.add(source, Metadata::named(format!("[internal] load build definition from {path}")));
        let snapshot = self.solve(&graph, folder).await?;
        let content = self.read_file(&snapshot, path).await;
        content.map_err(|error| GatewayError::UnreadableFile { path: path.into(), reason: error.to_string() })
    }

    /// Looks an image up, with the client's logins and its `--pull`. It gives the source, pinned to the digest that
    /// was found, and the config to build on.
    pub async fn resolve_image(
        &self,
        reference: &ImageRef,
        platform: &Platform,
    ) -> Result<(Image, ImageConfig), GatewayError> {
        let (reference, resolve_mode) = (reference.or_latest(), self.options.resolve_mode()?);
        let request = ResolveImageConfigRequest {
            r#ref: reference.to_string(),
            platform: Some(platform.into()),
            resolve_mode: resolve_mode.as_str().into(),
            log_name: format!("[internal] load metadata for {reference}"),
            ..Default::default()
        };
        let found = self.bridge().resolve_image_config(request).await?.into_inner();
        // A source policy may have put another image in its place. Old daemons give no name.
        let reference = found.r#ref.parse().unwrap_or(reference);
        let config = match ImageConfig::parse(&found.config) {
            Ok(config) => config,
            Err(error) => return Err(GatewayError::InvalidImage(Box::new(reference), error)),
        };
        // An image that only Docker's classic store has comes without a digest.
        let reference = if found.digest.is_empty() { reference } else { reference.with_digest(&found.digest) };
        Ok((Image { reference, platform: platform.clone(), resolve_mode }, config))
    }
}
