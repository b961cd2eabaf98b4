//! Errors and warnings, for people and for programs.

mod excerpt;
mod github;
mod human;
mod list;
mod sarif;

use std::io::{self, IsTerminal, Write};
use std::ops::Range;

use clap::ValueEnum;
use excerpt::Excerpt;
pub use list::MessageList;
use serde_json::json;

use crate::base::diagnostic::{Diagnostic, Severity};
use crate::base::text::{FileId, Span};
use crate::compiler::files::FileStore;
use crate::local::Project;

/// The forms in which errors and warnings can be written.
#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum MessageFormat {
    /// With the source lines marked
    Human,
    /// One object on each line
    Json,
    /// Annotations of a GitHub workflow
    Github,
    /// One SARIF 2.1.0 log
    Sarif,
}

/// A diagnostic with its place worked out.
struct Message {
    diagnostic: Diagnostic,
    place: Option<Place>,
    /// For a message in a remote file, the local line that led there. Only such a line can be annotated.
    local_origin: Option<Place>,
    /// `file:line` of each include and import that led there, innermost first.
    reached_from: Vec<String>,
    /// The builds that have it, where a run has several.
    builds: Vec<String>,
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
    if !diagnostics.is_empty() {
        let messages = Vec::from_iter(diagnostics.iter().map(|diagnostic| Message::new(diagnostic, project)));
        let root = project.and_then(root_path);
        write_to_stderr(|colour| render_messages(format, messages.iter(), root.as_deref(), colour));
    }
}

/// `render` is told whether to use colour.
fn write_to_stderr(render: impl FnOnce(bool) -> String) {
    let wants_colour = std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty());
    let colour =
        wants_colour && io::stderr().is_terminal() && std::env::var_os("TERM").is_none_or(|term| term != "dumb");
    // There is nowhere to say that stderr is closed.
    let _ = io::stderr().write_all(render(colour).as_bytes());
}

fn render_messages<'a>(
    format: MessageFormat,
    messages: impl Iterator<Item = &'a Message>,
    root: Option<&str>,
    colour: bool,
) -> String {
    match format {
        MessageFormat::Human => messages.map(|message| human::render(message, colour)).collect(),
        MessageFormat::Json => messages.map(Message::to_json_line).collect(),
        MessageFormat::Github => messages.map(github::annotation).collect(),
        MessageFormat::Sarif => sarif::log(messages, root.unwrap_or("Dockerfile")),
    }
}

fn root_path(project: &Project) -> Option<String> {
    project.path_of(&project.files[FileId::ROOT])
}

/// For messages about files that belong to no build.
pub fn to_stderr_for_people(diagnostics: &[Diagnostic], files: &FileStore) {
    write_to_stderr(|colour| render_without_project(diagnostics, files, colour));
}

/// As a terminal without colour shows them.
#[cfg(test)]
pub fn render_for_people(diagnostics: &[Diagnostic], files: &FileStore) -> String {
    render_without_project(diagnostics, files, false)
}

fn render_without_project(diagnostics: &[Diagnostic], files: &FileStore, colour: bool) -> String {
    let mut text = String::new();
    for diagnostic in diagnostics {
        let place = diagnostic.span.map(|span| Place::new(span, diagnostic.focus, files, None));
        let reached_from = files.places_of(&diagnostic.chain);
        text += &human::render(&Message { place, reached_from, ..Message::new(diagnostic, None) }, colour);
    }
    text
}

fn local_origin(diagnostic: &Diagnostic, project: &Project) -> Option<Place> {
    let path_of = |span: Span| project.path_of(&project.files[span.file]);
    if path_of(diagnostic.span?).is_some() {
        return None;
    }
    let site = diagnostic.chain.instructions().find(|site| path_of(*site).is_some())?;
    Some(Place::new(site, None, &project.files, path_of(site)))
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

impl Message {
    fn new(diagnostic: &Diagnostic, project: Option<&Project>) -> Self {
        Self {
            diagnostic: diagnostic.clone(),
            place: project.zip(diagnostic.span).map(|(project, span)| {
                Place::new(span, diagnostic.focus, &project.files, project.path_of(&project.files[span.file]))
            }),
            local_origin: project.and_then(|project| local_origin(diagnostic, project)),
            reached_from: project.map(|project| project.files.places_of(&diagnostic.chain)).unwrap_or_default(),
            builds: Vec::new(),
        }
    }

    /// How its file was reached, and in which builds.
    fn notes(&self) -> Vec<String> {
        const MOST_SHOWN: usize = 5;
        let mut notes = Vec::from_iter(self.reached_from.iter().map(|site| format!("reached from {site}")));
        match self.builds.as_slice() {
            [] => {}
            [one] => notes.push(format!("in the build {one}")),
            all if all.len() <= MOST_SHOWN => notes.push(format!("in the builds {}", all.join(", "))),
            all => notes.push(format!(
                "in the builds {} and {} more",
                all[..MOST_SHOWN].join(", "),
                all.len() - MOST_SHOWN
            )),
        }
        notes
    }

    fn severity(&self) -> &'static str {
        match self.diagnostic.severity {
            Severity::Error => "error",
            Severity::Warning => "warning",
            Severity::Advice => "advice",
        }
    }

    /// With the hint and the way to its file, for the formats that have no place for them.
    fn full_text(&self) -> String {
        let mut text = self.diagnostic.summary();
        if let (Some(place), Some(_)) = (&self.place, &self.local_origin) {
            text = format!("{}:{}: {text}", place.name, place.lines.start);
        }
        for note in self.notes() {
            text += &format!("\n{note}");
        }
        text
    }

    /// The place for the formats that annotate a checkout.
    fn annotated_place(&self) -> Option<&Place> {
        self.local_origin.as_ref().or(self.place.as_ref())
    }

    fn to_json_line(&self) -> String {
        let place = self.place.as_ref();
        let mut object = json!({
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
        if !self.builds.is_empty() {
            object["builds"] = json!(self.builds);
        }
        format!("{object}\n")
    }
}
