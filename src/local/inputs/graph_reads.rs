//! What a build's ops read of local folders. It is taken from the LLB, so it is just what the daemon will do.

use std::collections::HashMap;
use std::rc::Rc;

use buildkit_llb::pb;
use buildkit_proto::{Message, digest};

use crate::base::text::path;
use crate::compiler::sources::CONTEXT_STEP;
use crate::syntax::patterns::Pattern;

/// A local folder as the client sends it.
#[derive(PartialEq, Eq, Hash)]
pub struct Transfer {
    /// Its disk path.
    pub root: String,
    pub include: Vec<String>,
    pub exclude: Vec<String>,
}

/// One source of a copy, or one mount.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct ContextRead {
    pub transfer: Rc<Transfer>,
    /// The part of the transfer at which `source` starts, and which no symlink can leave.
    pub folder: String,
    pub source: String,
    pub source_may_be_pattern: bool,
    /// From `--parents` and `--exclude`. They apply inside each folder that `source` names.
    pub include: Vec<String>,
    pub exclude: Vec<String>,
}

/// An instruction in its file.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct InstructionSite {
    pub file: String,
    pub line: u32,
    pub text: String,
}

/// A read, and the instruction that makes it.
pub struct StepRead {
    pub read: ContextRead,
    /// `None` where a context stands for a whole stage.
    pub site: Option<InstructionSite>,
}

/// `root_of` gives the disk path of a local source.
pub fn graph_reads(definition: &pb::Definition, root_of: impl Fn(&str) -> Option<String>) -> Vec<StepRead> {
    // The ops whose output is a local folder as it is, each as a read of all of it.
    let mut folders: HashMap<String, ContextRead> = HashMap::new();
    let mut reads = Vec::new();
    for bytes in &definition.def {
        let Ok(op) = pb::Op::decode(bytes.as_slice()) else { continue };
        if let Some(pb::op::Op::Source(source)) = &op.op {
            if let Some(root) = source.identifier.strip_prefix("local://").and_then(&root_of) {
                folders.insert(digest(bytes), whole_transfer(source, root));
            }
            continue;
        }
        let found = reads_of_op(&op, &folders);
        if found.is_empty() {
            continue;
        }
        let op_digest = digest(bytes);
        let name = definition.metadata.get(&op_digest).and_then(|metadata| metadata.description.get("llb.customname"));
        let name = name.map_or("", String::as_str);
        if let [read] = found.as_slice()
            && name.starts_with(CONTEXT_STEP)
            && let Some(folder) = copied_folder(read)
        {
            folders.insert(op_digest, folder);
            continue;
        }
        let site = site_of(definition, &op_digest, name);
        for read in found {
            reads.push(StepRead { read, site: site.clone() });
        }
    }
    reads
}

fn whole_transfer(source: &pb::SourceOp, root: String) -> ContextRead {
    let list = |key: &str| source.attrs.get(key).and_then(|json| serde_json::from_str(json).ok()).unwrap_or_default();
    let transfer = Transfer { root, include: list("local.includepattern"), exclude: list("local.excludepatterns") };
    ContextRead {
        transfer: Rc::new(transfer),
        folder: String::new(),
        source: String::new(),
        source_may_be_pattern: false,
        include: Vec::new(),
        exclude: Vec::new(),
    }
}

fn reads_of_op(op: &pb::Op, folders: &HashMap<String, ContextRead>) -> Vec<ContextRead> {
    let input = |index: i64| folders.get(&op.inputs.get(usize::try_from(index).ok()?)?.digest).cloned();
    let mut reads = Vec::new();
    match &op.op {
        Some(pb::op::Op::File(file)) => {
            for action in &file.actions {
                reads.extend(input(action.input));
                if let Some(pb::file_action::Action::Copy(copy)) = &action.action
                    && let Some(folder) = input(action.secondary_input)
                {
                    reads.push(ContextRead {
                        source: path::confined(&copy.src),
                        source_may_be_pattern: copy.allow_wildcard,
                        include: copy.include_patterns.clone(),
                        exclude: copy.exclude_patterns.clone(),
                        ..folder
                    });
                }
            }
        }
        Some(pb::op::Op::Exec(exec)) => {
            for mount in &exec.mounts {
                if let Some(folder) = input(mount.input) {
                    reads.push(ContextRead { source: path::confined(&mount.selector), ..folder });
                }
            }
        }
        // A merge, or the result of the build.
        _ => reads.extend(op.inputs.iter().filter_map(|input| folders.get(&input.digest).cloned())),
    }
    reads
}

/// The output of a copy of one folder, of which later ops read only parts.
fn copied_folder(read: &ContextRead) -> Option<ContextRead> {
    let folder = path::join(&read.folder, Pattern::of_source(&read.source)?.only_match()?);
    Some(ContextRead { folder, source: String::new(), source_may_be_pattern: false, ..read.clone() })
}

/// The step's name has the instruction with its variables expanded, and shows a trigger in place of its `FROM`.
fn site_of(definition: &pb::Definition, op_digest: &str, step_name: &str) -> Option<InstructionSite> {
    let map = definition.source.as_ref()?;
    let location = map.locations.get(op_digest)?.locations.first()?;
    Some(InstructionSite {
        file: map.infos.get(usize::try_from(location.source_index).ok()?)?.filename.clone(),
        line: u32::try_from(location.ranges.first()?.start?.line).ok()?,
        text: step_name.split_once("] ").map_or(step_name, |(_, instruction)| instruction).into(),
    })
}
