//! The folders of `--context`, which plain Dockerfile knows as named contexts.

use indexmap::IndexMap;

use super::names::{UniqueNames, slug};
use crate::base::url::redact;
use crate::compiler::files::FileStore;
use crate::compiler::lint::Report;
use crate::compiler::lint::rules::{context_needs_flag, imported_ignore_file_left_behind};
use crate::compiler::model::{Plan, Stage, Step};
use crate::compiler::sources::{Location, Role};
use crate::syntax::InstructionKind;

/// The named context that stands for each folder which a step reads.
pub struct FolderContexts<'a> {
    plan: &'a Plan,
    names: IndexMap<&'a Location, String>,
}

impl<'a> FolderContexts<'a> {
    pub fn new(plan: &'a Plan, files: &FileStore, report: &mut Report) -> Self {
        let mut unique = UniqueNames::avoiding([]);
        let mut names = IndexMap::new();
        for stage in plan.order.iter().map(|id| &plan.stages[*id]) {
            let Some(folder) = &plan.module_of(stage).scope().context().folder else { continue };
            for step in stage.steps.iter().map(|planned| &planned.step).filter(|step| reads_context(step)) {
                names.entry(&folder.location).or_insert_with(|| {
                    // Without its flag, a builder takes the name for an image. Nobody can own a registry in `.invalid`.
                    let words = slug(&folder.location.path);
                    let name =
                        unique.take(format!("context.invalid/{}", if words.is_empty() { "root" } else { &words }), '-');
                    report.warn(
                        [context_needs_flag::finding(&flag(&name, &folder.location))],
                        &step.instruction,
                        &step.chain,
                    );
                    name
                });
                // A named context has only the ignore file in its folder.
                if let Some(ignore) = &folder.ignore
                    && files[ignore.file].location != Some(folder.location.join(".dockerignore"))
                {
                    let finding = imported_ignore_file_left_behind::finding(&files[ignore.file].name);
                    report.warn(finding, &step.instruction, &step.chain);
                }
            }
        }
        Self { plan, names }
    }

    /// `None` if the stage reads the build's own context.
    pub fn of(&self, stage: &Stage) -> Option<&str> {
        let folder = self.plan.module_of(stage).scope().context().folder.as_ref()?;
        self.names.get(&folder.location).map(String::as_str)
    }

    /// Those that a build of the flattened file needs.
    pub fn flags(&self) -> Vec<String> {
        self.names.iter().map(|(location, name)| flag(name, location)).collect()
    }
}

pub fn reads_context(step: &Step) -> bool {
    match &step.instruction.kind {
        InstructionKind::Copy(copy) if copy.from.is_none() => {
            copy.sources.iter().any(|source| !(copy.is_add && (source.contains("://") || source.starts_with("git@"))))
        }
        InstructionKind::Run(run) => run.mounts.iter().any(|mount| mount.from().is_none() && mount.may_bind()),
        _ => false,
    }
}

/// As a shell takes it.
fn flag(name: &str, location: &Location) -> String {
    let folder = match (&location.source.role, location.source.checkout()) {
        (_, Some(git)) => format!("{}#{}:{}", git.remote.url(), git.reference, location.full_path()),
        (Role::Context | Role::RootFolder(_), _) if location.name().starts_with('/') => location.name(),
        (Role::Context | Role::RootFolder(_), _) => format!("./{}", location.name()),
        _ => format!("<a folder with the files of {}>", location.name()),
    };
    let value = format!("{name}={}", redact(&folder).replace(char::is_control, " "));
    if value.chars().all(|c| c.is_ascii_alphanumeric() || "_-.,:/@+=%#".contains(c)) {
        return format!("--build-context {value}");
    }
    format!("--build-context '{}'", value.replace('\'', r"'\''"))
}
