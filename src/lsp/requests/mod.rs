//! The answers to the client's questions. The work is done in `tools::editor`, and only put into the protocol here.

mod actions;
mod completion;
mod names;
mod paths;
mod text;

use gen_lsp_types::Uri;
use lsp_server::ErrorCode;
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;
pub use text::TOKEN_TYPES;

use super::server::Server;
use super::transport::Failure;

pub fn answer(server: &mut Server, method: &str, params: Value) -> Result<Value, Failure> {
    // An edit to a file that is not open goes by its text on the disk, which must be that of this moment.
    if matches!(method, "textDocument/rename" | "workspace/willRenameFiles") {
        server.workspace.recheck_the_disk();
    }
    if let Some(uri) = params["textDocument"]["uri"].as_str() {
        server.activate(&Uri(uri.into()));
    }
    server.publish();
    let server = &*server;
    match method {
        "textDocument/definition" => json(names::definition(server, parameters(params)?)),
        "textDocument/references" => json(names::references(server, parameters(params)?)),
        "textDocument/documentHighlight" => json(names::highlights(server, parameters(params)?)),
        "textDocument/documentLink" => json(names::links(server, parameters(params)?)),
        "textDocument/hover" => json(names::hover(server, parameters(params)?)),
        "textDocument/prepareRename" => json(names::prepare_rename(server, parameters(params)?)?),
        "textDocument/rename" => json(names::rename(server, parameters(params)?)?),
        "workspace/willRenameFiles" => json(names::will_rename_files(server, parameters(params)?)),
        "textDocument/completion" => json(completion::complete(server, parameters(params)?)),
        "textDocument/codeAction" => json(actions::actions(server, parameters(params)?)),
        "textDocument/documentSymbol" if server.client.has_nested_symbols => {
            json(text::nested_symbols(server, parameters(params)?))
        }
        "textDocument/documentSymbol" => json(text::flat_symbols(server, parameters(params)?)),
        "textDocument/foldingRange" => json(text::folds(server, parameters(params)?)),
        "textDocument/semanticTokens/full" => json(text::semantic_tokens(server, parameters(params)?)),
        "textDocument/formatting" => json(text::formatting(server, parameters(params)?)),
        "dockerfile-x/isOurs" => json(text::is_ours(server, parameters(params)?)),
        _ => Err(Failure::new(ErrorCode::MethodNotFound, format!("The server has no method `{method}`."))),
    }
}

pub fn parameters<T: DeserializeOwned>(params: Value) -> Result<T, Failure> {
    serde_json::from_value(params).map_err(|error| Failure::new(ErrorCode::InvalidParams, error))
}

fn json(result: impl Serialize) -> Result<Value, Failure> {
    serde_json::to_value(result).map_err(|error| Failure::new(ErrorCode::InternalError, error))
}
