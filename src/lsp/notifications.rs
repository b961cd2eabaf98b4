//! What the client tells us without asking for an answer.

use gen_lsp_types::{
    DidChangeTextDocumentParams, DidChangeWatchedFilesParams, DidChangeWorkspaceFoldersParams,
    DidCloseTextDocumentParams, DidOpenTextDocumentParams, FileChangeType, LogMessageParams, MessageType,
    WorkspaceFolder,
};
use lsp_server::Notification;
use serde_json::{Value, from_value};

use super::server::Server;
use super::workspace::DiskChange;
use super::{capabilities, transport, uris};
use crate::local::real_path;

pub fn take(server: &mut Server, Notification { method, params }: Notification) {
    if let Err(error) = apply(server, &method, params) {
        let message = format!("`{method}` is ignored, since its parameters can't be read: {error}");
        transport::notify("window/logMessage", LogMessageParams { kind: MessageType::Warning, message });
    }
}

fn apply(server: &mut Server, method: &str, params: Value) -> serde_json::Result<()> {
    match method {
        "initialized" if server.client.watches_files => capabilities::ask_to_watch_files(),
        "textDocument/didOpen" => {
            let DidOpenTextDocumentParams { text_document: file } = from_value(params)?;
            server.open(file.uri, file.version, file.text);
            look_at_the_disk(server);
        }
        "textDocument/didChange" => {
            let DidChangeTextDocumentParams { text_document: file, content_changes } = from_value(params)?;
            server.activate(&file.text_document_identifier.uri);
            let path = server.path_of(&file.text_document_identifier.uri);
            server.workspace.change(&path, file.version, content_changes);
        }
        "textDocument/didClose" => {
            let DidCloseTextDocumentParams { text_document: file } = from_value(params)?;
            server.close(&file.uri);
        }
        "textDocument/didSave" => look_at_the_disk(server),
        "workspace/didChangeWatchedFiles" => {
            let DidChangeWatchedFilesParams { changes } = from_value(params)?;
            for event in changes {
                if let Some(path) = uris::to_path(&event.uri.0) {
                    let change =
                        if event.kind == FileChangeType::Changed { DiskChange::Edited } else { DiskChange::CameOrWent };
                    server.workspace.note_on_disk(&real_path(&path), change);
                }
            }
        }
        "workspace/didChangeWorkspaceFolders" => {
            let DidChangeWorkspaceFoldersParams { event } = from_value(params)?;
            server.change_folders(&uris_of(&event.added), &uris_of(&event.removed));
        }
        // Some clients send no settings, and mean only that we might ask for them.
        "workspace/didChangeConfiguration" if params["settings"].as_object().is_some_and(|all| !all.is_empty()) => {
            server.configure(&params["settings"]);
        }
        _ => {}
    }
    Ok(())
}

/// A client that watches no files leaves it to us to notice their changes.
fn look_at_the_disk(server: &mut Server) {
    if !server.client.watches_files {
        server.workspace.recheck_the_disk();
    }
}

fn uris_of(folders: &[WorkspaceFolder]) -> Vec<&str> {
    folders.iter().map(|folder| folder.uri.0.as_str()).collect()
}
