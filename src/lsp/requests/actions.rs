//! `textDocument/codeAction`: fixes, skipping a rule, and fetching a library.

use std::path::Path;

use gen_lsp_types::{CodeAction, CodeActionKind, CodeActionParams, Command, Uri};

use crate::lsp::server::{Locator, Server};
use crate::lsp::workspace::{Finding, NOT_FETCHED};
use crate::lsp::{diagnostics, fetch};
use crate::tools::editor::{Edit, skip};

pub fn actions(server: &Server, params: CodeActionParams) -> Vec<CodeAction> {
    let (uri, locator) = (&params.text_document.uri, server.locator());
    let path = server.path_of(uri);
    let mut findings = server.workspace.findings();
    findings.retain(|finding| finding.place.document.path == path);
    let only = params.context.only.as_deref();
    let mut actions = Vec::new();
    if only.is_none_or(|only| only.contains(&CodeActionKind::QuickFix)) {
        for finding in &findings {
            let marked = locator.range(&finding.place);
            if marked.start.line <= params.range.end.line && params.range.start.line <= marked.end.line {
                actions.extend(quick_fixes(finding, uri, &locator));
            }
        }
    }
    if only.is_some_and(|only| only.contains(&CodeActionKind::SourceFixAll) || only.contains(&CodeActionKind::Source)) {
        actions.extend(fix_all(&findings, &path, &locator));
    }
    // Several findings of one rule on a line would each offer to skip it.
    let mut offered: Vec<CodeAction> = Vec::new();
    for action in actions.into_iter().take(100) {
        if !offered.iter().any(|known| known.title == action.title && known.edit == action.edit) {
            offered.push(action);
        }
    }
    offered
}

fn quick_fixes(finding: &Finding, uri: &Uri, locator: &Locator<'_>) -> Vec<CodeAction> {
    let action = |title: String| CodeAction {
        title,
        kind: Some(CodeActionKind::QuickFix),
        diagnostics: Some(vec![diagnostics::convert(finding, locator)]),
        ..CodeAction::default()
    };
    let mut actions = Vec::new();
    if finding.code == NOT_FETCHED {
        let title = "Fetch the remote files of this build".to_owned();
        let arguments = Some(vec![uri.0.clone().into()]);
        let command = Command { title: title.clone(), command: fetch::COMMAND.into(), arguments, tooltip: None };
        actions.push(CodeAction { command: Some(command), is_preferred: Some(true), ..action(title) });
    }
    if finding.place.document.local_path.is_none() {
        return actions;
    }
    if let Some(fix) = &finding.fix {
        let edit = Some(locator.workspace_edit(&fix.edits));
        actions.push(CodeAction { edit, is_preferred: Some(true), ..action(fix.title.clone()) });
    }
    if let Some(rule) = finding.rule {
        for (edit, scope) in
            [(skip::here(rule, &finding.place), "here"), (skip::in_file(rule, &finding.place), "in this file")]
        {
            if let Some(edit) = edit {
                let edit = Some(locator.workspace_edit([&edit]));
                actions.push(CodeAction { edit, ..action(format!("Skip {} {scope}", rule.name)) });
            }
        }
    }
    actions
}

/// The fixes that `check --fix` applies. Of two that touch, the second is left for the next time.
fn fix_all(findings: &[Finding], path: &Path, locator: &Locator<'_>) -> Option<CodeAction> {
    let mut fixes: Vec<&[Edit]> = Vec::new();
    for fix in findings.iter().filter_map(|finding| finding.fix.as_ref()).filter(|fix| fix.keeps_build) {
        fixes.extend(
            Some(fix.edits.as_slice()).filter(|edits| edits.iter().all(|edit| edit.place.document.path == path)),
        );
    }
    fixes.sort_by_key(|edits| edits.first().map(|edit| edit.place.bytes.start));
    let mut edits: Vec<&Edit> = Vec::new();
    for fix in fixes {
        if edits.last().zip(fix.first()).is_none_or(|(last, next)| last.place.bytes.end < next.place.bytes.start) {
            edits.extend(fix);
        }
    }
    if edits.is_empty() {
        return None;
    }
    Some(CodeAction {
        title: "Apply the fixes that keep the build".into(),
        kind: Some(CodeActionKind::SourceFixAll),
        edit: Some(locator.workspace_edit(edits)),
        ..CodeAction::default()
    })
}
