//! `--call=targets`: the stages of the root and its includes.

use serde_json::json;

use super::sources::{AnswerSources, sparse};
use super::{SubrequestAnswer, table};
use crate::base::diagnostic::Diagnostic;
use crate::base::url::redact;
use crate::compiler::driver::plan;
use crate::compiler::model::{Depth, Goal, Plan};
use crate::gateway::Frontend;
use crate::gateway::messages::BuildFailure;

pub fn answer(frontend: &mut Frontend<'_>) -> Result<SubrequestAnswer, BuildFailure> {
    // A stage whose base needs a --build-arg is a target all the same.
    let goal = Goal { depth: Depth::Root, keep_going: true, ..frontend.first_goal()? };
    let planned = plan(&mut frontend.host, frontend.settings, &mut frontend.files, &[goal]).swap_remove(0);
    let diagnostics = planned.report.finish(&frontend.files, frontend.settings);
    let root = planned.plan.as_ref().map(Plan::root);
    let is_of_a_base = |span| {
        root.iter()
            .flat_map(|root| root.stages())
            .any(|stage| stage.written().is_some() && Some(stage.from.span()) == span)
    };
    if let Some(error) =
        diagnostics.iter().find(|each| each.is_error() && each.span.is_some() && !is_of_a_base(each.span))
    {
        return Err(BuildFailure::located(error, &frontend.files));
    }
    let root = root.ok_or_else(|| Diagnostic::invalid("the Dockerfile has no stages"))?;

    let mut sources = AnswerSources::new(&frontend.files);
    let (mut targets, mut rows) = (Vec::new(), Vec::new());
    for (index, stage) in root.stages().iter().enumerate() {
        let (name, is_default) = (stage.name.as_deref().unwrap_or_default(), index + 1 == root.stages().len());
        let description = stage.description();
        targets.push(sparse(json!({
            "name": name,
            "default": is_default,
            "description": description,
            "base": stage.written().map(|from| redact(&from.base)),
            "platform": stage.written().and_then(|from| from.platform.as_deref()),
            "location": sources.location(stage.from.span()),
        })));
        let label = if is_default { format!("{name} (default)") } else { name.into() };
        rows.push([label.trim_start().into(), description.unwrap_or_default().into()]);
    }
    let text = Some(table::render(["TARGET", "DESCRIPTION"], rows, 1));
    Ok(SubrequestAnswer { json: json!({ "targets": targets, "sources": sources.contents() }), text, status: None })
}
