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

fn details(op: &Op, inputs: &[usize]) -> Vec<String> {
    let input = |index: i64| {
        usize::try_from(index)
            .ok()
            .and_then(|index| inputs.get(index))
            .map_or("scratch".into(), |number| format!("#{number}"))
    };
    match op {
        Op::Source(source) => {
            let attrs =
                source.attrs.iter().filter(|(key, _)| !matches!(key.as_str(), "local.unique" | "local.sharedkeyhint"));
            [source.identifier.clone()].into_iter().chain(attrs.map(|(key, value)| format!("{key}={value}"))).collect()
        }
        Op::Exec(exec) => {
            let process = exec.meta.iter().flat_map(|meta| {
                let user = if meta.user.is_empty() { "root" } else { &meta.user };
                [
                    format!("exec {}", shell_words::join(&meta.args)),
                    format!("in {} as {user}, with {}", meta.cwd, shell_words::join(&meta.env)),
                ]
            });
            let mounts = exec.mounts.iter().skip(1).map(|mount| match mount.mount_type() {
                pb::MountType::Bind => format!("mount {}{} at {}", input(mount.input), mount.selector, mount.dest),
                other => format!("mount {} at {}", other.as_str_name().to_lowercase(), mount.dest),
            });
            process.chain(mounts).collect()
        }
        Op::File(file) => {
            let describe = |action: &pb::FileAction| match action.action.as_ref()? {
                Action::Copy(copy) => {
                    Some(format!("copy {}{} to {}", input(action.secondary_input), copy.src, copy.dest))
                }
                Action::Mkfile(file) => Some(format!("write {} ({} bytes)", file.path, file.data.len())),
                Action::Mkdir(folder) => Some(format!("mkdir {}", folder.path)),
                Action::Rm(_) | Action::Symlink(_) => None,
            };
            file.actions.iter().filter_map(describe).collect()
        }
        Op::Merge(_) => vec!["merge".into()],
        Op::Build(_) | Op::Diff(_) | Op::Passthrough(_) => Vec::new(),
    }
}

fn one_line(text: &str) -> String {
    redact(text).replace('\n', "\\n").replace(char::is_control, " ")
}

pub fn text(vertices: &[Vertex]) -> String {
    let mut text = String::from(if vertices.is_empty() { "scratch: the build has no ops\n" } else { "" });
    for (number, vertex) in (1..).zip(vertices) {
        text += &format!("#{number} {}\n", one_line(&vertex.name));
        let inputs = Vec::from_iter(vertex.inputs.iter().map(|input| format!("#{input}")));
        let needs = (!inputs.is_empty()).then(|| format!("needs {}", inputs.join(", ")));
        text.extend(needs.iter().chain(&vertex.details).map(|line| format!("    {}\n", one_line(line))));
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
