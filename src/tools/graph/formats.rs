//! The pictures of a stage graph.

use indexmap::IndexSet;

use super::{EdgeKind, EdgeSource, StageNode, by_file};

impl StageNode {
    fn title(&self) -> String {
        let name = if self.name.starts_with(|c: char| c.is_ascii_digit()) {
            format!("#{}", self.name)
        } else {
            self.name.clone()
        };
        if self.with.is_empty() { name } else { format!("{name} [{}]", self.with.join(" ")) }
    }

    fn marked_title(&self) -> String {
        let mut title = self.title();
        if !self.builds.is_empty() {
            title += &format!(" (target of {})", self.builds.join(", "));
        } else if self.target {
            title += " (target)";
        }
        if self.shared {
            title += " (shared)";
        }
        title
    }
}

/// What stands before an entry of a tree, and before the lines below it.
fn branch(index: usize, count: usize) -> (&'static str, &'static str) {
    if index + 1 == count { ("└── ", "    ") } else { ("├── ", "│   ") }
}

pub fn tree(nodes: &[StageNode]) -> String {
    let mut lines = Vec::new();
    for (file, stages) in by_file(nodes) {
        lines.push(file.to_owned());
        for (index, node) in stages.iter().enumerate() {
            let (fork, stem) = branch(index, stages.len());
            lines.push(format!("{fork}{}", node.marked_title()));
            for (index, need) in node.needs.iter().enumerate() {
                let what = match &need.source {
                    EdgeSource::Image(image) => format!("image {image}"),
                    EdgeSource::Stage(id) if nodes[*id].file == node.file => nodes[*id].title(),
                    EdgeSource::Stage(id) => {
                        format!("{}#{}", nodes[*id].file, nodes[*id].title().trim_start_matches('#'))
                    }
                };
                lines.push(format!("{stem}{}{} {what}", branch(index, node.needs.len()).0, need.by.name()));
            }
        }
    }
    lines.iter().map(|line| line.replace(char::is_control, " ") + "\n").collect()
}

/// An edge between two boxes of a picture, by their ids: `s0` for a stage, and `i0` for an image.
struct Arrow {
    source: String,
    stage: String,
    kind: EdgeKind,
}

/// All arrows, and the images among their sources in the order of their ids.
fn arrows(nodes: &[StageNode]) -> (Vec<Arrow>, IndexSet<&str>) {
    let mut arrows = Vec::new();
    let mut images = IndexSet::new();
    for node in nodes {
        for need in &node.needs {
            let source = match &need.source {
                EdgeSource::Stage(id) => format!("s{id}"),
                EdgeSource::Image(image) => format!("i{}", images.insert_full(image.as_str()).0),
            };
            arrows.push(Arrow { source, stage: format!("s{}", node.id), kind: need.by });
        }
    }
    (arrows, images)
}

/// Graphviz also reads `&…;` inside a string.
pub fn dot_string(text: &str) -> String {
    format!(
        "\"{}\"",
        text.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;").replace(char::is_control, " ")
    )
}

pub fn dot(nodes: &[StageNode]) -> String {
    let mut text = String::from("digraph stages {\n  rankdir=LR;\n  node [shape=box];\n");
    for (index, (file, stages)) in by_file(nodes).into_iter().enumerate() {
        text += &format!("  subgraph cluster_{index} {{\n    label={};\n", dot_string(file));
        for node in stages {
            let style = if node.shared { ", style=bold" } else { "" };
            text += &format!("    s{} [label={}{style}];\n", node.id, dot_string(&node.marked_title()));
        }
        text += "  }\n";
    }
    let (arrows, images) = arrows(nodes);
    for (id, image) in images.iter().enumerate() {
        text += &format!("  i{id} [label={}, shape=ellipse];\n", dot_string(image));
    }
    for Arrow { source, stage, kind } in arrows {
        text += &match kind {
            EdgeKind::From => format!("  {source} -> {stage};\n"),
            _ => format!("  {source} -> {stage} [label={}, style=dashed];\n", kind.name()),
        };
    }
    text + "}\n"
}

/// Mermaid reads HTML and Markdown inside a string, so all but plain characters become entities.
fn mermaid_string(text: &str) -> String {
    let mut quoted = String::from('"');
    for c in text.chars() {
        if c.is_alphanumeric() || " ./:=()-,@".contains(c) {
            quoted.push(c);
        } else {
            quoted += &format!("#{};", u32::from(c));
        }
    }
    quoted + "\""
}

pub fn mermaid(nodes: &[StageNode]) -> String {
    let mut text = String::from("flowchart LR\n");
    for (index, (file, stages)) in by_file(nodes).into_iter().enumerate() {
        text += &format!("  subgraph f{index}[{}]\n", mermaid_string(file));
        for node in stages {
            text += &format!("    s{}[{}]\n", node.id, mermaid_string(&node.marked_title()));
        }
        text += "  end\n";
    }
    let (arrows, images) = arrows(nodes);
    for (id, image) in images.iter().enumerate() {
        text += &format!("  i{id}([{}])\n", mermaid_string(image));
    }
    for Arrow { source, stage, kind } in arrows {
        text += &match kind {
            EdgeKind::From => format!("  {source} --> {stage}\n"),
            _ => format!("  {source} -. {} .-> {stage}\n", kind.name()),
        };
    }
    text
}
