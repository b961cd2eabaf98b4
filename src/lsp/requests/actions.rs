//! `textDocument/codeAction`: fixes, skipping a rule, and fetching a library.

use gen_lsp_types::{CodeAction, CodeActionKind, CodeActionParams, Command, Uri, WorkspaceEdit};

use crate::base::text::{self, Text};
use crate::lsp::locator::Locator;
use crate::lsp::server::Server;
use crate::lsp::workspace::Problem;
use crate::lsp::{diagnostics, fetch};
use crate::tools::editor::{DocumentEdit, skip};
use crate::tools::fix::safe_edits;

/// A selection may cover a whole file, and a menu helps only while it is short.
const MOST_PROBLEMS: usize = 50;

pub fn actions(server: &Server, params: CodeActionParams) -> Vec<CodeAction> {
    let (uri, locator) = (&params.text_document.uri, server.locator());
    let path = server.path_of(uri);
    let mut problems = server.workspace.problems();
    problems.retain(|problem| problem.place.document.path == path);
    let only = params.context.only.as_deref();
    let mut actions = Vec::new();
    if only.is_some_and(|only| only.contains(&CodeActionKind::SourceFixAll) || only.contains(&CodeActionKind::Source)) {
        actions.extend(server.open_file(uri).and_then(|file| fix_all(&problems, file.text(), &locator)));
    }
    if only.is_none_or(|only| only.contains(&CodeActionKind::QuickFix)) {
        problems.retain(|problem| {
            let marked = locator.range(&problem.place);
            marked.start.line <= params.range.end.line && params.range.start.line <= marked.end.line
        });
        problems.truncate(MOST_PROBLEMS);
        // Editors keep the order, and to mend a problem is better than to hide another.
        actions.extend(problems.iter().filter_map(|problem| mend(problem, &locator)));
        actions
            .extend(problems.iter().find(|problem| problem.needs_fetch).map(|first| fetch_for(first, uri, &locator)));
        actions.extend(problems.iter().flat_map(|problem| skips(problem, &locator)));
    }
    // Several problems of one rule on a line would each offer to skip it.
    let mut offered: Vec<CodeAction> = Vec::new();
    for action in actions {
        if !offered.iter().any(|known| known.title == action.title && known.edit == action.edit) {
            offered.push(action);
        }
    }
    offered
}

fn quick_fix(title: String, problem: &Problem, locator: &Locator<'_>) -> CodeAction {
    CodeAction {
        title,
        kind: Some(CodeActionKind::QuickFix),
        diagnostics: Some(vec![diagnostics::convert(problem, locator)]),
        ..CodeAction::default()
    }
}

fn mend(problem: &Problem, locator: &Locator<'_>) -> Option<CodeAction> {
    let fix = problem.fix.as_ref()?;
    let edit = Some(edit_in_file_of(problem, &fix.edits, locator));
    Some(CodeAction { edit, is_preferred: Some(true), ..quick_fix(fix.title.clone(), problem, locator) })
}

fn fetch_for(problem: &Problem, uri: &Uri, locator: &Locator<'_>) -> CodeAction {
    let action = quick_fix("Fetch the remote files of this build".into(), problem, locator);
    let (title, arguments) = (action.title.clone(), Some(vec![uri.0.clone().into()]));
    let command = Command { title, command: fetch::COMMAND.into(), arguments, tooltip: None };
    CodeAction { command: Some(command), is_preferred: Some(true), ..action }
}

fn skips(problem: &Problem, locator: &Locator<'_>) -> Vec<CodeAction> {
    let mut actions = Vec::new();
    let (Some(rule), Some(_)) = (problem.rule, &problem.place.document.local_path) else { return actions };
    let edits = [(skip::here(rule, &problem.place), "here"), (skip::in_file(rule, &problem.place), "in this file")];
    for (edit, scope) in edits {
        if let Some(edit) = edit {
            let action = quick_fix(format!("Skip {} {scope}", rule.name), problem, locator);
            actions.push(CodeAction { edit: Some(locator.workspace_edit([&edit])), ..action });
        }
    }
    actions
}

fn edit_in_file_of(problem: &Problem, edits: &[text::Edit], locator: &Locator<'_>) -> WorkspaceEdit {
    let placed = |edit: &text::Edit| DocumentEdit {
        place: problem.place.document.at(edit.span.bytes()),
        text: edit.text.clone(),
    };
    locator.workspace_edit(&Vec::from_iter(edits.iter().map(placed)))
}

/// The edits of `check --fix`. `problems` are those in `text`.
fn fix_all(problems: &[Problem], text: &str, locator: &Locator<'_>) -> Option<CodeAction> {
    let fixes = Vec::from_iter(problems.iter().filter_map(|problem| problem.fix.clone()));
    let edits = safe_edits(&Text::decode(text.as_bytes()), &fixes).edits;
    if edits.is_empty() {
        return None;
    }
    Some(CodeAction {
        title: "Apply the fixes that keep the build".into(),
        kind: Some(CodeActionKind::SourceFixAll),
        edit: Some(edit_in_file_of(problems.first()?, &edits, locator)),
        ..CodeAction::default()
    })
}
