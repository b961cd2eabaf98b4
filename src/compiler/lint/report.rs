//! Collects errors and findings, and applies `check=` to them.

use std::cell::LazyCell;
use std::collections::{BTreeSet, HashSet};
use std::rc::Rc;

use indexmap::IndexMap;

use super::skips::ImportSkips;
use crate::base::diagnostic::{Cause, Diagnostic, ImportChain, Severity};
use crate::base::rule::{Rule, RuleLevel};
use crate::base::text::{FileId, Span};
use crate::compiler::files::FileStore;
use crate::compiler::settings::Settings;
use crate::syntax::Instruction;
use crate::syntax::checks::Checks;

/// The messages of a build, before `check=` has had its say.
#[derive(Default)]
pub struct Report {
    errors: Vec<Diagnostic>,
    /// By place and message, so that none is repeated.
    findings: IndexMap<(Option<Span>, String), Finding>,
    /// The rules of which a finding was kept though the report was full.
    kept_beyond_limit: HashSet<&'static str>,
    /// The chain of each shared module, with that of a further import of it.
    other_ways: Vec<(ImportChain, ImportChain)>,
}

/// A warning or a piece of advice, with all that may turn it off.
struct Finding {
    diagnostic: Diagnostic,
    /// What a comment above its instruction says.
    comment: Option<Rc<Checks>>,
    /// The ways to its file on which it was found.
    chains: Vec<ImportChain>,
}

impl Report {
    /// Beyond this, more of either kind would only cost time and memory.
    const MOST: usize = 10_000;

    pub fn error(&mut self, error: Diagnostic) {
        if self.errors.len() < Self::MOST {
            self.errors.push(error);
        }
    }

    pub fn has_errors(&self) -> bool {
        !self.errors.is_empty()
    }

    pub fn is_past_limit(&self) -> bool {
        self.errors.iter().any(Diagnostic::is_limit)
    }

    pub fn is_full(&self) -> bool {
        self.findings.len() >= Self::MOST
    }

    /// A finding without a place of its own is put at the instruction.
    pub fn warn(&mut self, findings: impl IntoIterator<Item = Diagnostic>, at: &Instruction, chain: &ImportChain) {
        // An instruction may have thousands of findings, and as many comments.
        let comment = LazyCell::new(|| at.check_comment().map(Rc::new));
        for finding in findings {
            let obeys_comments = finding.rule().is_some_and(|rule| rule.obeys_comments);
            let diagnostic = finding.at(at.span).via(chain);
            let chains = vec![diagnostic.chain.clone()];
            self.add(Finding {
                diagnostic,
                comment: if obeys_comments { Option::clone(&comment) } else { None },
                chains,
            });
        }
    }

    /// For findings that have their place and their chain already. That place need not be an instruction.
    pub fn warn_in_place(&mut self, findings: impl IntoIterator<Item = Diagnostic>, files: &FileStore) {
        for finding in findings {
            match finding.span.and_then(|span| files[span.file].parsed()?.instruction_at(span)) {
                Some(instruction) => self.warn(finding.clone(), instruction, &finding.chain),
                None => self.warn_of_file(finding),
            }
        }
    }

    /// For a finding that belongs to no instruction.
    pub fn warn_of_file(&mut self, findings: impl IntoIterator<Item = Diagnostic>) {
        for diagnostic in findings {
            self.add(Finding { diagnostic, comment: None, chains: vec![ImportChain::default()] });
        }
    }

    #[cfg(feature = "cli")]
    pub fn keep_findings(&mut self, keep: impl Fn(&Rule) -> bool) {
        self.findings.retain(|_, finding| finding.diagnostic.rule().is_some_and(&keep));
    }

    /// Notes that the module which has the chain `first` is also imported by way of `other`.
    pub fn note_other_way(&mut self, first: &ImportChain, other: &ImportChain) {
        if first.id() != other.id() {
            self.other_ways.push((first.clone(), other.clone()));
        }
    }

    pub fn append(&mut self, other: Self) {
        for error in other.errors {
            self.error(error);
        }
        for finding in other.findings.into_values() {
            self.add(finding);
        }
    }

    fn add(&mut self, finding: Finding) {
        let key = (finding.diagnostic.span, finding.diagnostic.message.clone());
        if let Some(known) = self.findings.get_mut(&key) {
            known.chains.extend(finding.chains);
            return;
        }
        // A flood of one rule, which may be skipped, must not hide another from `error=true`.
        if !self.is_full() || finding.diagnostic.rule().is_some_and(|rule| self.kept_beyond_limit.insert(rule.name)) {
            self.findings.insert(key, finding);
        }
    }

    fn import_skips(&self, files: &FileStore, says_skip: &dyn Fn(&Checks, FileId, &Rule) -> bool) -> ImportSkips {
        let chains = self.findings.values().flat_map(|finding| &finding.chains);
        ImportSkips::new(chains, &self.other_ways, files, says_skip)
    }

    /// Each finding of `rule`, and whether a file of the user's own skips the rule there by its name.
    #[cfg(feature = "cli")]
    pub fn findings_of(&self, rule: &Rule, files: &FileStore) -> Vec<(&Diagnostic, bool)> {
        let says_skip = |checks: &Checks, file: FileId, rule: &Rule| {
            checks.skip.names(rule.name) && !files[file].is_someone_elses()
        };
        let is_skipped_in =
            |file: FileId| files[file].parsed().is_some_and(|parsed| says_skip(&parsed.directives.checks, file, rule));
        let skips = self.import_skips(files, &says_skip);
        let mut all = Vec::new();
        for Finding { diagnostic, comment, chains } in self.findings.values() {
            if diagnostic.rule().is_none_or(|own| own.name != rule.name) {
                continue;
            }
            let file = diagnostic.span.map_or(FileId::ROOT, |span| span.file);
            let is_skipped = is_skipped_in(FileId::ROOT)
                || is_skipped_in(file)
                || comment.as_ref().is_some_and(|checks| says_skip(checks, file, rule))
                || chains.iter().all(|chain| skips.skips(chain, rule));
            all.push((diagnostic, is_skipped));
        }
        all
    }

    /// The findings that are turned on, by place, and then the errors in the order in which they were found.
    pub fn finish(self, files: &FileStore, settings: &Settings) -> Vec<Diagnostic> {
        let checks_of = |file: FileId| files[file].parsed().map(|parsed| &parsed.directives.checks);
        let of_root = settings.checks.as_ref().or(checks_of(FileId::ROOT));
        let skips = self.import_skips(files, &|checks, _, rule| checks.skip.contains(rule.name));
        let mut failed_rules = BTreeSet::new();
        let mut all = Vec::new();
        for Finding { diagnostic, comment, chains } in self.findings.values() {
            let Some(rule) = diagnostic.rule() else { continue };
            let file = diagnostic.span.map_or(FileId::ROOT, |span| files[span.file].identity);
            let mut checks = Vec::from_iter(of_root);
            if file != FileId::ROOT {
                checks.extend(checks_of(file));
            }
            let fails = checks.iter().any(|checks| checks.error);
            checks.extend(comment.as_deref());
            let is_skipped_by_imports = chains.iter().all(|chain| skips.skips(chain, rule));
            let Some(severity) = severity(rule, &checks, is_skipped_by_imports) else { continue };
            if fails && severity == Severity::Warning && rule.level != RuleLevel::MildWarning {
                failed_rules.insert(rule.name);
            }
            all.push(diagnostic.clone().with_severity(severity));
        }
        all.sort_by_key(|finding| (finding.span, finding.focus));
        if self.errors.is_empty() && !failed_rules.is_empty() {
            let message = format!(
                "check=error=true fails the build on the warnings of {}",
                Vec::from_iter(failed_rules).join(", ")
            );
            all.push(Diagnostic::new(Cause::FailedChecks, message));
        }
        all.extend(self.errors);
        // The root may have been read a second time, through the context.
        let mut seen = HashSet::new();
        all.retain(|each| {
            seen.insert((each.span.map(|span| span.in_file(files[span.file].identity)), each.message.clone()))
        });
        all
    }
}

/// What a finding of the rule is under these checks. `None` if the rule is off.
fn severity(rule: &Rule, checks: &[&Checks], is_skipped_by_imports: bool) -> Option<Severity> {
    let is_skipped = is_skipped_by_imports || checks.iter().any(|checks| checks.skip.contains(rule.name));
    match rule.level {
        RuleLevel::Experimental if checks.iter().any(|checks| checks.experimental.contains(rule.name)) => {
            Some(Severity::Warning)
        }
        RuleLevel::Experimental => None,
        _ if is_skipped => None,
        RuleLevel::Advice if !checks.iter().any(|checks| checks.experimental.names(rule.name)) => {
            Some(Severity::Advice)
        }
        RuleLevel::Advice | RuleLevel::Warning | RuleLevel::MildWarning => Some(Severity::Warning),
    }
}
