//! `dockerfile-x graph`.

use clap::{Args, ValueEnum};

use super::CommandResult;
use super::builds::{BuildListFlags, build_list, survey_each};
use super::output::OutputFlag;
use crate::compiler::model::Goal;
use crate::local::Project;
use crate::tools::graph::{BuildGraph, JoinedGraph, formats, nodes};

/// The flags of `graph`.
#[derive(Args)]
pub struct GraphFlags {
    #[command(flatten)]
    pub builds: BuildListFlags,
    /// How the graph is written
    #[arg(long, default_value = "tree")]
    format: GraphFormat,
    #[command(flatten)]
    output: OutputFlag,
}

#[derive(Clone, Copy, ValueEnum)]
enum GraphFormat {
    /// For people
    #[value(alias = "text")]
    Tree,
    /// For Graphviz
    Dot,
    /// For Markdown
    Mermaid,
    /// For programs
    Json,
}

pub fn run(args: &GraphFlags) -> CommandResult {
    let list = build_list(&args.builds)?;
    let goals = |project: &Project| {
        let goals = if list.bake.is_some() { project.goals.clone() } else { vec![project.single_goal()?] };
        Ok(goals.into_iter().map(|goal| Goal { all_stages: true, ..goal }).collect())
    };
    let mut joined = JoinedGraph::default();
    let mut all_nodes = Vec::new();
    survey_each(&list, args.builds.message_format, goals, |build, project, plan| {
        if !list.has_named_builds() {
            all_nodes = nodes(plan, &project.files);
            return;
        }
        let file_name = |id| {
            let file = &project.files[id];
            project.path_of(file).unwrap_or_else(|| file.name.clone())
        };
        joined.add(
            &BuildGraph { name: &build.name, plan, files: &project.files, settings: &project.settings },
            file_name,
        );
    })?;
    if list.has_named_builds() {
        all_nodes = joined.into_nodes();
    }
    let text = match args.format {
        GraphFormat::Tree => formats::tree(&all_nodes),
        GraphFormat::Dot => formats::dot(&all_nodes),
        GraphFormat::Mermaid => formats::mermaid(&all_nodes),
        GraphFormat::Json => format!("{:#}\n", serde_json::json!({ "stages": all_nodes })),
    };
    Ok(args.output.write(text.as_bytes())?)
}
