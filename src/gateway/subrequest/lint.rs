//! `--check`: the warnings of all stages, and the first error.

use serde_json::json;

use super::SubrequestAnswer;
use super::sources::{AnswerSources, sparse};
use crate::base::diagnostic::{Diagnostic, Severity};
use crate::base::rule::Rule;
use crate::base::text::FileId;
use crate::base::url::redact;
use crate::compiler::files::FileStore;
use crate::compiler::model::Goal;
use crate::gateway::Frontend;
use crate::gateway::messages::{BuildFailure, one_line};

pub fn answer(frontend: &mut Frontend<'_>) -> Result<SubrequestAnswer, BuildFailure> {
    let mut diagnostics = frontend.compile_one(Goal { all_stages: true, ..frontend.first_goal()? }).diagnostics;
    // A client fails on any entry, and advice must fail nothing.
    diagnostics.retain(|diagnostic| diagnostic.severity != Severity::Advice);
    let files = &frontend.files;
    let mut sources = AnswerSources::new(files);
    let mut location = |diagnostic: &Diagnostic| diagnostic.span.map_or(json!({}), |span| sources.location(span));

    let (mut warnings, mut text) = (Vec::new(), String::new());
    for (warning, rule) in diagnostics.iter().filter_map(|each| Some((each, each.rule()?))) {
        // buildx shows every source under the name of the root.
        let is_in_root = warning.span.is_some_and(|span| span.file == FileId::ROOT);
        let detail = if is_in_root { warning.summary() } else { one_line(warning, files) };
        warnings.push(sparse(json!({
            "ruleName": rule.name,
            "description": rule.summary,
            "url": rule.url(),
            "detail": detail,
            "location": location(warning),
        })));
        text += &describe(warning, rule, files);
    }
    let error = diagnostics.iter().find(|each| each.is_error());
    let error = error.map(|error| json!({ "message": one_line(error, files), "location": location(error) }));
    let json = sparse(json!({ "warnings": warnings, "sources": sources.infos(), "buildError": error }));
    Ok(SubrequestAnswer { json, text: Some(text), status: Some((!diagnostics.is_empty()).into()) })
}

fn describe(warning: &Diagnostic, rule: &Rule, files: &FileStore) -> String {
    let url = rule.url().map(|url| format!(" - {url}")).unwrap_or_default();
    let mut text = format!("\nWARNING: {}{url}\n{}\n", rule.name, warning.summary());
    if let Some(span) = warning.span {
        let lines = files.lines(span).zip(files[span.file].text.content[span.bytes()].lines());
        text += &format!("{}\n", files.place(span));
        text.extend(lines.map(|(number, line)| format!(" {number:3} | >>> {}\n", redact(line))));
    }
    text
}
