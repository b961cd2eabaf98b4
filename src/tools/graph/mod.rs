//! The stages of a build, grouped by file.

pub mod formats;
mod joined;

use std::collections::{HashMap, HashSet};

pub use formats::dot_string;
use indexmap::{IndexMap, IndexSet};
pub use joined::{BuildGraph, JoinedGraph};
use serde::Serialize;

use crate::base::url::redact;
use crate::compiler::files::FileStore;
use crate::compiler::model::{Input, Plan, Stage, Step};
use crate::syntax::InstructionKind;

/// A stage. Its id is its place among all of them.
#[derive(Serialize)]
pub struct StageNode {
    id: usize,
    /// Its name, or else its number in its file.
    name: String,
    file: String,
    line: u32,
    /// The values and the platform that tell it from other imports of the same stage.
    with: Vec<String>,
    target: bool,
    /// In a graph of several builds, those whose target it is.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    builds: Vec<String>,
    /// More than one stage uses it.
    shared: bool,
    needs: IndexSet<Edge>,
}

/// One thing that a stage reads, and how.
#[derive(Clone, Serialize, PartialEq, Eq, Hash)]
struct Edge {
    by: EdgeKind,
    #[serde(flatten)]
    source: EdgeSource,
}

#[derive(Clone, Copy, Serialize, PartialEq, Eq, Hash)]
#[serde(rename_all = "lowercase")]
enum EdgeKind {
    From,
    Copy,
    Mount,
    Merge,
    Env,
    Generate,
}

impl EdgeKind {
    fn name(self) -> &'static str {
        match self {
            Self::From => "from",
            Self::Copy => "copy",
            Self::Mount => "mount",
            Self::Merge => "merge",
            Self::Env => "env",
            Self::Generate => "generate",
        }
    }
}

#[derive(Clone, Serialize, PartialEq, Eq, Hash)]
#[serde(rename_all = "lowercase")]
enum EdgeSource {
    Stage(usize),
    Image(String),
}

pub fn nodes(plan: &Plan, files: &FileStore) -> Vec<StageNode> {
    let mut nodes: Vec<StageNode> =
        plan.stages.iter().enumerate().map(|(id, stage)| node(id, stage, plan, files)).collect();
    finish(&mut nodes);
    nodes
}

/// Adds what shows only once all stages are known.
fn finish(nodes: &mut [StageNode]) {
    let mut users = vec![HashSet::new(); nodes.len()];
    for node in nodes.iter() {
        for need in &node.needs {
            if let EdgeSource::Stage(id) = need.source {
                users[id].insert(node.id);
            }
        }
    }
    for (node, users) in nodes.iter_mut().zip(users) {
        node.shared = users.len() > 1;
    }
    number_lookalikes(nodes);
}

/// Imports may also differ in what is not shown, such as a context or an inherited ARG.
fn number_lookalikes(nodes: &mut [StageNode]) {
    let mut counts = HashMap::new();
    for node in nodes {
        let count = counts.entry((node.file.clone(), node.name.clone(), node.with.clone())).or_insert(0);
        *count += 1;
        if *count > 1 {
            node.with.push(format!("variant {count}"));
        }
    }
}

fn node(id: usize, stage: &Stage, plan: &Plan, files: &FileStore) -> StageNode {
    let definition = plan.definition(stage);
    let mut with = Vec::new();
    for (name, parameter) in &plan.module_of(stage).scope().unrecorded().parameters {
        with.push(redact(&format!("{name}={}", parameter.text)).into_owned());
    }
    if let Some(forced) = &stage.forced {
        with.push(forced.platform.to_string());
    }
    let mut needs = IndexSet::new();
    for (step, _, input) in stage.operands(definition) {
        needs.extend(edge(step, input));
    }
    for (_, generator) in stage.generating_stages() {
        needs.insert(Edge { by: EdgeKind::Generate, source: EdgeSource::Stage(generator.0) });
    }
    StageNode {
        id,
        name: definition.name.clone().unwrap_or_else(|| stage.index.to_string()),
        file: files[definition.from.span().file].name.clone(),
        line: files.lines(definition.from.span()).start,
        with,
        target: id == plan.target.0,
        builds: Vec::new(),
        shared: false,
        needs,
    }
}

fn edge(step: &Step, input: &Input) -> Option<Edge> {
    let source = match (input, &step.instruction.kind) {
        (Input::Stage(id), _) => EdgeSource::Stage(id.0),
        (Input::Image(image), _) => EdgeSource::Image(image.written.clone()),
        (Input::Unknown, InstructionKind::From(from)) if !from.base.starts_with("stage://") => {
            EdgeSource::Image(redact(&from.base).into_owned())
        }
        _ => return None,
    };
    let by = match step.instruction.kind {
        InstructionKind::From(_) => EdgeKind::From,
        InstructionKind::Run(_) => EdgeKind::Mount,
        InstructionKind::Merge(_) => EdgeKind::Merge,
        InstructionKind::EnvFrom(_) => EdgeKind::Env,
        _ => EdgeKind::Copy,
    };
    Some(Edge { by, source })
}

/// The files in the order in which they were reached, and their stages by line.
fn by_file(nodes: &[StageNode]) -> IndexMap<&str, Vec<&StageNode>> {
    let mut files = IndexMap::<&str, Vec<&StageNode>>::new();
    for node in nodes {
        files.entry(&node.file).or_default().push(node);
    }
    for nodes in files.values_mut() {
        nodes.sort_by_key(|node| node.line);
    }
    files
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::compiler::model::Depth;
    use crate::tests::fixture::fixture;

    #[test]
    fn a_base_that_waits_for_a_value_shows_no_password() {
        let mut project = fixture("ARG OS\nFROM ${OS:+https://me:secret@h/x}");
        project.goal.depth = Depth::Files;
        project.settings.allows_open_bases = true;
        let (planned, files, _) = project.plan();
        let picture = formats::tree(&nodes(&planned.plan.unwrap(), &files));
        assert!(picture.contains("https://me:******@h/x"), "{picture}");
    }
}
