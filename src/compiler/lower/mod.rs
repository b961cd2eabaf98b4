//! From a plan to LLB ops and an image config. No I/O happens here.
//!
//! Each instruction is a function that reads its [`step::CurrentStep`], changes its stage's [`state::StageState`], and
//! adds ops through the [`Lowering`] that all stages share.

mod base;
mod chmod;
mod config;
mod context;
mod copy;
mod expose;
mod filters;
mod generators;
mod graph;
mod inputs;
mod merge;
mod mount;
mod paths;
mod run;
mod sbom;
mod signal;
mod stage;
mod stage_generators;
mod state;
mod step;
mod step_names;
#[cfg(feature = "cli")]
mod text_only;
mod trial_run;
mod variables;
mod words;
mod workdir;

use std::rc::Rc;

use buildkit_llb::image_config::ImageConfig;
use buildkit_llb::{Graph, Platform, State, pb};
use buildkit_proto::{MAX_MESSAGE_SIZE, Message};
use context::Contexts;
use generators::GeneratorTracker;
pub use generators::ReadyGenerator;
use graph::GraphWriter;
pub use mount::{ClientMount, ClientMountKind};
pub use sbom::SbomScans;
use state::LoweredStages;

#[cfg(feature = "cli")]
pub use text_only::errors_in_values;

use crate::base::diagnostic::Result;
use crate::base::limits::{self, Budget};
use crate::compiler::files::FileStore;
use crate::compiler::lint::Report;
use crate::compiler::model::Plan;
use crate::compiler::settings::Settings;

/// The ops and the image config of one target, for one platform.
pub struct Build {
    pub graph: Graph,
    pub result: State,
    pub config: ImageConfig,
    /// The config of the image that the target is built on.
    pub base_config: Option<Rc<ImageConfig>>,
    pub sbom: SbomScans,
    /// The secrets and SSH agents that the steps ask the client for.
    pub client_mounts: Vec<ClientMount>,
    /// The step that runs the result, if the goal asks for one.
    pub trial_run: Option<State>,
    /// Those to run before the build is whole.
    pub generators: Vec<ReadyGenerator>,
    /// Each file system in which an engine would find a generated file. The result need not have it among its inputs.
    #[cfg_attr(not(feature = "cli"), expect(dead_code, reason = "a build does not list what it reads"))]
    pub generating_states: Vec<State>,
}

/// What the stages of one build share.
struct Lowering<'a> {
    plan: &'a Plan,
    settings: &'a Settings,
    files: &'a FileStore,
    graph: GraphWriter<'a>,
    contexts: Contexts<'a>,
    stages: LoweredStages,
    /// See [`Plan::unbuilt_stages`].
    unbuilt_stages: Vec<bool>,
    generators: GeneratorTracker,
    client_mounts: Vec<ClientMount>,
}

/// Errors go to `report`. There is a build only if it has none.
pub fn lower(plan: &Plan, settings: &Settings, files: &FileStore, report: &mut Report) -> Option<Build> {
    let budget = Budget::default();
    let mut lowering = Lowering {
        plan,
        settings,
        files,
        graph: GraphWriter::new(settings, files, &budget),
        contexts: Contexts::new(settings, &plan.ignore),
        stages: LoweredStages::new(plan),
        unbuilt_stages: plan.unbuilt_stages(),
        generators: GeneratorTracker::new(plan),
        client_mounts: Vec::new(),
    };
    let mut sbom = SbomScans::default();
    let trigger_rounds = step_names::trigger_rounds(plan);
    for &id in &plan.order {
        if let Err(limit) = stage::lower(&mut lowering, id, trigger_rounds[id], &mut sbom, report) {
            report.error(limit);
            break;
        }
    }
    if report.has_errors() {
        return None;
    }

    let target = or_report(lowering.stages.take_state(plan.target, &budget), report).flatten()?;
    let mut trial_run = None;
    if let Some(trial) = &settings.trial_run
        && plan.goal.runs_result
        && !plan.lacks_generated_file()
    {
        trial_run = Some(or_report(trial_run::lower(trial, &mut lowering, &target), report)?);
    }
    let Lowering { mut graph, mut contexts, client_mounts, generators, .. } = lowering;
    contexts.note_read(target.file_system, "/");
    if !plan.is_plain_dockerfile() {
        let from = &plan.definition(&plan.stages[plan.target]).from;
        graph.mention_root(target.file_system.state, from.chain.instructions().last().unwrap_or(from.span()));
    }
    let mut graph = graph.into_graph();
    contexts.narrow(&mut graph);
    let mut config = target.image;
    config.config.labels.extend(settings.labels.clone());
    if plan.goal.platform.is_some() {
        config.platform = stated_platform(config.platform, &plan.platform);
    }
    config.platform = config.platform.normalized();
    Some(Build {
        graph,
        result: target.file_system.state,
        config,
        base_config: target.base_config,
        sbom,
        client_mounts,
        trial_run,
        generators: generators.ready,
        generating_states: generators.generating_states,
    })
}

fn or_report<T>(outcome: Result<T>, report: &mut Report) -> Option<T> {
    match outcome {
        Ok(value) => Some(value),
        Err(error) => {
            report.error(error);
            None
        }
    }
}

/// The platform that the user asked for, with the details of the base image where they fit it.
fn stated_platform(base: Platform, wanted: &Platform) -> Platform {
    let mut platform = wanted.clone();
    if base.same_family(wanted) {
        if platform.variant.is_empty() {
            platform.variant = base.variant;
        }
        if platform.os_version.is_empty() {
            platform.os_version = base.os_version;
        }
    }
    if platform.os_features.is_empty() {
        platform.os_features = base.os_features;
    }
    platform
}

impl Build {
    pub fn definition(&self, state: State) -> Result<pb::Definition> {
        let definition = self.graph.marshal(state);
        if definition.encoded_len() > MAX_MESSAGE_SIZE {
            return Err(limits::exceeded("16 MiB for the LLB definition, which is the largest message of BuildKit"));
        }
        Ok(definition)
    }
}
