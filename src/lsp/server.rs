//! The state of a session, and the ways between its files and the client's URIs.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use gen_lsp_types::Uri;
use serde_json::Value;

use super::capabilities::ClientFeatures;
use super::diagnostics::Published;
use super::documents::OpenFile;
use super::locator::Locator;
use super::settings::EditorSettings;
use super::workspace::Workspace;
use super::{transport, uris};
use crate::local::real_path;

/// All that the server keeps between two messages.
pub struct Server {
    pub client: ClientFeatures,
    pub workspace: Workspace,
    published: Published,
    /// The real path of each URI that is open. A symlink may change or go while its file is open.
    open_paths: HashMap<Uri, PathBuf>,
    /// A file may be open under several URIs, through symlinks. The workspace has the last that was used. These are
    /// the others.
    inactive_files: HashMap<Uri, OpenFile>,
    folders: Vec<Folder>,
}

/// A folder of the workspace.
struct Folder {
    /// As the client has it, perhaps with symlinks.
    spelled: PathBuf,
    real: PathBuf,
}

impl Server {
    pub fn new(initialize: &Value) -> Self {
        let mut server = Self {
            client: ClientFeatures::of(&initialize["capabilities"]),
            workspace: Workspace::default(),
            published: Published::default(),
            open_paths: HashMap::new(),
            inactive_files: HashMap::new(),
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
        self.folders.retain(|folder| removed.iter().all(|uri| uris::to_path(uri).as_ref() != Some(&folder.spelled)));
        for spelled in added.iter().filter_map(|uri| uris::to_path(uri)) {
            let real = real_path(&spelled);
            self.folders.push(Folder { spelled, real });
        }
        // The paths in the settings and in a bake file start there, as they do for `docker buildx bake`.
        if let Some(first) = self.folders.first() {
            let _ = std::env::set_current_dir(&first.real);
        }
        self.workspace.set_folders(self.folders.iter().map(|folder| folder.real.clone()).collect());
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
        self.inactive_files.insert(uri.clone(), OpenFile::new(uri.clone(), path, version, text));
        self.activate(&uri);
    }

    /// Makes the text of this URI the one that counts for its file.
    pub fn activate(&mut self, uri: &Uri) {
        if let Some(file) = self.inactive_files.remove(uri)
            && let Some(displaced) = self.workspace.open(self.path_of(uri), file)
        {
            self.inactive_files.insert(displaced.uri.clone(), displaced);
        }
    }

    pub fn close(&mut self, uri: &Uri) {
        let Some(path) = self.open_paths.remove(uri) else { return };
        if self.inactive_files.remove(uri).is_some() {
            return;
        }
        self.workspace.close(&path);
        if let Some(other) = self.inactive_files.keys().find(|other| self.path_of(other) == path).cloned() {
            self.activate(&other);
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
        Locator::new(self)
    }

    pub fn uri_of(&self, path: &Path) -> Uri {
        if let Some(open) = self.workspace.open_files().get(path) {
            return open.uri.clone();
        }
        // Otherwise the client would open a second tab for one file, where the workspace lies behind a symlink.
        for folder in &self.folders {
            if let Ok(inside) = path.strip_prefix(&folder.real) {
                return uris::from_path(&folder.spelled.join(inside));
            }
        }
        uris::from_path(path)
    }
}
