//! Errors and warnings, for people and for programs.

mod excerpt;
mod github;
mod human;
mod sarif;

use std::io::{self, IsTerminal, Write};
use std::ops::Range;

use excerpt::Excerpt;
pub use excerpt::excerpt;
use serde_json::json;

use super::args::MessageFormat;
use super::project::Project;
use crate::base::diagnostic::Diagnostic;
use crate::base::text::Span;

/// A diagnostic with its place worked out.
struct Message<'a> {
    diagnostic: &'a Diagnostic,
    place: Option<Place>,
    /// `file:line` of each include and import that led there, innermost first.
    trail: Vec<String>,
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
        place: project
            .zip(diagnostic.span)
            .map(|(project, span)| Place::new(span, diagnostic.focus.as_deref(), project)),
        trail: project.map(|project| project.files.trail(&diagnostic.trail)).unwrap_or_default(),
    });
    match format {
        MessageFormat::Human => messages.map(|message| human::render(&message, colour)).collect(),
        MessageFormat::Json => messages.map(|message| message.to_json_line()).collect(),
        MessageFormat::Github => messages.map(|message| github::annotation(&message)).collect(),
        MessageFormat::Sarif => sarif::log(messages),
    }
}

impl Place {
    fn new(span: Span, focus: Option<&str>, project: &Project) -> Self {
        let file = &project.files[span.file];
        Self {
            name: file.name.clone(),
            path: project.path_of(file),
            lines: project.files.lines(span),
            excerpt: excerpt(file, span, focus),
        }
    }

    /// What a tool that runs in the working directory can open.
    fn file(&self) -> &str {
        self.path.as_ref().unwrap_or(&self.name)
    }
}

impl Message<'_> {
    fn severity(&self) -> &'static str {
        if self.diagnostic.is_error() { "error" } else { "warning" }
    }

    /// With the hint and the trail, for the formats that have no place for them.
    fn full_text(&self) -> String {
        self.trail.iter().fold(self.diagnostic.summary(), |text, site| format!("{text}\nreached from {site}"))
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
            "reached_from": self.trail,
        });
        format!("{object}\n")
    }
}
