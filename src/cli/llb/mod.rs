//! `dockerfile-x llb`.

mod listing;

use std::path::PathBuf;

use buildkit_llb::pb;
use buildkit_proto::Message;
use clap::{Args, ValueEnum};

use super::CommandResult;
use super::output::{self, OutputFlag};
use super::project::{BuildFlags, report};
use crate::base::diagnostic::{Diagnostic, Result};
use crate::compiler::driver::{Compiled, compile};
use crate::local::{ImageRecords, Project};

/// The flags of `llb`.
#[derive(Args)]
pub struct LlbFlags {
    #[command(flatten)]
    pub build: BuildFlags,
    /// Set a label of the image
    #[arg(long, value_name = "NAME[=VALUE]")]
    label: Vec<String>,
    /// Run every step again
    #[arg(long)]
    no_cache: bool,
    /// How the graph is written [default: text on a terminal, else pb]
    #[arg(long)]
    format: Option<LlbFormat>,
    #[command(flatten)]
    output: OutputFlag,
    /// Write the image config, which LLB does not hold, to this file
    #[arg(long, value_name = "FILE")]
    image_config: Option<PathBuf>,
    /// Look images up in this file, and in no registry
    #[arg(long, value_name = "FILE")]
    images: Option<PathBuf>,
    /// Record the images that were looked up, for --images
    #[arg(long, value_name = "FILE")]
    save_images: Option<PathBuf>,
}

#[derive(Clone, Copy, ValueEnum)]
enum LlbFormat {
    /// The Definition message, for buildctl
    Pb,
    /// The ops and their metadata by digest
    Json,
    /// For Graphviz
    Dot,
    /// For people
    Text,
}

pub fn run(args: &LlbFlags) -> CommandResult {
    let mut project = Project::open(args.build.request()?)?;
    if project.settings.trial_run.is_some() {
        let error = Diagnostic::invalid("DOCKERFILEX_RUN needs a frontend, since LLB has only one result");
        return Err(error.hint("build with docker build, or with buildctl and --frontend gateway.v0").into());
    }
    project.settings.labels = args.label.iter().map(|flag| name_and_value(flag)).collect();
    if args.no_cache {
        // Without names, it holds for every stage.
        project.settings.no_cache = Some(Vec::new());
    }
    project.host.given_images = args.images.as_deref().map(ImageRecords::read).transpose()?;

    let goals = [project.single_goal()?];
    let Compiled { plan, build, diagnostics } =
        compile(&mut project.host, &project.settings, &mut project.files, &goals)
            .swap_remove(0)
            .without_gaps(&project.files);
    // The definition is as large as the plan, and takes its memory.
    drop(plan);
    let build = report(&project, args.build.message_format, &diagnostics, build)?;
    let definition = build.definition(build.result)?;
    let format = args.format.unwrap_or(if args.output.is_terminal() { LlbFormat::Text } else { LlbFormat::Pb });
    let bytes = encode(&definition, format)?;

    if let Some(path) = &args.image_config {
        output::to_file(path, &build.config.to_json())?;
    }
    if let Some(path) = &args.save_images {
        output::to_file(path, project.host.seen_images.to_json().as_bytes())?;
    }
    args.output.write(&bytes)?;
    // The process ends here, and freeing a large build piece by piece takes a tenth of its time.
    std::mem::forget((project, build, definition));
    Ok(())
}

fn name_and_value(flag: &str) -> (String, String) {
    let (name, value) = flag.split_once('=').unwrap_or((flag, ""));
    (name.into(), value.into())
}

fn encode(definition: &pb::Definition, format: LlbFormat) -> Result<Vec<u8>> {
    let encoded = match format {
        LlbFormat::Pb => return Ok(definition.encode_to_vec()),
        LlbFormat::Json => buildkit_proto::json::graph(definition).map(|json| format!("{json:#}\n")).ok(),
        LlbFormat::Dot => listing::vertices(definition).map(|vertices| listing::dot(&vertices)),
        LlbFormat::Text => listing::vertices(definition).map(|vertices| listing::text(&vertices)),
    };
    encoded.map(Into::into).ok_or_else(|| Diagnostic::invalid("the definition can't be decoded"))
}
