//! The calls that we make to the daemon.

mod files;
mod images;
mod reply;

use std::collections::{HashMap, HashSet};

use buildkit_llb::{Graph, Metadata, Op, Platform, pb};
use buildkit_proto::Bridge;
use buildkit_proto::gateway::result::Result as Solved;
use buildkit_proto::gateway::{
    CacheOptionsEntry, InputsRequest, PingRequest, PongResponse, Ref, Result as Solution, ReturnRequest, SolveRequest,
    WarnRequest,
};
pub use files::FileType;
use futures_util::future::join_all;
use futures_util::{StreamExt, stream};
use reply::{io_error, reply};

use crate::base::io_error::{IoError, IoResult};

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

/// A file system that the daemon has agreed to build.
#[derive(Debug, Clone, Default)]
pub struct Snapshot {
    id: String,
}

impl Snapshot {
    /// The daemon has no snapshot for scratch, so nothing can be read of it.
    pub fn is_scratch(&self) -> bool {
        self.id.is_empty()
    }
}

/// The daemon needs no definition, but without an empty one the ref of `scratch` would reach it as nil.
impl From<Snapshot> for Ref {
    fn from(snapshot: Snapshot) -> Self {
        Self { id: snapshot.id, def: Some(Default::default()) }
    }
}

/// Awaits many calls, but not so many at once that the daemon runs out of mounts.
pub async fn together<F: Future>(calls: impl IntoIterator<Item = F>) -> Vec<F::Output> {
    stream::iter(calls).buffered(64).collect().await
}

/// The definition of one op.
pub fn definition_of(op: impl Into<Op>, name: String) -> pb::Definition {
    let mut graph = Graph::default();
    let state = graph.add(op, Metadata::named(name));
    graph.marshal(state)
}

async fn send_solve(bridge: &Bridge, request: SolveRequest) -> Result<Snapshot, tonic::Status> {
    if request.definition.as_ref().is_none_or(|definition| definition.def.is_empty()) {
        return Ok(Snapshot::default());
    }
    // Without `allow_result_array_ref`, the daemon does not send the definition back.
    let response = bridge.clone().solve(SolveRequest { allow_result_return: true, ..request }).await?;
    match response.into_inner().result.and_then(|result| result.result) {
        Some(Solved::RefDeprecated(id) | Solved::Ref(Ref { id, .. })) => Ok(Snapshot { id }),
        _ => Err(tonic::Status::unknown("the daemon gave no result")),
    }
}

fn request_for(definition: pb::Definition) -> SolveRequest {
    SolveRequest { definition: Some(definition), ..SolveRequest::default() }
}

impl Daemon {
    /// `likely` are solved beside the first calls. That costs nothing if they are never read.
    pub async fn connect(likely: Vec<pb::Definition>) -> IoResult<Self> {
        let bridge = buildkit_proto::connect().await.map_err(IoError::other)?;
        let (mut ping_bridge, mut inputs_bridge) = (bridge.clone(), bridge.clone());
        let solve_early = async |definition: pb::Definition| {
            let ops = definition.def.clone();
            Some((ops, send_solve(&bridge, request_for(definition)).await.ok()?))
        };
        let (pong, inputs, solved_early) = tokio::join!(
            ping_bridge.ping(PingRequest {}),
            inputs_bridge.inputs(InputsRequest {}),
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

    fn can(&self, cap: &str) -> bool {
        self.gateway_caps.contains(cap)
    }

    /// For files that we read. Nothing runs until the first read.
    pub async fn solve(&self, definition: pb::Definition) -> IoResult<Snapshot> {
        if let Some((_, snapshot)) = self.solved_early.iter().find(|(ops, _)| *ops == definition.def) {
            return Ok(snapshot.clone());
        }
        self.solve_with_caches(definition, Vec::new()).await
    }

    /// For the steps of a build. Nothing runs until the snapshot is exported.
    pub async fn solve_with_caches(
        &self,
        definition: pb::Definition,
        cache_imports: Vec<CacheOptionsEntry>,
    ) -> IoResult<Snapshot> {
        let request = SolveRequest { cache_imports, ..request_for(definition) };
        send_solve(&self.bridge, request).await.map_err(|status| io_error(&status))
    }

    /// Runs the steps at once, so that we get to see a failure before the client does.
    pub async fn evaluate(
        &self,
        definition: pb::Definition,
        cache_imports: Vec<CacheOptionsEntry>,
    ) -> Result<Snapshot, tonic::Status> {
        send_solve(&self.bridge, SolveRequest { cache_imports, evaluate: true, ..request_for(definition) }).await
    }

    /// Builds with the frontend image that the option `source` names.
    pub async fn run_frontend(
        &self,
        options: impl IntoIterator<Item = (String, String)>,
    ) -> Result<Solution, tonic::Status> {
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
        match self.bridge.clone().r#return(ReturnRequest { result: None, error }).await {
            Ok(_) => Ok(()),
            Err(_) => Err(reason),
        }
    }
}
