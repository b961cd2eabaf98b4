//! The pictures of a stage graph.

use indexmap::IndexSet;

use super::{Needed, StageNode, by_file};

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
                let what = match &need.what {
                    Needed::Image(image) => format!("image {image}"),
                    Needed::Stage(id) if nodes[*id].file == node.file => nodes[*id].title(),
                    Needed::Stage(id) => format!("{}#{}", nodes[*id].file, nodes[*id].title().trim_start_matches('#')),
                };
                lines.push(format!("{stem}{}{} {what}", branch(index, node.needs.len()).0, need.by));
            }
        }
    }
    lines.iter().map(|line| line.replace(char::is_control, " ") + "\n").collect()
}

/// Each as the id of its source, that of its stage and its kind; and the images among the sources.
fn edges(nodes: &[StageNode]) -> (Vec<(String, String, &str)>, IndexSet<&str>) {
    let (mut edges, mut images) = (Vec::new(), IndexSet::new());
    for (node, need) in nodes.iter().flat_map(|node| node.needs.iter().map(move |need| (node, need))) {
        let source = match &need.what {
            Needed::Stage(id) => format!("s{id}"),
            Needed::Image(image) => format!("i{}", images.insert_full(image.as_str()).0),
        };
        edges.push((source, format!("s{}", node.id), need.by));
    }
    (edges, images)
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
    let (edges, images) = edges(nodes);
    text.extend(
        images.iter().enumerate().map(|(id, image)| format!("  i{id} [label={}, shape=ellipse];\n", dot_string(image))),
    );
    text.extend(edges.iter().map(|(source, stage, by)| match *by {
        "from" => format!("  {source} -> {stage};\n"),
        _ => format!("  {source} -> {stage} [label={by}, style=dashed];\n"),
    }));
    text + "}\n"
}

/// Mermaid reads HTML and Markdown inside a string, so all but plain characters become entities.
fn mermaid_string(text: &str) -> String {
    let escape = |c: char| {
        if c.is_alphanumeric() || " ./:=()-,@".contains(c) { c.to_string() } else { format!("#{};", u32::from(c)) }
    };
    format!("\"{}\"", String::from_iter(text.chars().map(escape)))
}

pub fn mermaid(nodes: &[StageNode]) -> String {
    let mut text = String::from("flowchart LR\n");
    for (index, (file, stages)) in by_file(nodes).into_iter().enumerate() {
        text += &format!("  subgraph f{index}[{}]\n", mermaid_string(file));
        text.extend(stages.iter().map(|node| format!("    s{}[{}]\n", node.id, mermaid_string(&node.marked_title()))));
        text += "  end\n";
    }
    let (edges, images) = edges(nodes);
    text.extend(images.iter().enumerate().map(|(id, image)| format!("  i{id}([{}])\n", mermaid_string(image))));
    text.extend(edges.iter().map(|(source, stage, by)| match *by {
        "from" => format!("  {source} --> {stage}\n"),
        _ => format!("  {source} -. {by} .-> {stage}\n"),
    }));
    text
}
