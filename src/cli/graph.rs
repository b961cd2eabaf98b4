//! `dockerfile-x graph`.

use super::Outcome;
use super::args::{self, GraphFormat};
use super::project::Project;
use crate::compiler::plan::Goal;
use crate::tools::graph::{formats, nodes};

pub fn run(args: &args::Graph) -> Outcome {
    let mut project = Project::open(&args.build)?;
    let plan = project.surveyed_plan(Goal { all_stages: true, ..project.single_goal()? })?;
    let nodes = nodes(&plan, &project.files);
    let text = match args.format {
        GraphFormat::Tree => formats::tree(&nodes),
        GraphFormat::Dot => formats::dot(&nodes),
        GraphFormat::Mermaid => formats::mermaid(&nodes),
        GraphFormat::Json => format!("{:#}\n", serde_json::json!({ "stages": nodes })),
    };
    Ok(args.output.write(text.as_bytes())?)
}
