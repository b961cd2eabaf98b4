//! The targets that `affected` can name, and what each reads.

use indexmap::IndexSet;

use crate::base::diagnostic::{Cause, Diagnostic, Result};
use crate::base::text::FileId;
use crate::cli::messages::MessageList;
use crate::compiler::driver::plan;
use crate::compiler::model::{Depth, Goal};
use crate::local::{BuildInputs, BuildList, DiskTree, NamedBuild, Project, Tracer};
use crate::syntax::InstructionKind;

/// What `docker build --call=targets` calls a last stage without a name. No stage can have this name.
const UNNAMED_STAGE: &str = "(default)";

/// A name that `affected` may print, and what its build reads.
pub struct TracedTarget {
    pub name: String,
    pub inputs: BuildInputs,
}

/// Each bake target, or else each stage of each root that can be a target.
pub fn trace_all(list: &BuildList, tree: &DiskTree, messages: &mut MessageList) -> Result<Vec<TracedTarget>> {
    let tracer = Tracer::new(list, tree);
    tracer.fetch_ahead();
    let mut targets = Vec::new();
    for build in &list.builds {
        let mut project = match list.open(build) {
            Ok(project) => project,
            // There would be no name to print.
            Err(error) if !list.has_named_builds() => return Err(error),
            Err(error) => {
                let inputs = BuildInputs { diagnostics: vec![error], ..BuildInputs::default() };
                messages.add(build, &inputs.diagnostics, None);
                targets.push(TracedTarget { name: build.name.clone(), inputs });
                continue;
            }
        };
        let stages = match &build.request.target {
            None if list.bake.is_none() => stages_of_root(&mut project),
            target => IndexSet::from([target.clone()]),
        };
        for stage in stages {
            let name = target_name(list, build, stage.as_deref());
            project.settings.target = stage;
            let inputs = tracer.trace(build, &mut project);
            // The mistake is in the flag, and its name would be printed as that of a target.
            if let Some(error) = inputs.first_error()
                && is_unknown_target(error)
                && !list.has_named_builds()
                && build.request.target.is_some()
            {
                return Err(error.clone());
            }
            messages.add(build, &inputs.diagnostics, Some(&project));
            targets.push(TracedTarget { name, inputs });
        }
    }
    Ok(targets)
}

fn is_unknown_target(error: &Diagnostic) -> bool {
    matches!(error.cause, Cause::UnknownStage) && error.span.is_none()
}

fn target_name(list: &BuildList, build: &NamedBuild, stage: Option<&str>) -> String {
    match stage {
        _ if list.bake.is_some() => build.name.clone(),
        Some(stage) if list.has_named_builds() => format!("{}#{stage}", build.name),
        None if list.has_named_builds() => build.name.clone(),
        stage => stage.unwrap_or(UNNAMED_STAGE).into(),
    }
}

/// The named stages, with those of its includes, and `None` for a last stage without a name.
fn stages_of_root(project: &mut Project) -> IndexSet<Option<String>> {
    let goals =
        Vec::from_iter(project.goals.iter().map(|goal| Goal { depth: Depth::Root, keep_going: true, ..goal.clone() }));
    let mut stages = IndexSet::new();
    for planned in plan(&mut project.host, &project.settings, &mut project.files, &goals) {
        let mut names = match planned.plan {
            Some(plan) => plan.root().stages().iter().map(|stage| stage.name.clone()).collect(),
            None => written_stages(project),
        };
        let last = names.pop().flatten();
        stages.extend(names.into_iter().filter(Option::is_some));
        stages.insert(last);
    }
    stages
}

/// For a root that can't be loaded.
fn written_stages(project: &Project) -> Vec<Option<String>> {
    let mut names = Vec::new();
    for instruction in &project.files[FileId::ROOT].dockerfile().instructions {
        if let InstructionKind::From(from) = &instruction.kind {
            names.push(from.stage_name());
        }
    }
    names
}
