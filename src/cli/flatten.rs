//! `dockerfile-x flatten`.

use super::Outcome;
use super::args::Flatten;
use super::project::Project;
use crate::base::diagnostic::{Diagnostic, Result};
use crate::compiler::plan::{Goal, Planned};

pub fn run(args: &Flatten) -> Outcome {
    let mut project = Project::open(&args.build)?;
    let (text, diagnostics) = flatten(&mut project)?;
    Ok(args.output.write(project.report(&diagnostics, text)?.as_bytes())?)
}

pub fn flatten(project: &mut Project) -> Result<(Option<String>, Vec<Diagnostic>)> {
    project.settings.may_leave_context = true;
    let Planned { plan, mut report } = project.survey(Goal { all_stages: true, ..project.single_goal()? });
    let text = plan.map(|plan| crate::tools::flatten::flatten(&plan, &project.settings, &project.files, &mut report));
    Ok((text, report.finish(&project.files, &project.settings)))
}
