//! The language server: from an edit to its diagnostics, and its memory over many edits.

use std::cell::{Cell, RefCell};
use std::fs;
use std::process::Command;

use dockerfile_x_integration::{LanguageServer, Project, Shape, binary};
use serde_json::{Value, json};

use crate::table::{heading, judged, medians};

const SIZE: usize = 500;
const MOST_MILLISECONDS: f64 = 50.0;
const MOST_SHARE_OF_PEER: f64 = 0.33;
const EDITS: usize = 10_000;
/// What counts as flat, between the first tenth of the edits and the last.
const MOST_GROWTH: f64 = 1.1;
/// It is a mistake to every server, so each answer shows that its edit was read.
const MISTAKE: &str = "WRONG";

/// A server with one open file, at whose end a mistake comes and goes.
struct Session {
    server: RefCell<LanguageServer>,
    uri: String,
    last_line: usize,
    version: Cell<usize>,
}

/// `peer` is the command line of another language server.
pub fn edits(peer: Option<&str>, runs: usize) {
    let (wide, flat) = (Shape::Wide.generate(SIZE), Shape::Plain.generate(SIZE));
    let ours = [binary().display().to_string(), "lsp".to_owned()];
    let mut sessions = vec![
        Session::open(&ours, &wide, "Dockerfile"),
        Session::open(&ours, &wide, "lib/base.dockerfile"),
        Session::open(&ours, &flat, "Dockerfile"),
    ];
    if let Some(peer) = peer {
        sessions.push(Session::open(&Vec::from_iter(peer.split(' ').map(str::to_owned)), &flat, "Dockerfile"));
    }
    let times = medians(&sessions, runs, Session::edit);
    heading("From an edit to its diagnostics", &["Edited file", "Ours, ms", "Peer, ms", "Ours ÷ peer"]);
    println!("| wide {SIZE}, the root | {} | | |", judged(times[0], Some(MOST_MILLISECONDS)));
    println!("| wide {SIZE}, the base of all | {} | | |", judged(times[1], Some(MOST_MILLISECONDS)));
    let of_peer = times.get(3).map(|peer| format!("{peer:.2} | {}", judged(times[2] / peer, Some(MOST_SHARE_OF_PEER))));
    println!("| wide {SIZE}, flat | {:.2} | {} |", times[2], of_peer.as_deref().unwrap_or("|"));

    heading(
        &format!("Memory in wide {SIZE}, with a hover after every tenth edit"),
        &["Edits", "Resident MB", "÷ first"],
    );
    let (session, mut first) = (&sessions[0], None);
    for count in 1..=EDITS {
        session.edit();
        if count % 10 == 0 {
            session.hover();
        }
        if [EDITS / 10, EDITS / 2, EDITS].contains(&count) {
            let size = session.resident_megabytes();
            println!("| {count} | {size:.1} | {} |", judged(size / *first.get_or_insert(size), Some(MOST_GROWTH)));
        }
    }
}

impl Session {
    fn open(words: &[String], project: &Project, file: &str) -> Self {
        let mut command = Command::new(&words[0]);
        command.args(&words[1..]);
        let mut server = LanguageServer::start(command);
        let root = format!("file://{}", project.root().display());
        server
            .request("initialize", json!({ "processId": null, "rootUri": root, "capabilities": {} }))
            .expect("a start");
        server.notify("initialized", json!({}));
        let (uri, text) = (format!("{root}/{file}"), String::from_utf8_lossy(&project.read(file)).into_owned());
        let document = json!({ "uri": uri, "languageId": "dockerfile", "version": 0, "text": text });
        server.notify("textDocument/didOpen", json!({ "textDocument": document }));
        server.next_diagnostics(&uri);
        Self { server: RefCell::new(server), uri, last_line: text.lines().count(), version: Cell::new(0) }
    }

    fn edit(&self) {
        let version = self.version.get() + 1;
        self.version.set(version);
        let adds = version % 2 == 1;
        let at = |character: usize| json!({ "line": self.last_line, "character": character });
        let range = json!({ "start": at(0), "end": at(if adds { 0 } else { MISTAKE.len() }) });
        let change = json!({ "range": range, "text": if adds { MISTAKE } else { "" } });
        let params = json!({ "textDocument": { "uri": self.uri, "version": version }, "contentChanges": [change] });
        let mut server = self.server.borrow_mut();
        server.notify("textDocument/didChange", params);
        let is_the_mistake = |each: &Value| each["range"]["start"]["line"] == self.last_line;
        while server.next_diagnostics(&self.uri).as_array().is_some_and(|all| all.iter().any(is_the_mistake)) != adds {}
    }

    fn hover(&self) {
        let params = json!({ "textDocument": { "uri": self.uri }, "position": { "line": 1, "character": 14 } });
        let hover = self.server.borrow_mut().request("textDocument/hover", params);
        assert!(hover.is_ok_and(|hover| hover["contents"].is_object()), "the import has no hover");
    }

    fn resident_megabytes(&self) -> f64 {
        let status = fs::read_to_string(format!("/proc/{}/status", self.server.borrow().id())).expect("its status");
        let size =
            status.lines().find_map(|line| line.strip_prefix("VmRSS:")?.trim().strip_suffix(" kB")?.parse().ok());
        size.map(|kibibytes: f64| kibibytes * 1024.0 / 1e6).expect("its size")
    }
}
