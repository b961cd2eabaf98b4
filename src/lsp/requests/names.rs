//! The requests that follow a name.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use gen_lsp_types::{
    Contents, DocumentHighlight, DocumentLink, DocumentLinkParams, Hover, Location, MarkupContent, MarkupKind, Range,
    ReferenceParams, RenameFilesParams, RenameParams, TextDocumentPositionParams, Uri, WorkspaceEdit,
};

use crate::local::real_path;
use crate::lsp::server::Server;
use crate::lsp::transport::{self, Failure};
use crate::lsp::uris;
use crate::tools::editor::moves::{self, Move};
use crate::tools::editor::navigation::{self, Cursor};
use crate::tools::editor::{Analysis, Place, hover, rename};

/// A position in an open file, from which a [`Cursor`] borrows.
struct OwnedCursor {
    path: PathBuf,
    offset: usize,
}

impl OwnedCursor {
    fn of(server: &Server, params: &TextDocumentPositionParams) -> Option<Self> {
        let uri = &params.text_document.uri;
        Some(Self { path: server.path_of(uri), offset: server.open_file(uri)?.offset(params.position) })
    }

    fn cursor(&self) -> Cursor<'_> {
        Cursor { path: &self.path, offset: self.offset }
    }
}

pub fn analyses_with<'a>(server: &'a Server, path: &'a Path) -> Vec<&'a Analysis> {
    server.workspace.analyses(server.workspace.builds_with(path))
}

/// A name in a shared library ties builds together that have no other file in common.
fn all_analyses(server: &Server) -> Vec<&Analysis> {
    server.workspace.analyses(server.workspace.builds())
}

fn locations(server: &Server, places: &[Place]) -> Vec<Location> {
    let locator = server.locator();
    places.iter().map(|place| locator.location(place)).collect()
}

pub fn markdown(value: String) -> MarkupContent {
    MarkupContent { kind: MarkupKind::Markdown, value }
}

pub fn definition(server: &Server, params: TextDocumentPositionParams) -> Option<Vec<Location>> {
    let at = OwnedCursor::of(server, &params)?;
    Some(locations(server, &navigation::definitions(&analyses_with(server, &at.path), at.cursor())))
}

pub fn references(server: &Server, params: ReferenceParams) -> Option<Vec<Location>> {
    let at = OwnedCursor::of(server, &params.text_document_position_params)?;
    let places = navigation::references(&all_analyses(server), at.cursor(), params.context.include_declaration);
    Some(locations(server, &places))
}

pub fn highlights(server: &Server, params: TextDocumentPositionParams) -> Option<Vec<DocumentHighlight>> {
    let (at, locator) = (OwnedCursor::of(server, &params)?, server.locator());
    let places = navigation::highlights(&analyses_with(server, &at.path), at.cursor());
    Some(places.iter().map(|place| DocumentHighlight { range: locator.range(place), kind: None }).collect())
}

pub fn links(server: &Server, params: DocumentLinkParams) -> Vec<DocumentLink> {
    let (path, locator) = (server.path_of(&params.text_document.uri), server.locator());
    let mut targets = BTreeMap::new();
    for (place, target) in analyses_with(server, &path).iter().flat_map(|analysis| analysis.links_in(&path)) {
        targets.entry(place).or_insert(target);
    }
    let mut links = Vec::new();
    for (place, target) in &targets {
        links.push(DocumentLink {
            range: locator.range(place),
            target: Some(locator.uri(target)),
            ..Default::default()
        });
    }
    links
}

pub fn hover(server: &Server, params: TextDocumentPositionParams) -> Option<Hover> {
    let (at, file) = (OwnedCursor::of(server, &params)?, server.open_file(&params.text_document.uri)?);
    let found = hover::hover(&analyses_with(server, &at.path), file.document()?, at.offset)?;
    Some(Hover {
        contents: Contents::MarkupContent(markdown(found.markdown)),
        range: Some(file.lines().range(&found.bytes)),
    })
}

pub fn prepare_rename(server: &Server, params: TextDocumentPositionParams) -> Result<Option<Range>, Failure> {
    let Some(at) = OwnedCursor::of(server, &params) else { return Ok(None) };
    let place = rename::prepare(&all_analyses(server), at.cursor()).map_err(Failure::refusal)?;
    Ok(Some(server.locator().range(&place)))
}

pub fn rename(server: &Server, params: RenameParams) -> Result<Option<WorkspaceEdit>, Failure> {
    let Some(at) = OwnedCursor::of(server, &params.text_document_position_params) else { return Ok(None) };
    let analyses = all_analyses(server);
    let edits = rename::rename(&analyses, at.cursor(), &params.new_name).map_err(Failure::refusal)?;
    for (path, file) in server.workspace.open_files() {
        if !file.open_heredocs().is_empty() && edits.iter().any(|edit| edit.place.document.path == *path) {
            return Err(Failure::refusal(format!("A heredoc in {} never ends. Close it first.", path.display())));
        }
    }
    Ok(Some(server.locator().workspace_edit(&edits)))
}

pub fn will_rename_files(server: &Server, params: RenameFilesParams) -> Option<WorkspaceEdit> {
    // A symlink is moved itself, and not the file behind it.
    let path_of = |uri: &Uri| {
        let path = uris::to_path(&uri.0)?;
        Some(real_path(path.parent()?).join(path.file_name()?))
    };
    let moves = params
        .files
        .iter()
        .filter_map(|file| Some(Move { from: path_of(&file.old_uri)?, to: path_of(&file.new_uri)? }));
    let result = moves::follow(&all_analyses(server), &Vec::from_iter(moves), &Path::is_file);
    if !result.left_behind.is_empty() {
        let places = Vec::from_iter(result.left_behind.iter().take(10).map(Place::describe)).join(", ");
        transport::warn(format!("After this move, some references find another file or none. Look at {places}."));
    }
    if result.edits.is_empty() { None } else { Some(server.locator().workspace_edit(&result.edits)) }
}
