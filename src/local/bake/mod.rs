//! The builds of a bake file or a compose file, as `docker buildx bake --print` writes them.

mod buildx;
mod changed;
mod compose_files;
mod printed;
mod target;

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::path::{Path, PathBuf};

use printed::{BakeFile, PrintedJson};
use serde_json::Value;
use target::BakeTarget;

use super::builds::NamedBuild;
use super::list_file::{self, is_stdin};
use super::project::ProjectRequest;
use crate::base::diagnostic::{Cause, Diagnostic, Result};

/// The targets of a run, with their variables, inheritance and matrices worked out.
pub struct BakeDefinition {
    /// Each as it was printed, with the fields that we have no use for.
    targets: BTreeMap<String, Value>,
    files: Vec<PathBuf>,
    /// The target or group that was asked for.
    chosen: Option<String>,
    /// Whether the one file is what bake has printed, and not what it reads.
    is_printed: bool,
}

impl BakeDefinition {
    /// `-` among `files` is stdin. `chosen` is a target or a group, in place of all that bake prints.
    pub fn read(files: &[PathBuf], chosen: Option<&str>) -> Result<Self> {
        Self::read_in(Path::new(""), files, chosen)
    }

    /// As if `folder` were the working directory. An empty one is the real one.
    fn read_in(folder: &Path, files: &[PathBuf], chosen: Option<&str>) -> Result<Self> {
        let mut contents = Vec::new();
        for file in files {
            let name = list_file::name_of(file, "bake file");
            let content = printed::read(&list_file::read(&folder.join(file), &name)?, file, &name)?;
            if is_stdin(file) && (files.len() > 1 || matches!(content, BakeFile::NeedsBake)) {
                let error = Diagnostic::syntax(
                    "stdin must hold the JSON of `docker buildx bake --print`, and be the only bake file",
                );
                return Err(error.hint("name HCL and compose files by their paths"));
            }
            contents.push(content);
        }
        let is_printed = matches!(contents.as_slice(), [BakeFile::Printed(_)]);
        let targets = match contents.pop() {
            Some(BakeFile::Printed(json)) if is_printed => match chosen {
                Some(name) => targets_of(json, name)?,
                None => json.target,
            },
            _ => buildx::print(folder, files, chosen)?.target,
        };
        if targets.is_empty() {
            return Err(Diagnostic::invalid("the bake file has no target to build"));
        }
        Ok(Self { targets, files: files.into(), chosen: chosen.map(Into::into), is_printed })
    }

    /// Each after those that it links to. The arguments, platforms and contexts of `flags` win over a target's own.
    pub fn builds(&self, flags: &ProjectRequest) -> Result<Vec<NamedBuild>> {
        let mut builds = BTreeMap::new();
        for (name, printed) in &self.targets {
            builds.insert(name.clone(), BakeTarget::read(name, printed)?.into_build(name, flags)?);
        }
        dependencies_first(builds)
    }
}

/// The target or the members of the group `chosen`, and the targets that those link to.
fn targets_of(mut json: PrintedJson, chosen: &str) -> Result<BTreeMap<String, Value>> {
    let mut targets = BTreeMap::new();
    let mut seen = HashSet::new();
    let mut pending = vec![chosen.to_owned()];
    while let Some(name) = pending.pop() {
        if !seen.insert(name.clone()) {
            continue;
        }
        // Bake prints the group `default` with the target of that name as its member.
        let group = json.group.remove(&name);
        let target = json.target.remove(&name);
        if group.is_none() && target.is_none() {
            let known = json.target.keys().chain(json.group.keys()).map(String::as_str);
            return Err(
                Diagnostic::invalid(format!("the bake file has no target or group `{name}`")).suggesting(&name, known)
            );
        }
        if let Some(group) = group {
            pending.extend(group.targets);
        }
        if let Some(printed) = target {
            for link in BakeTarget::read(&name, &printed)?.linked_targets() {
                pending.push(link.target);
            }
            targets.insert(name, printed);
        }
    }
    Ok(targets)
}

/// Places a build once all that it links to are placed. Among those that are ready, the names decide.
fn dependencies_first(mut unplaced: BTreeMap<String, NamedBuild>) -> Result<Vec<NamedBuild>> {
    let mut users: BTreeMap<String, Vec<String>> = BTreeMap::new();
    let mut open_links = BTreeMap::new();
    let mut ready = BTreeSet::new();
    for (name, build) in &unplaced {
        for link in &build.linked_targets {
            if !unplaced.contains_key(&link.target) {
                let message =
                    format!("the bake target `{name}` uses `target:{}`, and there is no such target", link.target);
                return Err(Diagnostic::invalid(message).suggesting(&link.target, unplaced.keys().map(String::as_str)));
            }
            users.entry(link.target.clone()).or_default().push(name.clone());
        }
        open_links.insert(name.clone(), build.linked_targets.len());
        if build.linked_targets.is_empty() {
            ready.insert(name.clone());
        }
    }
    let mut ordered = Vec::new();
    while let Some(name) = ready.pop_first() {
        ordered.extend(unplaced.remove(&name));
        for user in users.remove(&name).unwrap_or_default() {
            let count = open_links.entry(user.clone()).or_insert(1);
            *count -= 1;
            if *count == 0 {
                ready.insert(user);
            }
        }
    }
    if !unplaced.is_empty() {
        let names = Vec::from_iter(unplaced.into_keys());
        let message = format!("the `target:` contexts of these bake targets lead into a cycle: {}", names.join(", "));
        return Err(Diagnostic::new(Cause::Cycle { files: names }, message));
    }
    Ok(ordered)
}
