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
use crate::tools::editor::completion::{Choice, ChoiceKind, Completion};

/// The builds of a library seldom differ in what it imports, and each is compiled again for a mended line.
const MOST_MENDED_BUILDS: usize = 4;

pub fn complete(server: &Server, params: TextDocumentPositionParams) -> Option<CompletionList> {
    let file = server.open_file(&params.text_document.uri)?;
    let offset = file.offset(params.position);
    let document = file.document_for_typing(offset)?;
    let (path, completion) = (&document.path, Completion::at(&document, offset)?);
    let choices = if let Some((folder, kind)) = completion.folder() {
        paths::choices(server, path, folder, kind)
    } else if let Some(text) = completion.mended_text() {
        let sources = server.workspace.sources_with(path, &text)?;
        let builds = server.workspace.builds_with(path).take(MOST_MENDED_BUILDS);
        let analyses: Vec<Analysis> = builds.flat_map(|build| analyse(&build.request, &sources)).collect();
        completion.choices(&Vec::from_iter(&analyses))
    } else if completion.needs_analysis() {
        completion.choices(&analyses_with(server, path))
    } else {
        completion.choices(&[])
    };
    let range = file.lines().range(&completion.replaced());
    let items = choices.into_iter().map(|choice| item(choice, range, server.client.suggests_on_command)).collect();
    Some(CompletionList { items, ..CompletionList::default() })
}

fn item(choice: Choice, range: Range, suggests_on_command: bool) -> CompletionItem {
    let has_a_next_part = suggests_on_command && choice.text.ends_with(['=', '/']);
    let suggest =
        || Command { title: "Go on".into(), command: "editor.action.triggerSuggest".into(), ..Command::default() };
    CompletionItem {
        label: choice.text.clone(),
        kind: Some(match choice.kind {
            ChoiceKind::Instruction => CompletionItemKind::Keyword,
            ChoiceKind::Option => CompletionItemKind::Property,
            ChoiceKind::Rule => CompletionItemKind::EnumMember,
            ChoiceKind::Stage => CompletionItemKind::Class,
            ChoiceKind::Variable => CompletionItemKind::Variable,
            ChoiceKind::File => CompletionItemKind::File,
            ChoiceKind::Folder => CompletionItemKind::Folder,
        }),
        detail: Some(choice.detail).filter(|detail| !detail.is_empty()),
        documentation: Some(choice.documentation)
            .filter(|text| !text.is_empty())
            .map(|text| Documentation::MarkupContent(markdown(text))),
        text_edit: Some(CompletionItemTextEdit::TextEdit(TextEdit { range, new_text: choice.text })),
        command: has_a_next_part.then(suggest),
        ..CompletionItem::default()
    }
}
