//! From a plan to LLB ops and an image config. No I/O happens here.

mod arg;
mod config;
mod context;
mod copy;
mod env;
mod expose;
mod merge;
mod mount;
mod paths;
mod permissions;
mod progress;
mod run;
mod stage;
mod start;

use std::collections::HashMap;
use std::rc::Rc;

pub use arg::{Setting, SettingKind};
use buildkit_llb::image_config::ImageConfig;
use buildkit_llb::{FileIndex, Graph, Location, Metadata, Op, Platform, State, pb};
use buildkit_proto::{MAX_MESSAGE_SIZE, Message};
use context::Contexts;
use stage::StageBuilder;
use start::{Carried, Tree};

use crate::base::diagnostic::{Diagnostic, Result};
use crate::base::limits::{self, Budget};
use crate::base::text::{FileId, Span};
use crate::compiler::lint::Report;
use crate::compiler::load::Files;
use crate::compiler::plan::{Plan, StageId};
use crate::compiler::settings::Settings;
use crate::syntax::Kind;

/// One target for one platform.
pub struct Build {
    pub graph: Graph,
    pub result: State,
    pub config: ImageConfig,
    /// Of the image that the target is built on.
    pub base_config: Option<Rc<ImageConfig>>,
    /// What an SBOM covers beside the result, by name.
    pub scan: Vec<(String, State)>,
    pub scan_ignores_cache: bool,
    /// The ARGs, secrets and SSH agents that each stage takes.
    pub settings: Vec<(StageId, Setting)>,
}

/// What all stages share.
struct Lowering<'a> {
    plan: &'a Plan,
    settings: &'a Settings,
    files: &'a Files,
    report: &'a mut Report,
    budget: Budget,
    graph: Graph,
    file_indexes: HashMap<FileId, FileIndex>,
    contexts: Contexts,
    trees: Vec<Tree>,
    /// Kept only while `heirs` is above zero.
    carried: Vec<Option<Carried>>,
    /// For each stage, how many stages are yet to be built on it or to merge it.
    heirs: Vec<usize>,
    trigger_rounds: Vec<usize>,
    scan: Vec<(String, State)>,
    scan_ignores_cache: bool,
    stage_settings: Vec<(StageId, Setting)>,
}

/// Errors go to `report`. There is a build only if it has none.
pub fn lower(plan: &Plan, settings: &Settings, files: &Files, report: &mut Report) -> Option<Build> {
    let mut lowering = Lowering {
        plan,
        settings,
        files,
        report,
        budget: Budget::default(),
        graph: Graph::default(),
        file_indexes: HashMap::new(),
        contexts: Contexts::default(),
        trees: vec![Tree::default(); plan.stages.len()],
        carried: plan.stages.iter().map(|_| None).collect(),
        heirs: heirs(plan),
        trigger_rounds: progress::trigger_rounds(plan),
        scan: Vec::new(),
        scan_ignores_cache: false,
        stage_settings: Vec::new(),
    };
    // Clients take the first file of a source map for the Dockerfile.
    lowering.file_index(FileId::ROOT);
    if let Err(limit) = plan.order.iter().try_for_each(|id| StageBuilder::build(&mut lowering, *id)) {
        lowering.report.error(limit);
    }
    lowering.finish()
}

fn heirs(plan: &Plan) -> Vec<usize> {
    let mut heirs = vec![0; plan.stages.len()];
    heirs[plan.target] += 1;
    for stage in &plan.stages {
        let merged =
            stage.inputs().filter(|(step, _)| matches!(step.instruction.kind, Kind::Merge(_))).map(|(_, input)| input);
        merged.chain([&stage.base]).filter_map(|input| input.stage()).for_each(|id| heirs[id] += 1);
    }
    heirs
}

impl Lowering<'_> {
    fn finish(mut self) -> Option<Build> {
        let target = self.carried[self.plan.target].take().filter(|_| self.report.error_count() == 0)?;
        self.contexts.read(target.tree, "/");
        self.contexts.narrow(&mut self.graph);
        let mut config = target.image;
        config.config.labels.extend(self.settings.labels.clone());
        if self.plan.platform_is_given {
            config.platform = stated_platform(config.platform, &self.plan.platform);
        }
        config.platform = config.platform.normalized();
        Some(Build {
            graph: self.graph,
            result: target.tree.state,
            config,
            base_config: target.base_config,
            scan: self.scan,
            scan_ignores_cache: self.scan_ignores_cache,
            settings: self.stage_settings,
        })
    }

    fn add(&mut self, op: impl Into<Op>, metadata: Metadata) -> Result<State> {
        // About what a vertex takes beside its strings.
        const OVERHEAD: usize = 1024;
        let op = op.into();
        self.settings.caps.require(&op)?;
        self.budget.spend_text(OVERHEAD + 2 * metadata.name.as_ref().map_or(0, String::len))?;
        Ok(self.graph.add(op, metadata))
    }

    fn location(&mut self, span: Span) -> Location {
        Location { file: self.file_index(span.file), lines: self.files.lines(span) }
    }

    fn file_index(&mut self, file: FileId) -> FileIndex {
        let file = self.files[file].identity;
        *self.file_indexes.entry(file).or_insert_with(|| self.graph.add_file(self.files.source_info(file)))
    }
}

/// The platform that the user asked for, with the details of the base image where they fit it.
fn stated_platform(base: Platform, wanted: &Platform) -> Platform {
    let fits = base.same_family(wanted);
    let detail = |wanted: &String, base: String| if wanted.is_empty() && fits { base } else { wanted.clone() };
    Platform {
        os: wanted.os.clone(),
        architecture: wanted.architecture.clone(),
        variant: detail(&wanted.variant, base.variant),
        os_version: detail(&wanted.os_version, base.os_version),
        os_features: if wanted.os_features.is_empty() { base.os_features } else { wanted.os_features.clone() },
    }
}

impl Build {
    pub fn definition(&self, state: State) -> std::result::Result<pb::Definition, Diagnostic> {
        let definition = self.graph.marshal(state);
        if definition.encoded_len() > MAX_MESSAGE_SIZE {
            return Err(limits::exceeded("16 MiB for the LLB definition, which is the largest message of BuildKit"));
        }
        Ok(definition)
    }
}
