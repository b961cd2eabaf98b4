//! A definition for people to read.

use std::collections::HashMap;

use buildkit_llb::pb::{self, file_action::Action, op::Op};
use buildkit_proto::{Message, digest};

use crate::base::url::redact;
use crate::tools::graph::dot_string;

/// One op of a definition, in words.
pub struct Vertex {
    name: String,
    /// Numbers of other vertices, counted from 1.
    inputs: Vec<usize>,
    details: Vec<String>,
    is_source: bool,
}

/// Each after its inputs; the last is the result.
pub fn vertices(definition: &pb::Definition) -> Option<Vec<Vertex>> {
    let mut numbers = HashMap::new();
    let mut vertices = Vec::new();
    for bytes in &definition.def {
        let (op, digest) = (pb::Op::decode(bytes.as_slice()).ok()?, digest(bytes));
        let Some(kind) = &op.op else { continue };
        let inputs: Vec<usize> =
            op.inputs.iter().map(|input| numbers.get(&input.digest).copied()).collect::<Option<_>>()?;
        let mut details = details(kind, &inputs);
        let name = definition.metadata.get(&digest).and_then(|metadata| metadata.description.get("llb.customname"));
        let name = name.or(details.first()).cloned().unwrap_or_default();
        details.extend(place(definition, &digest).map(|place| format!("at {place}")));
        vertices.push(Vertex { name, inputs, details, is_source: matches!(kind, Op::Source(_)) });
        numbers.insert(digest, vertices.len());
    }
    Some(vertices)
}

fn place(definition: &pb::Definition, digest: &str) -> Option<String> {
    let source = definition.source.as_ref()?;
    let location = source.locations.get(digest)?.locations.first()?;
    Some(format!(
        "{}:{}",
        source.infos.get(location.source_index as usize)?.filename,
        location.ranges.first()?.start?.line
    ))
}

/// `inputs` are the numbers of the op's inputs.
fn details(op: &Op, inputs: &[usize]) -> Vec<String> {
    match op {
        Op::Source(source) => source_details(source),
        Op::Exec(exec) => exec_details(exec, inputs),
        Op::File(file) => file.actions.iter().filter_map(|action| action_detail(action, inputs)).collect(),
        Op::Merge(_) => vec!["merge".into()],
        Op::Build(_) | Op::Diff(_) | Op::Passthrough(_) => Vec::new(),
    }
}

fn source_details(source: &pb::SourceOp) -> Vec<String> {
    let mut lines = vec![source.identifier.clone()];
    for (key, value) in &source.attrs {
        // These two only tell the daemon which of its copies to reuse.
        if key != "local.unique" && key != "local.sharedkeyhint" {
            lines.push(format!("{key}={value}"));
        }
    }
    lines
}

fn exec_details(exec: &pb::ExecOp, inputs: &[usize]) -> Vec<String> {
    let mut lines = Vec::new();
    if let Some(meta) = &exec.meta {
        let user = if meta.user.is_empty() { "root" } else { &meta.user };
        lines.push(format!("exec {}", shell_words::join(&meta.args)));
        lines.push(format!("in {} as {user}, with {}", meta.cwd, shell_words::join(&meta.env)));
    }
    // The first mount is the root.
    for mount in exec.mounts.iter().skip(1) {
        let source = match mount.mount_type() {
            pb::MountType::Bind => input_name(mount.input, inputs) + &mount.selector,
            other => other.as_str_name().to_lowercase(),
        };
        lines.push(format!("mount {source} at {}", mount.dest));
    }
    lines
}

fn action_detail(action: &pb::FileAction, inputs: &[usize]) -> Option<String> {
    match action.action.as_ref()? {
        Action::Copy(copy) => {
            Some(format!("copy {}{} to {}", input_name(action.secondary_input, inputs), copy.src, copy.dest))
        }
        Action::Mkfile(file) => Some(format!("write {} ({} bytes)", file.path, file.data.len())),
        Action::Mkdir(folder) => Some(format!("mkdir {}", folder.path)),
        Action::Rm(_) | Action::Symlink(_) => None,
    }
}

fn input_name(index: i64, inputs: &[usize]) -> String {
    match usize::try_from(index).ok().and_then(|index| inputs.get(index)) {
        Some(number) => format!("#{number}"),
        None => "scratch".into(),
    }
}

fn one_line(text: &str) -> String {
    redact(text).replace('\n', "\\n").replace(char::is_control, " ")
}

pub fn text(vertices: &[Vertex]) -> String {
    if vertices.is_empty() {
        return "scratch: the build has no ops\n".into();
    }
    let mut text = String::new();
    for (number, vertex) in (1..).zip(vertices) {
        text += &format!("#{number} {}\n", one_line(&vertex.name));
        if !vertex.inputs.is_empty() {
            let inputs = Vec::from_iter(vertex.inputs.iter().map(|input| format!("#{input}")));
            text += &format!("    needs {}\n", inputs.join(", "));
        }
        for line in &vertex.details {
            text += &format!("    {}\n", one_line(line));
        }
    }
    text
}

pub fn dot(vertices: &[Vertex]) -> String {
    let mut text = String::from("digraph llb {\n");
    for (number, vertex) in (1..).zip(vertices) {
        let shape = if vertex.is_source { "ellipse" } else { "box" };
        text += &format!("  v{number} [label={}, shape={shape}];\n", dot_string(&one_line(&vertex.name)));
        text.extend(vertex.inputs.iter().map(|input| format!("  v{input} -> v{number};\n")));
    }
    text + "}\n"
}
