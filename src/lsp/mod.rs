//! The language server. One thread takes the messages in order, and compiles afresh whatever an edit has touched.

mod capabilities;
mod diagnostics;
mod documents;
mod fetch;
mod locator;
mod notifications;
mod positions;
mod requests;
mod server;
mod settings;
mod transport;
mod uris;
mod workspace;

use std::collections::VecDeque;
use std::process::ExitCode;
use std::sync::mpsc;

use lsp_server::{ErrorCode, Message, Notification, Request, RequestId};
use server::Server;
use transport::{Event, Failure};

/// Where the server is in its life.
enum Phase {
    BeforeInitialize,
    Running(Box<Server>),
    AfterShutdown,
}

/// Serves one client on stdin and stdout. As the protocol asks, it exits with 0 only after a `shutdown`.
pub fn run() -> ExitCode {
    let (sender, receiver) = mpsc::channel();
    let reader = sender.clone();
    if std::thread::Builder::new().spawn(move || transport::read_all(std::io::stdin().lock(), &reader)).is_err() {
        return ExitCode::FAILURE;
    }
    let mut phase = Phase::BeforeInitialize;
    let mut queue = VecDeque::new();
    loop {
        queue.extend(receiver.try_iter());
        // Edits that have piled up are compiled together.
        if queue.is_empty()
            && let Phase::Running(server) = &mut phase
        {
            server.publish();
        }
        let event = queue.pop_front().or_else(|| receiver.recv().ok());
        match (event, &mut phase) {
            (Some(Event::Closed) | None, _) => break,
            (Some(Event::Message(Message::Notification(notification))), _) if notification.method == "exit" => break,
            (Some(Event::Unreadable { id, failure }), _) => transport::respond_to_unreadable(id, &failure),
            (Some(Event::Message(Message::Request(request))), _) => {
                if queue.iter().any(|event| cancels(event, &request.id)) {
                    transport::respond(request.id, Err(Failure::new(ErrorCode::RequestCanceled, "It was cancelled.")));
                } else {
                    answer(request, &mut phase, &sender);
                }
            }
            (Some(Event::Message(Message::Notification(notification))), Phase::Running(server)) => {
                notifications::take(server, notification);
            }
            (Some(Event::Fetched { id, errors }), Phase::Running(server)) => fetch::finish(server, id, &errors),
            (Some(Event::Message(_) | Event::Fetched { .. }), _) => {}
        }
    }
    if matches!(phase, Phase::AfterShutdown) { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}

fn cancels(event: &Event, id: &RequestId) -> bool {
    let Event::Message(Message::Notification(Notification { method, params })) = event else { return false };
    method == "$/cancelRequest" && params.get("id") == serde_json::to_value(id).ok().as_ref()
}

fn answer(request: Request, phase: &mut Phase, events: &mpsc::Sender<Event>) {
    let Request { id, method, params } = request;
    let result = match (method.as_str(), &mut *phase) {
        ("initialize", Phase::BeforeInitialize) => {
            *phase = Phase::Running(Box::new(Server::new(&params)));
            Ok(capabilities::initialize_result())
        }
        (_, Phase::BeforeInitialize) => Err(Failure::new(ErrorCode::ServerNotInitialized, "Send `initialize` first.")),
        (_, Phase::AfterShutdown) => Err(Failure::new(ErrorCode::InvalidRequest, "The server is shut down.")),
        ("initialize", _) => Err(Failure::new(ErrorCode::InvalidRequest, "The server is initialized already.")),
        ("shutdown", _) => {
            *phase = Phase::AfterShutdown;
            Ok(serde_json::Value::Null)
        }
        ("workspace/executeCommand", Phase::Running(server)) => match fetch::start(server, &id, params, events) {
            Ok(()) => return,
            Err(failure) => Err(failure),
        },
        (_, Phase::Running(server)) => requests::answer(server, &method, params),
    };
    transport::respond(id, result);
}
