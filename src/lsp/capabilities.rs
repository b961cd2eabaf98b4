//! What the server and the client tell each other that they can do.

use lsp_server::Request;
use serde_json::{Value, json};

use super::requests::TOKEN_TYPES;
use super::{fetch, transport};

/// The features of the client that change what we do.
pub struct ClientFeatures {
    /// It tells us of changes on the disk, if we ask it to.
    pub watches_files: bool,
    pub has_nested_symbols: bool,
    /// It is our extension, which has VS Code's command to open the completions again.
    pub suggests_on_command: bool,
}

impl ClientFeatures {
    pub fn of(capabilities: &Value) -> Self {
        let has = |pointer: &str| capabilities.pointer(pointer) == Some(&Value::Bool(true));
        Self {
            watches_files: has("/workspace/didChangeWatchedFiles/dynamicRegistration"),
            has_nested_symbols: has("/textDocument/documentSymbol/hierarchicalDocumentSymbolSupport"),
            suggests_on_command: has("/experimental/triggerSuggest"),
        }
    }
}

pub fn initialize_result() -> Value {
    const INCREMENTAL: u8 = 2;
    let any_path = json!({ "filters": [{ "scheme": "file", "pattern": { "glob": "**" } }] });
    json!({
        "serverInfo": { "name": "dockerfile-x", "version": env!("CARGO_PKG_VERSION") },
        "capabilities": {
            "textDocumentSync": { "openClose": true, "change": INCREMENTAL, "save": true },
            "definitionProvider": true,
            "referencesProvider": true,
            "documentHighlightProvider": true,
            "documentLinkProvider": {},
            "completionProvider": { "triggerCharacters": ["-", "=", ",", "/", "#", "$", "{"] },
            "hoverProvider": true,
            "renameProvider": { "prepareProvider": true },
            "documentSymbolProvider": true,
            "foldingRangeProvider": true,
            "semanticTokensProvider": {
                "legend": { "tokenTypes": TOKEN_TYPES.map(|(_, name)| name), "tokenModifiers": [] },
                "full": true,
            },
            "documentFormattingProvider": true,
            "codeActionProvider": { "codeActionKinds": ["quickfix", "source.fixAll"] },
            "executeCommandProvider": { "commands": [fetch::COMMAND] },
            "workspace": {
                "workspaceFolders": { "supported": true, "changeNotifications": true },
                "fileOperations": { "willRename": any_path },
            },
        },
    })
}

/// An included file may have any name, and so may the source of a `COPY`.
pub fn ask_to_watch_files() {
    let method = "workspace/didChangeWatchedFiles";
    let watch =
        json!({ "id": method, "method": method, "registerOptions": { "watchers": [{ "globPattern": "**/*" }] } });
    transport::send(Request::new(1.into(), "client/registerCapability".into(), json!({ "registrations": [watch] })));
}
