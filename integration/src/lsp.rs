//! A client for any language server on stdio, for the protocol tests and the benchmark.

use std::collections::BTreeMap;
use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, ChildStdin, Command, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

use serde_json::{Value, json};

/// Only a guard against hangs.
const PATIENCE: Duration = Duration::from_secs(120);

/// A running server. It is killed when this is dropped.
pub struct LanguageServer {
    process: Child,
    input: ChildStdin,
    messages: Receiver<Value>,
    last_id: u64,
    /// The last `publishDiagnostics` for each URI, as far as the messages are read.
    pub diagnostics: BTreeMap<String, Value>,
    /// All else that the server has sent by itself.
    pub notices: Vec<Value>,
}

impl LanguageServer {
    /// Starts it, and sends nothing yet.
    pub fn start(mut command: Command) -> Self {
        let mut process = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().expect("a language server");
        let input = process.stdin.take().expect("its stdin");
        let mut output = BufReader::new(process.stdout.take().expect("its stdout"));
        let (sender, messages) = channel();
        std::thread::spawn(move || {
            while let Some(message) = read_message(&mut output) {
                if sender.send(message).is_err() {
                    return;
                }
            }
        });
        Self { process, input, messages, last_id: 0, diagnostics: BTreeMap::new(), notices: Vec::new() }
    }

    /// The id of its process.
    pub fn id(&self) -> u32 {
        self.process.id()
    }

    /// Writes bytes as they are.
    pub fn write(&mut self, bytes: &[u8]) {
        self.input.write_all(bytes).expect("a server that still runs");
    }

    /// Writes these bodies with their headers, in one piece.
    pub fn write_messages(&mut self, bodies: &[&str]) {
        let framed = bodies.iter().map(|body| format!("Content-Length: {}\r\n\r\n{body}", body.len()));
        self.write(framed.collect::<String>().as_bytes());
    }

    /// Sends a notification.
    pub fn notify(&mut self, method: &str, params: Value) {
        self.write_messages(&[&json!({ "jsonrpc": "2.0", "method": method, "params": params }).to_string()]);
    }

    /// The result of a request, or its error object.
    pub fn request(&mut self, method: &str, params: Value) -> Result<Value, Value> {
        self.last_id += 1;
        let id = json!(self.last_id);
        self.write_messages(&[&json!({ "jsonrpc": "2.0", "id": id, "method": method, "params": params }).to_string()]);
        self.response(&id)
    }

    /// Reads on until the response with this id.
    pub fn response(&mut self, id: &Value) -> Result<Value, Value> {
        let mut response = self.read_until(|message| message.get("id") == Some(id) && message.get("method").is_none());
        if response["error"].is_null() { Ok(response["result"].take()) } else { Err(response["error"].take()) }
    }

    /// Reads on until the next diagnostics for this URI, and gives their list.
    pub fn next_diagnostics(&mut self, uri: &str) -> Value {
        let is_wanted =
            |message: &Value| message["params"]["uri"] == uri && message["params"]["diagnostics"].is_array();
        self.read_until(is_wanted)["params"]["diagnostics"].take()
    }

    /// Waits for its end, and gives its exit code.
    pub fn exit_code(&mut self) -> Option<i32> {
        self.process.wait().expect("its status").code()
    }

    fn read_until(&mut self, is_wanted: impl Fn(&Value) -> bool) -> Value {
        loop {
            let message = self.messages.recv_timeout(PATIENCE).expect("a message from the server");
            match (message["method"].as_str(), message["params"]["uri"].as_str()) {
                (Some("textDocument/publishDiagnostics"), Some(uri)) => {
                    self.diagnostics.insert(uri.to_owned(), message["params"].clone());
                }
                (Some(_), _) => self.notices.push(message.clone()),
                (None, _) => {}
            }
            if is_wanted(&message) {
                return message;
            }
        }
    }
}

impl Drop for LanguageServer {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}

fn read_message(output: &mut impl BufRead) -> Option<Value> {
    let mut length = 0;
    for line in output.lines() {
        match line.ok()?.split_once(": ") {
            Some(("Content-Length", number)) => length = number.parse().ok()?,
            Some(_) => {}
            None => break,
        }
    }
    serde_json::from_reader(BufReader::new(output.take(length))).ok()
}
