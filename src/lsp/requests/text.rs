//! The requests that one file's text answers.

use gen_lsp_types::{
    BaseSymbolInformation, DocumentSymbol, FoldingRange, FoldingRangeKind, Location, Position, SemanticToken,
    SemanticTokens, SymbolInformation, SymbolKind, TextDocumentIdentifier, TextEdit, Uri,
};
use serde::Deserialize;

use crate::base::text::{FileId, Text};
use crate::lsp::documents::{is_dockerfile, parse_alone};
use crate::lsp::positions::LineIndex;
use crate::lsp::server::Server;
use crate::lsp::workspace::remote_copies;
use crate::tools::editor::highlight::{Colour, colours};
use crate::tools::editor::outline::{self, OutlineKind, OutlineSymbol};
use crate::tools::editor::uses_our_syntax;
use crate::tools::format::format;

/// The protocol's name for each colour. A token's type is its place here.
pub const TOKEN_TYPES: [(Colour, &str); 7] = [
    (Colour::Keyword, "keyword"),
    (Colour::Flag, "parameter"),
    (Colour::Stage, "class"),
    (Colour::Variable, "variable"),
    (Colour::Path, "string"),
    (Colour::Comment, "comment"),
    (Colour::Directive, "macro"),
];

/// The parameters of any request about a whole file.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct WholeFile {
    text_document: TextDocumentIdentifier,
}

/// The parameters of `dockerfile-x/isOurs`, for a file that need not be open with us.
#[derive(Deserialize)]
pub struct ForeignFile {
    uri: Uri,
    text: String,
}

pub fn nested_symbols(server: &Server, params: WholeFile) -> Option<Vec<DocumentSymbol>> {
    let file = server.open_file(&params.text_document.uri)?;
    Some(outline::symbols(file.document()?).into_iter().map(|symbol| nested(symbol, file.lines())).collect())
}

#[expect(deprecated, reason = "the type has no default, so its old field must be named")]
fn nested(symbol: OutlineSymbol, lines: &LineIndex) -> DocumentSymbol {
    DocumentSymbol {
        name: symbol.name,
        detail: Some(symbol.detail),
        kind: match symbol.kind {
            OutlineKind::Stage => SymbolKind::Class,
            OutlineKind::Arg => SymbolKind::Variable,
            OutlineKind::Env => SymbolKind::Constant,
            OutlineKind::Include => SymbolKind::File,
        },
        tags: None,
        deprecated: None,
        range: lines.range(&symbol.whole),
        selection_range: lines.range(&symbol.name_bytes),
        children: Some(symbol.children.into_iter().map(|child| nested(child, lines)).collect()),
    }
}

#[expect(deprecated, reason = "the type has no default, so its old field must be named")]
pub fn flat_symbols(server: &Server, params: WholeFile) -> Option<Vec<SymbolInformation>> {
    let uri = params.text_document.uri.clone();
    let flat = |symbol: &DocumentSymbol, container_name| SymbolInformation {
        deprecated: None,
        location: Location { uri: uri.clone(), range: symbol.range },
        base_symbol_information: BaseSymbolInformation {
            name: symbol.name.clone(),
            kind: symbol.kind,
            tags: None,
            container_name,
        },
    };
    let mut symbols = Vec::new();
    for outer in nested_symbols(server, params)? {
        symbols.push(flat(&outer, None));
        symbols.extend(outer.children.iter().flatten().map(|inner| flat(inner, Some(outer.name.clone()))));
    }
    Some(symbols)
}

pub fn folds(server: &Server, params: WholeFile) -> Option<Vec<FoldingRange>> {
    let file = server.open_file(&params.text_document.uri)?;
    let mut folds = Vec::new();
    for fold in outline::folds(file.document()?) {
        let range = file.lines().range(&fold.bytes);
        let kind = if fold.is_comment { Some(FoldingRangeKind::Comment) } else { None };
        folds.push(FoldingRange { start_line: range.start.line, end_line: range.end.line, kind, ..Default::default() });
    }
    Some(folds)
}

pub fn semantic_tokens(server: &Server, params: WholeFile) -> Option<SemanticTokens> {
    let file = server.open_file(&params.text_document.uri)?;
    let mut data = Vec::new();
    let mut last = Position::default();
    for (bytes, colour) in colours(file.document()?) {
        let (start, end) = (file.lines().position(bytes.start), file.lines().position(bytes.end));
        data.push(SemanticToken {
            delta_line: start.line - last.line,
            delta_start: start.character.saturating_sub(if start.line == last.line { last.character } else { 0 }),
            length: end.character.saturating_sub(start.character),
            token_type: TOKEN_TYPES.iter().position(|(known, _)| *known == colour)? as u32,
            token_modifiers_bitset: 0,
        });
        last = start;
    }
    Some(SemanticTokens { result_id: None, data })
}

/// A file with a syntax error stays as it is. Its diagnostics say why, and a message at each save would annoy.
pub fn formatting(server: &Server, params: WholeFile) -> Option<Vec<TextEdit>> {
    let file = server.open_file(&params.text_document.uri)?;
    if remote_copies::is_copy(&file.document()?.path) {
        return None;
    }
    let edits = format(FileId::ROOT, &Text::decode(file.text().as_bytes())).ok()?;
    let converted =
        edits.into_iter().map(|edit| TextEdit { range: file.lines().range(&edit.span.bytes()), new_text: edit.text });
    Some(converted.collect())
}

/// Whether a file uses our syntax, or belongs to a build that does. Other servers would see false errors in it.
pub fn is_ours(server: &Server, ForeignFile { uri, text }: ForeignFile) -> bool {
    let path = server.path_of(&uri);
    if !is_dockerfile(&path, &text) {
        return false;
    }
    if remote_copies::is_copy(&path)
        || parse_alone(&path, text.as_bytes()).is_some_and(|file| uses_our_syntax(file.tree()))
    {
        return true;
    }
    let ours = Vec::from_iter(server.workspace.builds().filter(|build| build.is_ours));
    if ours.iter().any(|build| build.reads_as_dockerfile(&path)) {
        return true;
    }
    // Only an analysis, which costs another pass, has the files that an unused stage imports.
    let analyses = server.workspace.analyses(ours.into_iter());
    analyses.iter().filter_map(|analysis| analysis.document(&path)).any(|document| document.file.parsed().is_some())
}
