//! The one command that uses the network. It fills the cache on a thread of its own, so editing goes on meanwhile.

use std::sync::mpsc::Sender;

use gen_lsp_types::{ExecuteCommandParams, Uri};
use lsp_server::{ErrorCode, RequestId};
use serde_json::Value;

use super::requests::parameters;
use super::server::Server;
use super::transport::{self, Event, Failure};
use super::workspace::check_files;
use crate::base::diagnostic::Cause;
use crate::local::{Buffers, Project, ProjectRequest, SharedSources};

/// Its one argument is the URI of a file, for whose builds it fetches.
pub const COMMAND: &str = "dockerfile-x.fetch";

/// The request is answered when the fetch is over.
pub fn start(server: &mut Server, id: &RequestId, params: Value, events: &Sender<Event>) -> Result<(), Failure> {
    let ExecuteCommandParams { command, arguments, .. } = parameters(params)?;
    let (COMMAND, Some([Value::String(uri)])) = (command.as_str(), arguments.as_deref()) else {
        return Err(Failure::new(ErrorCode::InvalidParams, format!("The only command is {COMMAND}, with one URI.")));
    };
    server.publish();
    let path = server.path_of(&Uri(uri.clone()));
    let requests: Vec<ProjectRequest> =
        server.workspace.builds_with(&path).map(|build| build.request.clone()).collect();
    let (buffers, id, events) = (server.workspace.buffers(), id.clone(), events.clone());
    let work = move || drop(events.send(Event::Fetched { id, errors: fetch(requests, buffers) }));
    std::thread::Builder::new().spawn(work).map(drop).map_err(|error| Failure::new(ErrorCode::InternalError, error))
}

fn fetch(requests: Vec<ProjectRequest>, buffers: Buffers) -> Vec<String> {
    let sources = SharedSources::new(false).with_buffers(buffers);
    let mut errors = Vec::new();
    for mut project in requests.into_iter().flat_map(|request| Project::open_sharing(request, sources.clone())) {
        for diagnostic in check_files(&mut project) {
            if matches!(diagnostic.cause, Cause::FetchFailed { .. } | Cause::MissingRemoteFile { .. })
                && !errors.contains(&diagnostic.summary())
            {
                errors.push(diagnostic.summary());
            }
        }
    }
    errors
}

pub fn finish(server: &mut Server, id: RequestId, errors: &[String]) {
    server.workspace.forget_all();
    server.publish();
    let result = if errors.is_empty() { Ok(Value::Null) } else { Err(Failure::refusal(errors.join("\n"))) };
    transport::respond(id, result);
}
