//! Messages on stdin and stdout. The reader of lsp-server ends at the first bad one, so this one frames them itself.

use std::io::{self, BufRead, Read, Write};
use std::sync::mpsc::Sender;

use gen_lsp_types::{MessageType, ShowMessageParams};
use lsp_server::{ErrorCode, Message, Notification, RequestId, Response};
use serde::Serialize;
use serde_json::{Value, json};

/// Far more than the largest file that we read takes as JSON.
const LARGEST_MESSAGE: u64 = 64 << 20;
const LONGEST_HEADER: u64 = 8 << 10;

/// What the main thread waits for.
pub enum Event {
    Message(Message),
    /// The id is null if the message shows none.
    Unreadable {
        id: Value,
        failure: Failure,
    },
    /// The fetch that this request has started is over.
    Fetched {
        id: RequestId,
        errors: Vec<String>,
    },
    Closed,
}

/// Why a request has no result. Editors show the message.
pub struct Failure {
    code: ErrorCode,
    message: String,
}

impl Failure {
    pub fn new(code: ErrorCode, message: impl ToString) -> Self {
        Self { code, message: message.to_string() }
    }

    pub fn refusal(message: String) -> Self {
        Self::new(ErrorCode::RequestFailed, message)
    }
}

pub fn read_all(mut input: impl BufRead, events: &Sender<Event>) {
    while let Ok(Some(event)) = read_one(&mut input) {
        if events.send(event).is_err() {
            return;
        }
    }
    let _ = events.send(Event::Closed);
}

fn read_one(input: &mut impl BufRead) -> io::Result<Option<Event>> {
    let Some(length) = read_headers(input)? else { return Ok(None) };
    if length > LARGEST_MESSAGE {
        // The search for the next header passes over the body, however long it really is.
        let failure = Failure::new(ErrorCode::ParseError, "The message is past the limit of 64 MiB.");
        return Ok(Some(Event::Unreadable { id: Value::Null, failure }));
    }
    let mut body = Vec::new();
    input.take(length).read_to_end(&mut body)?;
    Ok(Some(parse(&String::from_utf8_lossy(&body))))
}

/// The length of the next body. Whatever stands before its header is skipped, such as the rest of a bad message.
fn read_headers(input: &mut impl BufRead) -> io::Result<Option<u64>> {
    let mut length = None;
    let mut line = Vec::new();
    loop {
        if input.take(LONGEST_HEADER).read_until(b'\n', &mut line)? == 0 {
            return Ok(None);
        }
        if !line.ends_with(b"\n") {
            line.drain(..line.len().saturating_sub(LONGEST_HEADER as usize));
            continue;
        }
        let text = String::from_utf8_lossy(&line).to_ascii_lowercase();
        match text.rsplit_once("content-length:") {
            Some((_, number)) => length = number.trim().parse().ok(),
            None if text.trim().is_empty() && length.is_some() => return Ok(length),
            None => {}
        }
        line.clear();
    }
}

fn parse(body: &str) -> Event {
    let json: Value = match serde_json::from_str(body).or_else(|_| serde_json::from_str(&without_lone_surrogates(body)))
    {
        Ok(json) => json,
        Err(error) => {
            return Event::Unreadable { id: Value::Null, failure: Failure::new(ErrorCode::ParseError, error) };
        }
    };
    // The client's answers to our own requests are of no use, and must get no answer in turn.
    let id = if json.get("method").is_some() { json["id"].clone() } else { Value::Null };
    match serde_json::from_value(json) {
        Ok(Message::Notification(_)) if !id.is_null() => invalid(id),
        Ok(message) => Event::Message(message),
        Err(_) => invalid(id),
    }
}

fn invalid(id: Value) -> Event {
    Event::Unreadable { id, failure: Failure::new(ErrorCode::InvalidRequest, "This is no message of JSON-RPC.") }
}

/// An editor's text may hold half of an emoji. To drop that edit would leave the two sides with different texts.
fn without_lone_surrogates(json: &str) -> String {
    let unit_at = |text: &str| u16::from_str_radix(text.strip_prefix("\\u")?.get(..4)?, 16).ok();
    let mut mended = String::with_capacity(json.len());
    let mut rest = json;
    while let Some(escape) = rest.find('\\') {
        mended += &rest[..escape];
        rest = &rest[escape..];
        let length = match (unit_at(rest), rest.get(6..).and_then(unit_at)) {
            (Some(0xD800..0xDC00), Some(0xDC00..0xE000)) => 12,
            (Some(0xD800..0xE000), _) => {
                mended.push(char::REPLACEMENT_CHARACTER);
                rest = &rest[6..];
                continue;
            }
            _ => rest.ceil_char_boundary(2),
        };
        mended += &rest[..length];
        rest = &rest[length..];
    }
    mended + rest
}

/// A client that has stopped reading has closed stdin too, and that ends the server.
pub fn send(message: impl Into<Message>) {
    let mut framed = Vec::new();
    if message.into().write(&mut framed).is_ok() {
        write(&framed);
    }
}

fn write(framed: &[u8]) {
    let mut stdout = io::stdout().lock();
    let _ = stdout.write_all(framed).and_then(|()| stdout.flush());
}

pub fn notify(method: &str, params: impl Serialize) {
    send(Notification::new(method.into(), params));
}

pub fn warn(message: String) {
    notify("window/showMessage", ShowMessageParams { kind: MessageType::Warning, message });
}

pub fn respond(id: RequestId, result: Result<Value, Failure>) {
    send(match result {
        Ok(value) => Response { id, response_result: Ok(value) },
        Err(Failure { code, message }) => Response::new_err(id, code as i32, message),
    });
}

pub fn respond_to_unreadable(id: Value, failure: &Failure) {
    let error = json!({ "code": failure.code as i32, "message": failure.message });
    let body = json!({ "jsonrpc": "2.0", "id": id, "error": error }).to_string();
    write(format!("Content-Length: {}\r\n\r\n{body}", body.len()).as_bytes());
}
