//! The folders of `--context`, which plain Dockerfile knows as named contexts, or as paths of the build context.

use indexmap::IndexMap;

use super::names::{UniqueNames, slug};
use crate::base::url::redact;
use crate::compiler::files::FileStore;
use crate::compiler::lint::Report;
use crate::compiler::lint::rules::{context_needs_flag, imported_ignore_file_left_behind};
use crate::compiler::model::{ContextFolder, Plan, PlannedStep, Stage, Step};
use crate::compiler::sources::{Location, Origin, Role, git_url};
use crate::syntax::{InstructionKind, Word};

/// The named context that stands for each folder which a step reads.
pub struct FolderContexts<'a> {
    plan: &'a Plan,
    names: IndexMap<&'a Location, String>,
    unique: UniqueNames,
}

/// How a copy or a mount of the flattened file reaches its folder.
#[derive(Clone, Copy)]
pub enum FlatContext<'a> {
    Named(&'a str),
    /// Through the build context, with this path before each source.
    Below(&'a str),
}

impl<'a> FolderContexts<'a> {
    pub fn new(plan: &'a Plan, files: &FileStore, report: &mut Report) -> Self {
        let mut contexts = Self { plan, names: IndexMap::new(), unique: UniqueNames::avoiding([]) };
        for stage in plan.order.iter().map(|id| &plan.stages[*id]) {
            for planned in &stage.steps {
                for number in context_readers(&planned.step) {
                    if let Some(folder) = folder_of(plan, stage, planned, number)
                        && path_in_context(folder, planned, number).is_none()
                    {
                        contexts.add(folder, &planned.step, files, report);
                    }
                }
            }
        }
        contexts
    }

    fn add(&mut self, folder: &'a ContextFolder, step: &Step, files: &FileStore, report: &mut Report) {
        let location = &folder.location;
        if !self.names.contains_key(location) {
            let words = slug(&location.path);
            let words = if words.is_empty() { "root" } else { &words };
            // Without its flag, a builder takes the name for an image. Nobody can own a registry in `.invalid`.
            let name = self.unique.take(format!("context.invalid/{words}"), '-');
            report.warn(context_needs_flag::finding(&flag(&name, location)), &step.instruction, &step.chain);
            self.names.insert(location, name);
        }
        // A named context has only the ignore file in its folder.
        for ignore in folder.ignore.iter().chain(&folder.outer_ignore) {
            if files[ignore.file].location != Some(location.join(".dockerignore")) {
                let finding = imported_ignore_file_left_behind::finding(&files[ignore.file].name);
                report.warn(finding, &step.instruction, &step.chain);
            }
        }
    }

    /// For the step's copy, or its mount with this number. `None` unless that reads a folder.
    pub fn of<'s>(&'s self, stage: &'s Stage, planned: &'s PlannedStep, number: usize) -> Option<FlatContext<'s>> {
        if !reads_context(&planned.step, number) {
            return None;
        }
        let Some(folder) = folder_of(self.plan, stage, planned, number) else {
            // The folder that it names is the build context itself.
            return planned.step.instruction.kind.context_folder(number).map(|_| FlatContext::Below(""));
        };
        match path_in_context(folder, planned, number) {
            Some(path) => Some(FlatContext::Below(path)),
            None => Some(FlatContext::Named(self.names.get(&folder.location)?)),
        }
    }

    /// The `--build-context` flags that a build of the flattened file needs.
    pub fn flags(&self) -> Vec<String> {
        self.names.iter().map(|(location, name)| flag(name, location)).collect()
    }
}

fn folder_of<'p>(plan: &'p Plan, stage: &Stage, planned: &'p PlannedStep, number: usize) -> Option<&'p ContextFolder> {
    planned.context(number, plan.module_of(stage))?.folder.as_deref()
}

/// The numbers of its mounts that read a context, or 0 for a copy that does.
pub fn context_readers(step: &Step) -> impl Iterator<Item = usize> {
    let count = match &step.instruction.kind {
        InstructionKind::Run(run) => run.mounts.len(),
        _ => 1,
    };
    (0..count).filter(move |number| reads_context(step, *number))
}

fn reads_context(step: &Step, number: usize) -> bool {
    match &step.instruction.kind {
        InstructionKind::Copy(copy) if copy.from.is_none() => {
            copy.sources.iter().any(|source| !(copy.is_add && is_address(source)))
        }
        InstructionKind::Run(run) => {
            run.mounts.get(number).is_some_and(|mount| mount.from().is_none() && mount.may_bind())
        }
        _ => false,
    }
}

fn is_address(source: &str) -> bool {
    source.contains("://") || source.starts_with("git@")
}

/// The path of a step's own folder, if putting it before each source gives the same files.
fn path_in_context<'f>(folder: &'f ContextFolder, planned: &PlannedStep, number: usize) -> Option<&'f str> {
    let kind = &planned.step.instruction.kind;
    kind.context_folder(number)?;
    if planned.linked_sources.iter().any(|linked| linked.operand == number) {
        return None;
    }
    let path = folder.real_path.as_str();
    let is_plain = path.chars().all(|c| c.is_ascii_alphanumeric() || "_-./@".contains(c)) && !path.starts_with('-');
    let hides_more = folder.ignore.as_ref().is_some_and(|ignore| !ignore.patterns.patterns.is_empty());
    if folder.location.source.role != Role::Context || !is_plain || path.starts_with("..") || hides_more {
        return None;
    }
    // In the folder, `..` stops at its top.
    let may_climb = |source: &Word| source.contains("..") || source.contains('$') || is_address(source);
    let stays_inside = match kind {
        InstructionKind::Copy(copy) => copy.inline.is_empty() && !copy.sources.iter().any(may_climb),
        InstructionKind::Run(run) => !run.mounts.get(number)?.sources().any(may_climb),
        _ => false,
    };
    if stays_inside { Some(if folder.location.source.is_local() { path } else { &folder.location.path }) } else { None }
}

/// `None` if a `--build-context` can't name that folder, or if only the user knows where it lies.
fn as_named_context(location: &Location) -> Option<String> {
    if let Some(git) = location.source.checkout() {
        let query = if git.skip_submodules { "?submodules=false" } else { "" };
        let address = format!("{}{query}#{}:{}", git.remote.url(), git.reference, location.full_path());
        // Without `.git` at its end, a builder takes a web URL for that of a download.
        return git_url::parse_context(&address).map(|_| address);
    }
    match (&location.source.role, &location.source.origin) {
        (Role::Remote, Origin::Image(image)) if location.full_path().is_empty() => {
            Some(format!("docker-image://{}", image.reference))
        }
        (Role::Context | Role::RootFolder(_), _) if location.name().starts_with('/') => Some(location.name()),
        (Role::Context | Role::RootFolder(_), _) => Some(format!("./{}", location.name())),
        _ => None,
    }
}

/// As a shell takes it.
fn flag(name: &str, location: &Location) -> String {
    let folder =
        as_named_context(location).unwrap_or_else(|| format!("<a folder with the files of {}>", location.name()));
    let value = format!("{name}={}", redact(&folder).replace(char::is_control, " "));
    if value.chars().all(|c| c.is_ascii_alphanumeric() || "_-.,:/@+=%#".contains(c)) {
        return format!("--build-context {value}");
    }
    format!("--build-context '{}'", value.replace('\'', r"'\''"))
}
