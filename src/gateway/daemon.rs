//! The calls that we make to the daemon.

use std::collections::{HashMap, HashSet};

use buildkit_llb::{Graph, ImageRef, Metadata, Op, Platform, Source, pb};
use buildkit_proto::gateway::result::Result as Solved;
use buildkit_proto::gateway::{Result as Solution, *};
use buildkit_proto::{Bridge, Stat};
use futures_util::future::join_all;

use crate::base::io_error::{IoError, IoErrorKind, IoResult};
use crate::base::limits;
use crate::compiler::host::{FoundImage, ImageAnswer};
use crate::compiler::settings::Settings;
use crate::compiler::sources::ImageRequest;

/// The connection to BuildKit, and what it has said that it can do.
pub struct Daemon {
    bridge: Bridge,
    gateway_caps: HashSet<String>,
    pub llb_caps: HashSet<String>,
    pub platform: Platform,
    pub inputs: HashMap<String, pb::Definition>,
    /// The snapshots that were asked for while connecting, each with its ops.
    solved_early: Vec<(Vec<Vec<u8>>, Snapshot)>,
}

/// A solved file system. The id of the empty one is empty.
#[derive(Debug, Clone, Default)]
pub struct Snapshot(pub String);

/// What kind of file the daemon says is at a path.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum FileType {
    File,
    Folder,
    Symlink,
    Other,
}

impl FileType {
    /// The mode is Go's, with the type in its high bits.
    pub fn of(stat: &Stat) -> Self {
        const FOLDER: u32 = 1 << 31;
        const SYMLINK: u32 = 1 << 27;
        const DEVICE_PIPE_OR_SOCKET: u32 = 0b111 << 24;
        match stat.mode {
            mode if mode & FOLDER != 0 => Self::Folder,
            mode if mode & SYMLINK != 0 => Self::Symlink,
            mode if mode & DEVICE_PIPE_OR_SOCKET != 0 => Self::Other,
            _ => Self::File,
        }
    }
}

type CallResult<T> = std::result::Result<tonic::Response<T>, tonic::Status>;

fn reply<T>(response: CallResult<T>) -> IoResult<T> {
    response.map(tonic::Response::into_inner).map_err(|status| io_error(&status))
}

fn io_error(status: &tonic::Status) -> IoError {
    IoError::new(kind_of(status.message()), status.message())
}

/// Reads of one snapshot take turns at a lock in Docker 20.10, and one that loses too often is given up.
async fn with_retries<T>(call: impl AsyncFn() -> CallResult<T>) -> IoResult<T> {
    const RETRIES: usize = 10;
    for _ in 0..RETRIES {
        match call().await {
            Err(status) if status.message().contains("exceeded retry timeout") => {}
            response => return reply(response),
        }
    }
    reply(call().await)
}

/// The daemon tells why a call failed only in its text.
fn kind_of(message: &str) -> IoErrorKind {
    const SIGNS: [(&str, IoErrorKind); 13] = [
        ("digest mismatch", IoErrorKind::WrongChecksum),
        ("expected checksum to match", IoErrorKind::WrongChecksum),
        ("invalid response status 404", IoErrorKind::Missing),
        ("invalid response status 410", IoErrorKind::Missing),
        ("invalid response status 401", IoErrorKind::Denied),
        ("invalid response status 403", IoErrorKind::Denied),
        ("permission denied", IoErrorKind::Denied),
        ("no such host", IoErrorKind::Offline),
        ("connection refused", IoErrorKind::Offline),
        ("network is unreachable", IoErrorKind::Offline),
        ("i/o timeout", IoErrorKind::Offline),
        ("no such file", IoErrorKind::Missing),
        ("not a directory", IoErrorKind::Missing),
    ];
    SIGNS.iter().find(|(sign, _)| message.contains(sign)).map_or(IoErrorKind::Other, |(_, kind)| *kind)
}

/// The definition of one op.
pub fn definition_of(op: impl Into<Op>, name: String) -> pb::Definition {
    let mut graph = Graph::default();
    let state = graph.add(op, Metadata::named(name));
    graph.marshal(state)
}

async fn send_solve(
    bridge: &Bridge,
    definition: pb::Definition,
    cache_imports: Vec<CacheOptionsEntry>,
    evaluate: bool,
) -> std::result::Result<Snapshot, tonic::Status> {
    if definition.def.is_empty() {
        return Ok(Snapshot::default());
    }
    // Without `allow_result_array_ref`, the daemon does not send the definition back.
    let request = SolveRequest {
        definition: Some(definition),
        cache_imports,
        evaluate,
        allow_result_return: true,
        ..Default::default()
    };
    match bridge.clone().solve(request).await?.into_inner().result.and_then(|result| result.result) {
        Some(Solved::RefDeprecated(id) | Solved::Ref(Ref { id, .. })) => Ok(Snapshot(id)),
        _ => Err(tonic::Status::unknown("the daemon gave no result")),
    }
}

impl Daemon {
    /// `likely` are solved beside the first calls. That costs nothing if they are never read.
    pub async fn connect(likely: Vec<pb::Definition>) -> IoResult<Self> {
        let bridge = buildkit_proto::connect().await.map_err(IoError::other)?;
        let (mut first, mut second) = (bridge.clone(), bridge.clone());
        let solve_early = async |definition: pb::Definition| {
            let ops = definition.def.clone();
            Some((ops, send_solve(&bridge, definition, Vec::new(), false).await.ok()?))
        };
        let (pong, inputs, solved_early) = tokio::join!(
            first.ping(PingRequest {}),
            second.inputs(InputsRequest {}),
            join_all(likely.into_iter().map(solve_early)),
        );
        let PongResponse { frontend_api_caps, llb_caps, workers } = reply(pong)?;
        let [gateway_caps, llb_caps]: [HashSet<String>; 2] = [frontend_api_caps, llb_caps]
            .map(|caps| caps.into_iter().filter(|cap| cap.enabled).map(|cap| cap.id).collect());
        let inputs = if gateway_caps.contains("frontend.inputs") { reply(inputs)?.definitions } else { HashMap::new() };
        let platform = workers.into_iter().next().and_then(|worker| worker.platforms.into_iter().next());
        Ok(Self {
            bridge,
            gateway_caps,
            llb_caps,
            platform: platform.map_or_else(Platform::native, Into::into),
            inputs,
            solved_early: solved_early.into_iter().flatten().collect(),
        })
    }

    pub fn can(&self, cap: &str) -> bool {
        self.gateway_caps.contains(cap)
    }

    /// Nothing runs until the snapshot is read, or exported.
    pub async fn solve(&self, definition: pb::Definition, cache_imports: Vec<CacheOptionsEntry>) -> IoResult<Snapshot> {
        if let Some((_, snapshot)) = self.solved_early.iter().find(|(ops, _)| *ops == definition.def) {
            return Ok(snapshot.clone());
        }
        send_solve(&self.bridge, definition, cache_imports, false).await.map_err(|status| io_error(&status))
    }

    /// Runs the steps at once, so that we get to see a failure before the client does.
    pub async fn evaluate(
        &self,
        definition: pb::Definition,
        cache_imports: Vec<CacheOptionsEntry>,
    ) -> std::result::Result<Snapshot, tonic::Status> {
        send_solve(&self.bridge, definition, cache_imports, true).await
    }

    /// Builds with the frontend image that the option `source` names.
    pub async fn run_frontend(
        &self,
        options: impl IntoIterator<Item = (String, String)>,
    ) -> std::result::Result<Solution, tonic::Status> {
        let mut inputs = self.inputs.clone();
        for input in inputs.values_mut() {
            // An empty message is left out of a map, and would reach the daemon as nil.
            input.source.get_or_insert_default();
        }
        let request = SolveRequest {
            frontend: "gateway.v0".into(),
            frontend_opt: options.into_iter().collect(),
            frontend_inputs: inputs,
            allow_result_return: true,
            allow_result_array_ref: true,
            ..Default::default()
        };
        let solution = self.bridge.clone().solve(request).await?.into_inner().result;
        solution.ok_or_else(|| tonic::Status::unknown("the daemon gave no result"))
    }

    /// At most one byte more than a file may have.
    pub async fn read_file(&self, snapshot: &Snapshot, path: &str) -> IoResult<Vec<u8>> {
        self.read_start(snapshot, path, limits::FILE_SIZE + 1).await
    }

    pub async fn read_start(&self, snapshot: &Snapshot, path: &str, length: usize) -> IoResult<Vec<u8>> {
        let range = Some(FileRange { offset: 0, length: length as i64 });
        let request = ReadFileRequest { r#ref: snapshot.0.clone(), file_path: path.into(), range, mount_index: 0 };
        Ok(with_retries(async || self.bridge.clone().read_file(request.clone()).await).await?.data)
    }

    pub async fn read_dir(&self, snapshot: &Snapshot, path: &str) -> IoResult<Vec<Stat>> {
        let request = ReadDirRequest { r#ref: snapshot.0.clone(), dir_path: format!("/{path}"), ..Default::default() };
        Ok(with_retries(async || self.bridge.clone().read_dir(request.clone()).await).await?.entries)
    }

    /// Symlinks are followed.
    pub async fn stat(&self, snapshot: &Snapshot, path: &str) -> IoResult<Stat> {
        let request = StatFileRequest { r#ref: snapshot.0.clone(), path: format!("/{path}"), mount_index: 0 };
        Ok(with_retries(async || self.bridge.clone().stat_file(request.clone()).await).await?.stat.unwrap_or_default())
    }

    pub async fn source_metadata(&self, request: ResolveSourceMetaRequest) -> IoResult<ResolveSourceMetaResponse> {
        reply(self.bridge.clone().resolve_source_meta(request).await)
    }

    pub async fn image(&self, image: &ImageRequest, step: &str, settings: &Settings) -> IoResult<ImageAnswer> {
        let source = image.to_llb(settings);
        settings.caps.require(&source.clone().into()).map_err(|error| IoError::other(error.summary()))?;
        let (name, digest, config) = if self.can("source.metaresolver") {
            self.image_by_source(&source, image, step, settings).await?
        } else {
            self.image_by_name(image, step, settings).await?
        };
        let Some(config) = config else { return Ok(ImageAnswer::Replaced(name)) };
        let reference: Option<ImageRef> = name.rsplit("://").next().and_then(|name| name.parse().ok());
        FoundImage::lookup(reference.unwrap_or_else(|| image.reference.clone()), &digest, &config)
    }

    async fn image_by_source(
        &self,
        source: &Source,
        image: &ImageRequest,
        step: &str,
        settings: &Settings,
    ) -> IoResult<ResolvedImage> {
        let request = ResolveSourceMetaRequest {
            source: Some(source.to_pb()),
            platform: Some((&image.platform).into()),
            log_name: step.into(),
            resolve_mode: settings.resolve_mode.as_str().into(),
            ..Default::default()
        };
        let response = self.source_metadata(request).await?;
        let (digest, config) = response.image.map(|image| (image.digest, image.config)).unzip();
        Ok((response.source.unwrap_or_default().identifier, digest.unwrap_or_default(), config))
    }

    async fn image_by_name(&self, image: &ImageRequest, step: &str, settings: &Settings) -> IoResult<ResolvedImage> {
        let request = ResolveImageConfigRequest {
            r#ref: image.reference.to_string(),
            platform: Some((&image.platform).into()),
            resolve_mode: settings.resolve_mode.as_str().into(),
            log_name: step.into(),
            // 0 is a registry, and 1 an OCI layout.
            resolver_type: image.layout.is_some().into(),
            session_id: settings.client.session.clone().filter(|_| image.layout.is_some()).unwrap_or_default(),
            store_id: image.layout.clone().unwrap_or_default(),
            source_policies: Vec::new(),
        };
        let response = reply(self.bridge.clone().resolve_image_config(request).await)?;
        Ok((response.r#ref, response.digest, Some(response.config)))
    }

    /// A warning that can't be shown is no reason to fail a build.
    pub async fn warn(&self, request: WarnRequest) {
        if self.can("gateway.warnings") {
            let _ = self.bridge.clone().warn(request).await;
        }
    }

    pub async fn finish(&self, request: ReturnRequest) -> IoResult<()> {
        let Err(reason) = reply(self.bridge.clone().r#return(request).await) else { return Ok(()) };
        // Most likely the result was too large. Without this, the user would see only an exit code.
        let error = Some(buildkit_proto::errdefs::status(format!("can't return the result: {reason}"), &[]));
        reply(self.bridge.clone().r#return(ReturnRequest { result: None, error }).await).map(drop).map_err(|_| reason)
    }
}

/// The name after source policies, the digest, and the config if it is still an image.
type ResolvedImage = (String, String, Option<Vec<u8>>);
