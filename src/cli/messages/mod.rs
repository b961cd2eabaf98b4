//! Errors and warnings, for people and for programs.

mod excerpt;
mod github;
mod human;
mod json;
mod list;
mod message;
mod sarif;

use std::io::{self, IsTerminal, Write};

use clap::ValueEnum;
pub use list::MessageList;
use message::Message;

use crate::base::diagnostic::Diagnostic;
use crate::base::text::FileId;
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
        MessageFormat::Json => messages.map(json::line).collect(),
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
    diagnostics.iter().map(|diagnostic| human::render(&Message::in_files(diagnostic, files), colour)).collect()
}
