//! The messages of several builds, of which each is reported once.

use std::collections::HashMap;
use std::ops::Range;
use std::path::PathBuf;

use indexmap::IndexMap;

use super::message::{Message, Place};
use super::{MessageFormat, render_messages, root_path, write_to_stderr};
use crate::base::diagnostic::{Diagnostic, Severity};
use crate::base::text::Span;
use crate::local::{BuildList, NamedBuild, Project};

/// Collects the messages of the builds of one run. It keeps no project alive.
#[derive(Default)]
pub struct MessageList {
    messages: IndexMap<MessageKey, Message>,
    names_builds: bool,
    /// Bake targets have contexts of their own, so a path from the context would not say which file is meant.
    paths_start_at_working_directory: bool,
    /// The path of the first build's root, where SARIF puts a message without a place.
    root: Option<String>,
    /// Each path of a file with a message, without its symlinks.
    real_paths: HashMap<String, PathBuf>,
}

/// What makes the messages of two builds the same one.
#[derive(Clone, PartialEq, Eq, Hash)]
struct MessageKey {
    place: Option<(PathBuf, Range<usize>)>,
    text: String,
}

impl MessageList {
    pub fn for_builds(list: &BuildList) -> Self {
        Self {
            names_builds: list.has_named_builds(),
            paths_start_at_working_directory: list.bake.is_some(),
            ..Self::default()
        }
    }

    /// For a run that did not get as far as its builds.
    pub fn of_error(error: &Diagnostic) -> Self {
        let mut list = Self::default();
        list.add_for_whole_run(error);
        list
    }

    /// Adds a message that is about none of the builds.
    pub fn add_for_whole_run(&mut self, diagnostic: &Diagnostic) {
        let key = MessageKey { place: None, text: diagnostic.message.clone() };
        self.messages.insert(key, Message::new(diagnostic, None));
    }

    /// Opens a build, or else adds the error.
    pub fn open(&mut self, list: &BuildList, build: &NamedBuild) -> Option<Project> {
        match list.open(build) {
            Ok(project) => Some(project),
            Err(error) => {
                self.add(build, &[error], None);
                None
            }
        }
    }

    pub fn add(&mut self, build: &NamedBuild, diagnostics: &[Diagnostic], project: Option<&Project>) {
        if self.root.is_none() {
            self.root = project.and_then(root_path);
        }
        for diagnostic in diagnostics {
            let place = project.zip(diagnostic.span).map(|(project, span)| self.identify(project, span));
            let key = MessageKey { place, text: diagnostic.message.clone() };
            let known = self.messages.get(&key);
            // One build may have turned into an error what another leaves as advice.
            if known.is_none_or(|known| weight(diagnostic) > weight(&known.diagnostic)) {
                let mut message = self.message(diagnostic, project);
                message.builds = known.map(|known| known.builds.clone()).unwrap_or_default();
                self.messages.insert(key.clone(), message);
            }
            if self.names_builds
                && let Some(message) = self.messages.get_mut(&key)
                && message.builds.last() != Some(&build.name)
            {
                message.builds.push(build.name.clone());
            }
        }
    }

    pub fn count(&self, severity: Severity) -> usize {
        self.messages.values().filter(|message| message.diagnostic.severity == severity).count()
    }

    pub fn has_errors(&self) -> bool {
        self.count(Severity::Error) > 0
    }

    /// Without colour.
    pub fn render(&self, format: MessageFormat) -> String {
        render_messages(format, self.messages.values(), self.root.as_deref(), false)
    }

    pub fn to_stderr(&self, format: MessageFormat) {
        if !self.messages.is_empty() {
            write_to_stderr(|colour| render_messages(format, self.messages.values(), self.root.as_deref(), colour));
        }
    }

    /// Builds may reach one file through different contexts and symlinks.
    fn identify(&mut self, project: &Project, span: Span) -> (PathBuf, Range<usize>) {
        let file = &project.files[span.file];
        let Some(path) = project.path_of(file) else { return (file.name.as_str().into(), span.bytes()) };
        let real_path = |path: &String| std::fs::canonicalize(path).unwrap_or_else(|_| path.into());
        (self.real_paths.entry(path).or_insert_with_key(real_path).clone(), span.bytes())
    }

    fn message(&self, diagnostic: &Diagnostic, project: Option<&Project>) -> Message {
        let mut message = Message::new(diagnostic, project);
        if self.paths_start_at_working_directory
            && let Some(Place { name, path: Some(path), .. }) = &mut message.place
        {
            name.clone_from(path);
        }
        message
    }
}

fn weight(diagnostic: &Diagnostic) -> u8 {
    match diagnostic.severity {
        Severity::Advice => 0,
        Severity::Warning => 1,
        Severity::Error => 2,
    }
}
