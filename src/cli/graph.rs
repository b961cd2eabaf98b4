//! `dockerfile-x graph`.

use super::CommandResult;
use super::args::{self, GraphFormat};
use super::project::{open_project, surveyed_plan};
use crate::compiler::model::Goal;
use crate::tools::graph::{formats, nodes};

pub fn run(args: &args::GraphFlags) -> CommandResult {
    let mut project = open_project(&args.build)?;
    let goal = Goal { all_stages: true, ..project.single_goal()? };
    let plan = surveyed_plan(&mut project, args.build.message_format, goal)?;
    let nodes = nodes(&plan, &project.files);
    let text = match args.format {
        GraphFormat::Tree => formats::tree(&nodes),
        GraphFormat::Dot => formats::dot(&nodes),
        GraphFormat::Mermaid => formats::mermaid(&nodes),
        GraphFormat::Json => format!("{:#}\n", serde_json::json!({ "stages": nodes })),
    };
    Ok(args.output.write(text.as_bytes())?)
}
