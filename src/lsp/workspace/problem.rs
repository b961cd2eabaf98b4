//! A message of the compiler, in the form in which it outlives its build.

use std::collections::HashMap;
use std::rc::Rc;

use crate::base::diagnostic::{Cause, Diagnostic, Fix, Severity};
use crate::base::rule::Rule;
use crate::base::text::{FileId, Span};
use crate::compiler::files::FileStore;
use crate::compiler::lint::rules::unknown_generated_file;
use crate::fetch::NOT_IN_CACHE;
use crate::tools::editor::{Document, Place};
use crate::tools::fix::fix_of;

/// The code of the problem for a remote file that is not in the cache.
const NOT_FETCHED: &str = "NotFetched";

/// An error, a warning or advice at its place.
#[derive(Clone)]
pub struct Problem {
    pub place: Place,
    pub severity: Severity,
    pub code: &'static str,
    pub rule: Option<&'static Rule>,
    /// With the hint.
    pub message: String,
    pub related: Vec<RelatedPlace>,
    /// It is about a remote file that the cache lacks, or knows only as missing or refused.
    pub needs_fetch: bool,
    /// Its edits are all in the file of `place`.
    pub fix: Option<Fix>,
}

/// Another place that a problem points to.
#[derive(Clone)]
pub struct RelatedPlace {
    pub place: Place,
    /// What it has to do with the problem.
    pub message: &'static str,
}

impl Problem {
    pub fn new(diagnostic: &Diagnostic, place: Place) -> Self {
        let mut problem = Self {
            place,
            severity: diagnostic.severity,
            code: diagnostic.cause.code(),
            rule: diagnostic.rule(),
            message: diagnostic.message.clone(),
            related: Vec::new(),
            needs_fetch: matches!(diagnostic.cause, Cause::FetchFailed { .. } | Cause::MissingRemoteFile { .. }),
            fix: None,
        };
        match (&diagnostic.cause, &diagnostic.hint) {
            (Cause::FetchFailed { url }, _) if diagnostic.message.ends_with(NOT_IN_CACHE) => {
                (problem.severity, problem.code) = (Severity::Warning, NOT_FETCHED);
                problem.message =
                    format!("{url} is not fetched yet, so it is not checked\nhelp: a quick fix fetches it");
            }
            (Cause::Check(rule), Some(hint)) if rule.name == unknown_generated_file::RULE.name => {
                problem.message += &format!("\nhelp: {hint}, and here the setting `generated` does");
            }
            (_, Some(hint)) => problem.message += &format!("\nhelp: {hint}"),
            (_, None) => {}
        }
        problem
    }

    /// A message in a remote file is shown there, and also at the last local line on the way to it.
    pub fn all_of(diagnostic: &Diagnostic, documents: &HashMap<FileId, Rc<Document>>, files: &FileStore) -> Vec<Self> {
        let place_of = |span: Span| Some(documents.get(&span.file)?.at(span.bytes()));
        let whole = diagnostic.span.unwrap_or(Span::new(FileId::ROOT, 0..0));
        let marked = diagnostic.focus.filter(|focus| focus.file == whole.file).unwrap_or(whole);
        let Some(place) = place_of(marked) else { return Vec::new() };
        let mut problem = Self::new(diagnostic, place);
        let chain: Vec<Place> = diagnostic.chain.instructions().filter_map(place_of).collect();
        for site in &chain {
            problem.related.push(RelatedPlace { place: site.clone(), message: "reached from here" });
        }
        problem.fix =
            fix_of(diagnostic, files).filter(|fix| fix.edits.iter().all(|edit| edit.span.file == marked.file));

        if problem.place.document.local_path.is_some() {
            return vec![problem];
        }
        let Some(origin) = chain.iter().position(|site| site.document.local_path.is_some()) else {
            return vec![problem];
        };
        let mut at_origin = Self { place: chain[origin].clone(), ..problem.clone() };
        at_origin.message = format!("{}: {}", problem.place.describe(), problem.message);
        at_origin.related.remove(origin);
        at_origin.related.insert(0, RelatedPlace { place: problem.place.clone(), message: "it is here" });
        vec![at_origin, problem]
    }
}
