//! The stages of several builds as one graph.

use std::collections::HashMap;

use indexmap::IndexSet;

use super::{Edge, EdgeSource, StageNode, finish, node};
use crate::base::text::FileId;
use crate::compiler::files::FileStore;
use crate::compiler::model::Plan;
use crate::compiler::settings::Settings;

/// One build for one platform.
pub struct BuildGraph<'a> {
    pub name: &'a str,
    pub plan: &'a Plan,
    pub files: &'a FileStore,
    pub settings: &'a Settings,
}

/// A graph in which a stage that looks the same in several builds is there once.
#[derive(Default)]
pub struct JoinedGraph {
    nodes: Vec<StageNode>,
    ids: HashMap<NodeKey, usize>,
    /// The stage that each build has as its target.
    targets: HashMap<String, usize>,
}

/// All that the picture shows of a stage.
#[derive(PartialEq, Eq, Hash)]
struct NodeKey {
    file: String,
    line: u32,
    with: Vec<String>,
    needs: Vec<Edge>,
}

impl JoinedGraph {
    /// A bake target must come after those that it links to. `file_name` must name a file alike in all builds.
    pub fn add(&mut self, build: &BuildGraph<'_>, file_name: impl Fn(FileId) -> String) {
        let plan = build.plan;
        let mut joined_ids = vec![0; plan.stages.len()];
        for &id in &plan.order {
            let stage = &plan.stages[id];
            let mut node = node(self.nodes.len(), stage, plan, build.files);
            node.file = file_name(plan.definition(stage).from.span().file);
            node.target = false;
            let mut needs = IndexSet::new();
            for Edge { by, source } in node.needs {
                let source = match source {
                    EdgeSource::Stage(id) => EdgeSource::Stage(joined_ids[id]),
                    EdgeSource::Image(name) => {
                        self.linked_stage(build, &name).map_or(EdgeSource::Image(name), EdgeSource::Stage)
                    }
                };
                needs.insert(Edge { by, source });
            }
            node.needs = needs;
            joined_ids[id.0] = self.id_of(node);
        }
        let target = &mut self.nodes[joined_ids[plan.target.0]];
        target.target = true;
        if !target.builds.iter().any(|name| name == build.name) {
            target.builds.push(build.name.into());
        }
        self.targets.entry(build.name.into()).or_insert(target.id);
    }

    pub fn into_nodes(mut self) -> Vec<StageNode> {
        finish(&mut self.nodes);
        self.nodes
    }

    /// The target stage of the bake target that stands for this image.
    fn linked_stage(&self, build: &BuildGraph<'_>, image: &str) -> Option<usize> {
        let context = build.settings.named_contexts.find(image, &build.plan.platform).ok()??;
        self.targets.get(context.origin.bake_target()?).copied()
    }

    fn id_of(&mut self, node: StageNode) -> usize {
        let needs = node.needs.iter().cloned().collect();
        let key = NodeKey { file: node.file.clone(), line: node.line, with: node.with.clone(), needs };
        *self.ids.entry(key).or_insert_with(|| {
            self.nodes.push(node);
            self.nodes.len() - 1
        })
    }
}
