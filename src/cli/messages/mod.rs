//! Errors and warnings, for people and for programs.

mod excerpt;
mod github;
mod human;
mod sarif;

use std::io::{self, IsTerminal, Write};
use std::ops::Range;

use excerpt::Excerpt;
use serde_json::json;

use super::args::MessageFormat;
use crate::base::diagnostic::{Diagnostic, Severity};
use crate::base::text::Span;
use crate::compiler::files::FileStore;
use crate::local::Project;

/// A diagnostic with its place worked out.
struct Message<'a> {
    diagnostic: &'a Diagnostic,
    place: Option<Place>,
    /// `file:line` of each include and import that led there, innermost first.
    reached_from: Vec<String>,
}

struct Place {
    /// Relative to the context.
    name: String,
    /// Relative to the working directory, for a local file.
    path: Option<String>,
    lines: Range<u32>,
    excerpt: Excerpt,
}

pub fn to_stderr(format: MessageFormat, diagnostics: &[Diagnostic], project: Option<&Project>) {
    let wants_colour = std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty());
    let colour =
        wants_colour && io::stderr().is_terminal() && std::env::var_os("TERM").is_none_or(|term| term != "dumb");
    if !diagnostics.is_empty() {
        // There is nowhere to say that stderr is closed.
        let _ = io::stderr().write_all(render(format, diagnostics, project, colour).as_bytes());
    }
}

pub fn render(format: MessageFormat, diagnostics: &[Diagnostic], project: Option<&Project>, colour: bool) -> String {
    let messages = diagnostics.iter().map(|diagnostic| Message {
        diagnostic,
        place: project.zip(diagnostic.span).map(|(project, span)| {
            Place::new(span, diagnostic.focus, &project.files, project.path_of(&project.files[span.file]))
        }),
        reached_from: project.map(|project| project.files.places_of(&diagnostic.chain)).unwrap_or_default(),
    });
    match format {
        MessageFormat::Human => messages.map(|message| human::render(&message, colour)).collect(),
        MessageFormat::Json => messages.map(|message| message.to_json_line()).collect(),
        MessageFormat::Github => messages.map(|message| github::annotation(&message)).collect(),
        MessageFormat::Sarif => sarif::log(messages),
    }
}

/// As a terminal without colour shows them.
#[cfg(test)]
pub fn render_for_people(diagnostics: &[Diagnostic], files: &FileStore) -> String {
    let mut text = String::new();
    for diagnostic in diagnostics {
        let place = diagnostic.span.map(|span| Place::new(span, diagnostic.focus, files, None));
        text += &human::render(&Message { diagnostic, place, reached_from: files.places_of(&diagnostic.chain) }, false);
    }
    text
}

impl Place {
    fn new(span: Span, focus: Option<Span>, files: &FileStore, path: Option<String>) -> Self {
        let file = &files[span.file];
        Self { name: file.name.clone(), path, lines: files.lines(span), excerpt: excerpt::excerpt(file, span, focus) }
    }

    /// What a tool that runs in the working directory can open.
    fn file(&self) -> &str {
        self.path.as_ref().unwrap_or(&self.name)
    }
}

impl Message<'_> {
    fn severity(&self) -> &'static str {
        match self.diagnostic.severity {
            Severity::Error => "error",
            Severity::Warning => "warning",
            Severity::Advice => "advice",
        }
    }

    /// With the hint and the way to its file, for the formats that have no place for them.
    fn full_text(&self) -> String {
        self.reached_from.iter().fold(self.diagnostic.summary(), |text, site| format!("{text}\nreached from {site}"))
    }

    fn to_json_line(&self) -> String {
        let place = self.place.as_ref();
        let object = json!({
            "severity": self.severity(),
            "code": self.diagnostic.cause.code(),
            "message": self.diagnostic.message,
            "hint": self.diagnostic.hint,
            "file": place.map(|place| &place.name),
            "line": place.map(|place| place.lines.start),
            "end_line": place.map(|place| place.lines.end - 1),
            "column": place.map(|place| place.excerpt.column),
            "reached_from": self.reached_from,
        });
        format!("{object}\n")
    }
}
