//! The stages of a build, grouped by file.

pub mod formats;
mod joined;

use std::collections::{HashMap, HashSet};

pub use formats::dot_string;
use indexmap::{IndexMap, IndexSet};
pub use joined::{BuildGraph, JoinedGraph};
use serde::Serialize;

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
    needs: IndexSet<Need>,
}

#[derive(Clone, Serialize, PartialEq, Eq, Hash)]
struct Need {
    /// `from`, `copy`, `mount`, `merge`, `env` or `generate`.
    by: &'static str,
    #[serde(flatten)]
    what: Needed,
}

#[derive(Clone, Serialize, PartialEq, Eq, Hash)]
#[serde(rename_all = "lowercase")]
enum Needed {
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
            if let Needed::Stage(id) = need.what {
                users[id].insert(node.id);
            }
        }
    }
    for (node, users) in nodes.iter_mut().zip(users) {
        node.shared = users.len() > 1;
    }
    number_twins(nodes);
}

/// Imports may also differ in what is not shown, such as a context or an inherited ARG.
fn number_twins(nodes: &mut [StageNode]) {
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
    let parameters = plan
        .module_of(stage)
        .scope()
        .unrecorded()
        .parameters
        .iter()
        .map(|(name, parameter)| format!("{name}={}", parameter.text));
    let inputs = [(&definition.from, &stage.base)].into_iter().chain(stage.inputs());
    let generators = stage.generating_stages().map(|(_, id)| Need { by: "generate", what: Needed::Stage(id.0) });
    StageNode {
        id,
        name: definition.name.clone().unwrap_or_else(|| stage.index.to_string()),
        file: files[definition.from.span().file].name.clone(),
        line: files.lines(definition.from.span()).start,
        with: parameters
            .chain(stage.forced.iter().map(|forced| forced.platform.to_string()))
            .map(|text| crate::base::url::redact(&text).into())
            .collect(),
        target: id == plan.target.0,
        builds: Vec::new(),
        shared: false,
        needs: inputs.filter_map(|(step, input)| need(step, input)).chain(generators).collect(),
    }
}

fn need(step: &Step, input: &Input) -> Option<Need> {
    let what = match (input, &step.instruction.kind) {
        (Input::Stage(id), _) => Needed::Stage(id.0),
        (Input::Image(image), _) => Needed::Image(image.written.clone()),
        (Input::Unknown, InstructionKind::From(from)) if !from.base.starts_with("stage://") => {
            Needed::Image(from.base.to_string())
        }
        _ => return None,
    };
    let by = match step.instruction.kind {
        InstructionKind::From(_) => "from",
        InstructionKind::Run(_) => "mount",
        InstructionKind::Merge(_) => "merge",
        InstructionKind::EnvFrom(_) => "env",
        _ => "copy",
    };
    Some(Need { by, what })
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
