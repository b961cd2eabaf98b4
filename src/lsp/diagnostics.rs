//! Sends the problems of the builds that reach an open file, each to the file in which it lies.

use std::collections::{BTreeMap, HashMap};
use std::path::PathBuf;

use gen_lsp_types::{
    Code, CodeDescription, Diagnostic, DiagnosticRelatedInformation, DiagnosticSeverity, Message,
    PublishDiagnosticsParams, Uri,
};

use super::locator::Locator;
use super::server::Server;
use super::transport;
use super::workspace::{Problem, RelatedPlace};
use crate::base::diagnostic::Severity;

/// What the client shows now, for each file that is open or has problems.
#[derive(Default)]
pub struct Published(HashMap<Uri, PublishDiagnosticsParams>);

impl Published {
    pub fn update(&mut self, server: &Server) {
        let (locator, open_files) = (server.locator(), server.workspace.open_files());
        let mut by_path: BTreeMap<PathBuf, Vec<Diagnostic>> = BTreeMap::new();
        for path in open_files.keys() {
            by_path.insert(path.clone(), Vec::new());
        }
        for problem in &server.workspace.problems() {
            by_path.entry(problem.place.document.path.clone()).or_default().push(convert(problem, &locator));
        }
        let mut now = HashMap::new();
        for (path, diagnostics) in by_path {
            let (uri, version) = (server.uri_of(&path), open_files.get(&path).map(|open| open.version));
            let params = PublishDiagnosticsParams { uri: uri.clone(), version, diagnostics };
            if self.0.remove(&uri).as_ref() != Some(&params) {
                transport::notify("textDocument/publishDiagnostics", &params);
            }
            now.insert(uri, params);
        }
        for (uri, earlier) in std::mem::replace(&mut self.0, now) {
            if !earlier.diagnostics.is_empty() {
                let cleared = PublishDiagnosticsParams { uri, version: None, diagnostics: Vec::new() };
                transport::notify("textDocument/publishDiagnostics", cleared);
            }
        }
    }
}

pub fn convert(problem: &Problem, locator: &Locator<'_>) -> Diagnostic {
    let mut related = Vec::new();
    for RelatedPlace { place, message } in &problem.related {
        related.push(DiagnosticRelatedInformation { location: locator.location(place), message: (*message).into() });
    }
    let page = problem.rule.and_then(|rule| rule.url());
    Diagnostic {
        range: locator.range(&problem.place),
        severity: Some(match problem.severity {
            Severity::Error => DiagnosticSeverity::Error,
            Severity::Warning => DiagnosticSeverity::Warning,
            Severity::Advice => DiagnosticSeverity::Information,
        }),
        code: Some(Code::String(problem.code.into())),
        code_description: page.map(|url| CodeDescription { href: Uri(url) }),
        source: Some("dockerfile-x".into()),
        message: Message::String(problem.message.clone()),
        related_information: if related.is_empty() { None } else { Some(related) },
        ..Diagnostic::default()
    }
}
