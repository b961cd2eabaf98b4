//! What every format needs of a diagnostic, without the project that it came from.

use std::ops::Range;

use super::excerpt::{Excerpt, excerpt};
use crate::base::diagnostic::{Diagnostic, Severity};
use crate::base::text::Span;
use crate::compiler::files::FileStore;
use crate::local::Project;

/// A diagnostic with its place worked out.
pub struct Message {
    pub diagnostic: Diagnostic,
    pub place: Option<Place>,
    /// For a message in a remote file, the local line that led there. Only such a line can be annotated.
    local_origin: Option<Place>,
    /// `file:line` of each include and import that led there, innermost first.
    pub reached_from: Vec<String>,
    /// The builds that have it, where a run has several.
    pub builds: Vec<String>,
}

/// The lines of a file that a message is about.
pub struct Place {
    /// Relative to the context.
    pub name: String,
    /// Relative to the working directory, for a local file.
    pub path: Option<String>,
    pub lines: Range<u32>,
    pub excerpt: Excerpt,
}

impl Place {
    fn new(span: Span, focus: Option<Span>, files: &FileStore, path: Option<String>) -> Self {
        let file = &files[span.file];
        Self { name: file.name.clone(), path, lines: files.lines(span), excerpt: excerpt(file, span, focus) }
    }

    /// What a tool that runs in the working directory can open.
    pub fn file(&self) -> &str {
        self.path.as_ref().unwrap_or(&self.name)
    }
}

impl Message {
    /// Without a project it has no place.
    pub fn new(diagnostic: &Diagnostic, project: Option<&Project>) -> Self {
        let Some(project) = project else { return Self::without_place(diagnostic) };
        let mut message = Self::in_files(diagnostic, &project.files);
        if let (Some(place), Some(span)) = (&mut message.place, diagnostic.span) {
            place.path = project.path_of(&project.files[span.file]);
        }
        message.local_origin = local_origin(diagnostic, project);
        message
    }

    /// For files that belong to no build.
    pub fn in_files(diagnostic: &Diagnostic, files: &FileStore) -> Self {
        Self {
            place: diagnostic.span.map(|span| Place::new(span, diagnostic.focus, files, None)),
            reached_from: files.places_of(&diagnostic.chain),
            ..Self::without_place(diagnostic)
        }
    }

    fn without_place(diagnostic: &Diagnostic) -> Self {
        let diagnostic = diagnostic.clone();
        Self { diagnostic, place: None, local_origin: None, reached_from: Vec::new(), builds: Vec::new() }
    }

    /// How its file was reached, and in which builds.
    pub fn notes(&self) -> Vec<String> {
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

    pub fn severity(&self) -> &'static str {
        match self.diagnostic.severity {
            Severity::Error => "error",
            Severity::Warning => "warning",
            Severity::Advice => "advice",
        }
    }

    /// With the hint and the way to its file, for the formats that have no place for them.
    pub fn full_text(&self) -> String {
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
    pub fn annotated_place(&self) -> Option<&Place> {
        self.local_origin.as_ref().or(self.place.as_ref())
    }
}

fn local_origin(diagnostic: &Diagnostic, project: &Project) -> Option<Place> {
    let path_of = |span: Span| project.path_of(&project.files[span.file]);
    if path_of(diagnostic.span?).is_some() {
        return None;
    }
    let site = diagnostic.chain.instructions().find(|site| path_of(*site).is_some())?;
    Some(Place::new(site, None, &project.files, path_of(site)))
}
