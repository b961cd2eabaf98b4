//! `dockerfile-x flatten`.

use super::CommandResult;
use super::args::FlattenFlags;
use super::project::{chosen_root, open_for_flatten, report};
use crate::base::diagnostic::{Diagnostic, Result};
use crate::compiler::model::Goal;
use crate::compiler::plan::Planned;
use crate::local::Project;

pub fn run(args: &FlattenFlags) -> CommandResult {
    let mut project = open_for_flatten(&args.build, chosen_root(&args.build)?)?;
    let (text, diagnostics) = flatten(&mut project)?;
    Ok(args.output.write(report(&project, args.build.message_format, &diagnostics, text)?.as_bytes())?)
}

pub fn flatten(project: &mut Project) -> Result<(Option<String>, Vec<Diagnostic>)> {
    project.settings.may_leave_context = true;
    let Planned { plan, mut report } = project.survey(Goal { all_stages: true, ..project.single_goal()? });
    let text = plan.map(|plan| crate::tools::flatten::flatten(&plan, &project.settings, &project.files, &mut report));
    Ok((text, report.finish(&project.files, &project.settings)))
}
