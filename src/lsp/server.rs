//! The state of a session, and the ways between its files and the client's URIs and ranges.

use std::cell::RefCell;
use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use gen_lsp_types::{Location, Range, TextEdit, Uri, WorkspaceEdit};
use serde_json::Value;

use super::capabilities::ClientFeatures;
use super::diagnostics::Published;
use super::documents::OpenFile;
use super::positions::LineIndex;
use super::settings::EditorSettings;
use super::workspace::{Workspace, remote_copies};
use super::{transport, uris};
use crate::local::real_path;
use crate::tools::editor::{Document, Edit, Place};

/// All that the server keeps between two messages.
pub struct Server {
    pub client: ClientFeatures,
    pub workspace: Workspace,
    published: Published,
    /// The real path of each URI that is open. A symlink may change or go while its file is open.
    open_paths: HashMap<Uri, PathBuf>,
    /// A file may be open under several URIs, through symlinks. The workspace has the last that was used, and these wait.
    twins: HashMap<Uri, OpenFile>,
    /// Each folder of the workspace as the client spells it, and its real path.
    folders: Vec<(PathBuf, PathBuf)>,
}

/// Turns places into the client's terms, for one answer.
pub struct Locator<'a> {
    server: &'a Server,
    /// For the files that are not open, by the address of their document.
    lines: RefCell<HashMap<*const Document, LineIndex>>,
}

impl Server {
    pub fn new(initialize: &Value) -> Self {
        let mut server = Self {
            client: ClientFeatures::of(&initialize["capabilities"]),
            workspace: Workspace::default(),
            published: Published::default(),
            open_paths: HashMap::new(),
            twins: HashMap::new(),
            folders: Vec::new(),
        };
        let listed = initialize["workspaceFolders"].as_array().into_iter().flatten().map(|folder| &folder["uri"]);
        let mut folders: Vec<&str> = listed.filter_map(Value::as_str).collect();
        if folders.is_empty() {
            folders.extend(initialize["rootUri"].as_str());
        }
        server.change_folders(&folders, &[]);
        server.configure(&initialize["initializationOptions"]);
        server
    }

    pub fn change_folders(&mut self, added: &[&str], removed: &[&str]) {
        self.folders.retain(|(spelled, _)| removed.iter().all(|uri| uris::to_path(uri).as_ref() != Some(spelled)));
        for spelled in added.iter().filter_map(|uri| uris::to_path(uri)) {
            let real = real_path(&spelled);
            self.folders.push((spelled, real));
        }
        // The paths in the settings and in a bake file start there, as they do for `docker buildx bake`.
        if let Some((_, first)) = self.folders.first() {
            let _ = std::env::set_current_dir(first);
        }
        self.workspace.set_folders(self.folders.iter().map(|(_, real)| real.clone()).collect());
    }

    pub fn configure(&mut self, json: &Value) {
        match EditorSettings::read(json) {
            Ok(settings) => self.workspace.set_settings(settings),
            Err(error) => transport::warn(format!("dockerfile-x: {}", error.summary())),
        }
    }

    /// A text that has no file yet, as with `untitled:`, stands in the workspace's first folder.
    pub fn path_of(&self, uri: &Uri) -> PathBuf {
        if let Some(path) = self.open_paths.get(uri) {
            return path.clone();
        }
        match uris::to_path(&uri.0) {
            Some(path) => real_path(&path),
            None => real_path(Path::new(".")).join(uri.0.replace(|c: char| !c.is_alphanumeric(), "-")),
        }
    }

    pub fn open(&mut self, uri: Uri, version: i32, text: String) {
        self.close(&uri);
        let path = self.path_of(&uri);
        self.open_paths.insert(uri.clone(), path.clone());
        self.twins.insert(uri.clone(), OpenFile::new(uri.clone(), path, version, text));
        self.turn_to(&uri);
    }

    /// Makes the text of this URI the one that counts for its file.
    pub fn turn_to(&mut self, uri: &Uri) {
        if let Some(file) = self.twins.remove(uri)
            && let Some(displaced) = self.workspace.open(self.path_of(uri), file)
        {
            self.twins.insert(displaced.uri.clone(), displaced);
        }
    }

    pub fn close(&mut self, uri: &Uri) {
        let Some(path) = self.open_paths.remove(uri) else { return };
        if self.twins.remove(uri).is_some() {
            return;
        }
        self.workspace.close(&path);
        if let Some(twin) = self.twins.keys().find(|twin| self.path_of(twin) == path).cloned() {
            self.turn_to(&twin);
        }
    }

    pub fn open_file(&self, uri: &Uri) -> Option<&OpenFile> {
        self.workspace.open_files().get(self.open_paths.get(uri)?)
    }

    /// Compiles what has changed, and sends the diagnostics that have.
    pub fn publish(&mut self) {
        if self.workspace.refresh() {
            let mut published = std::mem::take(&mut self.published);
            published.update(self);
            self.published = published;
        }
    }

    pub fn locator(&self) -> Locator<'_> {
        Locator { server: self, lines: RefCell::default() }
    }

    pub fn uri_of(&self, path: &Path) -> Uri {
        if let Some(open) = self.workspace.open_files().get(path) {
            return open.uri.clone();
        }
        // Otherwise the client would open a second tab for one file, where the workspace lies behind a symlink.
        let spelled = self.folders.iter().find_map(|(spelled, real)| Some(spelled.join(path.strip_prefix(real).ok()?)));
        uris::from_path(spelled.as_deref().unwrap_or(path))
    }
}

impl Locator<'_> {
    /// A remote file gets its copy now, since the client may open it.
    pub fn uri(&self, document: &Document) -> Uri {
        remote_copies::write(document);
        self.server.uri_of(&document.path)
    }

    pub fn range(&self, place: &Place) -> Range {
        if let Some(open) = self.server.workspace.open_files().get(&place.document.path) {
            return open.lines().range(&place.bytes);
        }
        let mut known = self.lines.borrow_mut();
        let lines = known.entry(Rc::as_ptr(&place.document));
        lines.or_insert_with(|| LineIndex::new(place.document.text())).range(&place.bytes)
    }

    pub fn location(&self, place: &Place) -> Location {
        Location { uri: self.uri(&place.document), range: self.range(place) }
    }

    pub fn workspace_edit<'e>(&self, edits: impl IntoIterator<Item = &'e Edit>) -> WorkspaceEdit {
        let mut changes: HashMap<Uri, Vec<TextEdit>> = HashMap::new();
        for Edit { place, text } in edits {
            let edit = TextEdit { range: self.range(place), new_text: text.clone() };
            changes.entry(self.uri(&place.document)).or_default().push(edit);
        }
        WorkspaceEdit { changes: Some(changes), ..WorkspaceEdit::default() }
    }
}
