//! `dockerfile-x flatten`.

use clap::Args;

use super::CommandResult;
use super::output::OutputFlag;
use super::project::{BuildFlags, report};
use crate::base::diagnostic::{Diagnostic, Result};
use crate::compiler::model::Goal;
use crate::compiler::plan::Planned;
use crate::local::{Project, ProjectRequest};

/// The flags of `flatten`.
#[derive(Args)]
pub struct FlattenFlags {
    #[command(flatten)]
    pub build: BuildFlags,
    #[command(flatten)]
    output: OutputFlag,
}

pub fn run(args: &FlattenFlags) -> CommandResult {
    let mut project = open_for_flatten(args.build.request()?)?;
    let (text, diagnostics) = flatten(&mut project)?;
    let text = report(&project, args.build.message_format, &diagnostics, text)?;
    Ok(args.output.write(text.as_bytes())?)
}

/// `flatten` reads what the original read, and that followed every symlink.
pub fn open_for_flatten(request: ProjectRequest) -> Result<Project> {
    Project::open(ProjectRequest { follows_links_out: true, ..request })
}

/// The plain Dockerfile, unless the build can't be planned, and all messages.
pub fn flatten(project: &mut Project) -> Result<(Option<String>, Vec<Diagnostic>)> {
    project.settings.may_leave_context = true;
    let Planned { plan, mut report } = project.survey(Goal { all_stages: true, ..project.single_goal()? });
    let text = plan.map(|plan| crate::tools::flatten::flatten(&plan, &project.settings, &project.files, &mut report));
    Ok((text, report.finish(&project.files, &project.settings)))
}
