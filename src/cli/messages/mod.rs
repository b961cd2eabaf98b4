//! Errors and warnings, for people and for programs.

mod github;
mod human;
mod sarif;

use std::io::{self, IsTerminal, Write};
use std::ops::Range;

use serde_json::json;

use super::args::MessageFormat;
use super::project::Project;
use crate::diagnostic::{Diagnostic, redact};
use crate::text::Span;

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
    column: usize,
    /// Those lines, without passwords.
    excerpt: String,
    /// The part of the excerpt to mark.
    mark: Range<usize>,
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
        const LONGEST: usize = 8 << 10;
        let file = &project.files[span.file];
        let (text, lines, bytes) = (&file.text.content, project.files.lines(span), span.bytes());
        let start = file.text.line_start(lines.start);
        let whole = &text[start..text.floor_char_boundary(bytes.end.min(bytes.start + LONGEST))];
        let indent = bytes.start - start;
        let focus = focus.filter(|focus| !focus.trim().is_empty()).and_then(|focus| {
            let at = indent + find_word(&whole[indent..], focus)? + (focus.len() - focus.trim_start().len());
            Some(at..at + focus.trim().len())
        });
        let first_line = indent..whole.lines().next().unwrap_or_default().len().max(indent);
        let mark = focus.unwrap_or(first_line);
        let before = if whole[..mark.start].contains('\n') { &whole[..indent] } else { &whole[..mark.start] };
        let (name, path) = (file.name.clone(), project.path_of(file));
        Self { name, path, lines, column: before.chars().count() + 1, excerpt: redact(whole).into_owned(), mark }
    }

    /// What a tool that runs in the working directory can open.
    fn file(&self) -> &str {
        self.path.as_ref().unwrap_or(&self.name)
    }
}

/// Prefers a match that is not part of a longer word.
fn find_word(text: &str, word: &str) -> Option<usize> {
    let stands_alone = |at: &usize| {
        !text[..*at].ends_with(char::is_alphanumeric) && !text[at + word.len()..].starts_with(char::is_alphanumeric)
    };
    text.match_indices(word).map(|(at, _)| at).find(stands_alone).or_else(|| text.find(word))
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
            "column": place.map(|place| place.column),
            "reached_from": self.trail,
        });
        format!("{object}\n")
    }
}
