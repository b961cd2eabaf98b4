//! Collects errors and warnings, and applies `check=` to them.

use std::collections::{BTreeSet, HashSet};

use crate::base::diagnostic::{Cause, Diagnostic, Trail};
use crate::base::rule::Rule;
use crate::base::text::{FileId, Span};
use crate::compiler::load::Files;
use crate::compiler::settings::Settings;
use crate::syntax::checks::Checks;
use crate::syntax::{Instruction, parse_directive};

#[derive(Default)]
pub struct Report {
    errors: Vec<Diagnostic>,
    /// Each with what a comment above its instruction says.
    warnings: Vec<(Diagnostic, Option<Checks>)>,
    warned: HashSet<(Option<Span>, String)>,
}

impl Report {
    /// Beyond this, more of either kind would only cost time and memory.
    const MOST: usize = 10_000;

    pub fn error(&mut self, error: Diagnostic) {
        if self.errors.len() < Self::MOST {
            self.errors.push(error);
        }
    }

    pub fn error_count(&self) -> usize {
        self.errors.len()
    }

    pub fn forget_errors_after(&mut self, count: usize) {
        self.errors.truncate(count);
    }

    /// A finding without a place of its own is put at the instruction.
    pub fn warn(&mut self, findings: impl IntoIterator<Item = Diagnostic>, at: &Instruction, trail: &Trail) {
        for finding in findings {
            let comment = at.comments.iter().filter_map(|text| parse_directive(text)).find(|(key, _)| *key == "check");
            let obeyed = comment.filter(|_| finding.rule().is_some_and(|rule| rule.obeys_comments));
            self.add(finding.at(at.span).via(trail), obeyed.and_then(|(_, value)| Checks::from_comment(value).ok()));
        }
    }

    /// For a finding that belongs to no instruction.
    #[cfg(feature = "cli")]
    pub fn warn_of_file(&mut self, finding: Diagnostic) {
        self.add(finding, None);
    }

    #[cfg(feature = "cli")]
    pub fn keep_warnings(&mut self, keep: impl Fn(&Rule) -> bool) {
        self.warnings.retain(|(warning, _)| warning.rule().is_some_and(&keep));
    }

    fn add(&mut self, finding: Diagnostic, comment: Option<Checks>) {
        let kept = self.warnings.len() < Self::MOST || finding.rule().is_some_and(|rule| self.is_first_of(rule));
        if kept && self.warned.insert((finding.span, finding.message.clone())) {
            self.warnings.push((finding, comment));
        }
    }

    /// A flood of one rule, which may be skipped, must not hide another from `error=true`.
    fn is_first_of(&mut self, rule: &Rule) -> bool {
        self.warned.insert((None, rule.name.to_owned()))
    }

    /// The warnings that are turned on, by place, and then the errors in the order in which they were found.
    pub fn finish(self, files: &Files, settings: &Settings) -> Vec<Diagnostic> {
        let checks_of = |file: FileId| files[file].parsed().map(|parsed| &parsed.directives.checks);
        let root = settings.checks.as_ref().or(checks_of(FileId::ROOT));
        let mut failed = BTreeSet::new();
        let mut all = Vec::new();
        for (warning, comment) in self.warnings {
            let Some(rule) = warning.rule() else { continue };
            let own = warning.span.map(|span| files[span.file].identity).filter(|file| *file != FileId::ROOT);
            let checks: Vec<&Checks> = root.into_iter().chain(own.and_then(checks_of)).collect();
            if is_on(rule, checks.iter().copied().chain(&comment)) {
                failed.extend(checks.iter().any(|checks| checks.error).then_some(rule.name));
                all.push(warning);
            }
        }
        all.sort_by_key(|warning| warning.span);
        if self.errors.is_empty() && !failed.is_empty() {
            let message =
                format!("check=error=true fails the build on the warnings of {}", Vec::from_iter(failed).join(", "));
            all.push(Diagnostic::new(Cause::FailedChecks, message));
        }
        all.extend(self.errors);
        let mut seen = HashSet::new();
        all.retain(|each| {
            seen.insert((each.span.map(|span| span.in_file(files[span.file].identity)), each.message.clone()))
        });
        all
    }
}

fn is_on<'a>(rule: &Rule, mut checks: impl Iterator<Item = &'a Checks>) -> bool {
    if rule.experimental {
        checks.any(|checks| checks.experimental.contains(rule.name))
    } else {
        !checks.any(|checks| checks.skip.contains(rule.name))
    }
}
