//! From the flags to a list of builds, for the commands that take several.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use clap::Args;

use super::build_flags::{ChoiceFlags, ContextFlags, request};
use super::messages::{MessageFormat, MessageList};
use super::project::root_named;
use super::{CommandFailure, CommandResult};
use crate::base::diagnostic::{Diagnostic, Result};
use crate::compiler::model::{Goal, Plan};
use crate::compiler::plan::Planned;
use crate::local::{BakeDefinition, BuildList, NamedBuild, Project, ProjectRequest, RootChoice};

/// The flags that say which builds are meant.
#[derive(Args)]
pub struct BuildListFlags {
    #[command(flatten)]
    pub context: ContextFlags,
    /// The Dockerfile, or - for stdin; repeat it for several builds [default: CONTEXT/Dockerfile]
    #[arg(short, long)]
    pub file: Vec<PathBuf>,
    /// Take the builds from a bake or compose file, or from the JSON of `docker buildx bake --print` (- for stdin)
    ///
    /// With it, --target names a bake target or group.
    #[arg(long, value_name = "FILE", conflicts_with_all = ["context", "context_flag", "file"])]
    pub bake: Vec<PathBuf>,
    #[command(flatten)]
    choices: ChoiceFlags,
    /// How errors and warnings are written
    #[arg(long, value_name = "FORMAT", default_value = "human")]
    pub message_format: MessageFormat,
}

/// There is at least one build. None is opened yet.
pub fn build_list(flags: &BuildListFlags) -> Result<BuildList> {
    let common = request(flags.context.path(), &flags.choices, RootChoice::Default);
    if !flags.bake.is_empty() {
        let definition = BakeDefinition::read(&flags.bake, common.target.as_deref())?;
        return Ok(BuildList::new(definition.builds(&common)?, Some(definition), common.offline));
    }
    let named_build = |name: &Path, root| NamedBuild {
        name: name.display().to_string(),
        request: ProjectRequest { root, ..common.clone() },
        linked_targets: Vec::new(),
    };
    let mut builds = Vec::new();
    let mut seen = HashSet::new();
    for file in &flags.file {
        if seen.insert(file) {
            builds.push(named_build(file, root_named(file)?));
        }
    }
    if builds.is_empty() {
        builds.push(named_build(Path::new("Dockerfile"), RootChoice::Default));
    }
    Ok(BuildList::new(builds, None, common.offline))
}

/// Hands `use_plan` the plan, without images, of each build for each of its `goals`.
///
/// It writes the messages of all builds, and fails if one of them is an error.
pub fn survey_each(
    list: &BuildList,
    format: MessageFormat,
    goals: impl Fn(&Project) -> Result<Vec<Goal>>,
    mut use_plan: impl FnMut(&NamedBuild, &mut Project, &Plan),
) -> CommandResult {
    let mut messages = MessageList::for_builds(list);
    for build in &list.builds {
        let Some(mut project) = messages.open(list, build) else { continue };
        for goal in goals(&project)? {
            let Planned { plan, report } = project.survey(goal);
            let diagnostics = report.finish(&project.files, &project.settings);
            messages.add(build, &diagnostics, Some(&project));
            match plan {
                Some(plan) if !diagnostics.iter().any(Diagnostic::is_error) => use_plan(build, &mut project, &plan),
                _ => break,
            }
        }
    }
    messages.to_stderr(format);
    if messages.has_errors() { Err(CommandFailure::Reported) } else { Ok(()) }
}
