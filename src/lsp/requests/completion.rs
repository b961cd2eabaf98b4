//! `textDocument/completion`.

use gen_lsp_types::{
    Command, CompletionItem, CompletionItemKind, CompletionItemTextEdit, CompletionList, Documentation, Range,
    TextDocumentPositionParams, TextEdit,
};

use super::names::{analyses_with, markdown};
use super::paths;
use crate::lsp::server::Server;
use crate::lsp::workspace::analyse;
use crate::tools::editor::Analysis;
use crate::tools::editor::completion::{Completion, Suggestion, SuggestionKind};

/// The builds of a library seldom differ in what it imports, and each is compiled again for a mended line.
const MOST_MENDED_BUILDS: usize = 4;

pub fn complete(server: &Server, params: TextDocumentPositionParams) -> Option<CompletionList> {
    let file = server.open_file(&params.text_document.uri)?;
    let offset = file.offset(params.position);
    let document = file.document_for_typing(offset)?;
    let (path, completion) = (&document.path, Completion::at(&document, offset)?);
    let suggestions = if let Some((folder, kind)) = completion.folder() {
        paths::suggestions(server, path, folder, kind)
    } else if let Some(text) = completion.mended_text() {
        let sources = server.workspace.sources_with(path, &text)?;
        let builds = server.workspace.builds_with(path).take(MOST_MENDED_BUILDS);
        let analyses: Vec<Analysis> = builds.flat_map(|build| analyse(&build.request, &sources)).collect();
        completion.suggestions(&Vec::from_iter(&analyses))
    } else if completion.needs_analysis() {
        completion.suggestions(&analyses_with(server, path))
    } else {
        completion.suggestions(&[])
    };
    let range = file.lines().range(&completion.replaced());
    let items =
        suggestions.into_iter().map(|suggestion| item(suggestion, range, server.client.suggests_on_command)).collect();
    Some(CompletionList { items, ..CompletionList::default() })
}

fn item(suggestion: Suggestion, range: Range, suggests_on_command: bool) -> CompletionItem {
    let mut command = None;
    if suggests_on_command && suggestion.text.ends_with(['=', '/']) {
        let suggest = "editor.action.triggerSuggest".into();
        command = Some(Command { title: "Go on".into(), command: suggest, ..Command::default() });
    }
    CompletionItem {
        label: suggestion.text.clone(),
        kind: Some(match suggestion.kind {
            SuggestionKind::Instruction => CompletionItemKind::Keyword,
            SuggestionKind::Option => CompletionItemKind::Property,
            SuggestionKind::Rule => CompletionItemKind::EnumMember,
            SuggestionKind::Stage => CompletionItemKind::Class,
            SuggestionKind::Variable => CompletionItemKind::Variable,
            SuggestionKind::File => CompletionItemKind::File,
            SuggestionKind::Folder => CompletionItemKind::Folder,
        }),
        detail: Some(suggestion.detail).filter(|detail| !detail.is_empty()),
        documentation: Some(suggestion.documentation)
            .filter(|text| !text.is_empty())
            .map(|text| Documentation::MarkupContent(markdown(text))),
        text_edit: Some(CompletionItemTextEdit::TextEdit(TextEdit { range, new_text: suggestion.text })),
        command,
        ..CompletionItem::default()
    }
}
