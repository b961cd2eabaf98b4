//! What a loader remembers of its includes.

use std::collections::HashMap;
use std::rc::Rc;

use super::{Attempt, FileKind, Pass, Referrer, Stop, Trust, find_file};
use crate::base::diagnostic::Diagnostic;
use crate::base::text::{FileId, Span};
use crate::compiler::lint::rules::unused_import_arg;
use crate::compiler::model::WrittenReference;
use crate::syntax::reference::ReferenceTarget;
use crate::syntax::{ArgDeclaration, Dockerfile, IncludeArguments, IncludeKind};

/// One search for the file of an include. A file that is included many times searches for its own includes once.
#[derive(PartialEq, Eq, Hash)]
struct SearchKey {
    include: Span,
    /// What its reference expanded to.
    reference: String,
    trust: Trust,
}

struct SearchOutcome {
    file: Attempt<Option<FileId>>,
    findings: Vec<Diagnostic>,
}

/// What the includes of one module have found and declared so far.
#[derive(Default)]
pub struct IncludeHistory {
    found: HashMap<SearchKey, SearchOutcome>,
    /// For each ARG that a macro has declared, how many declarations had been counted after its last one.
    last_declared: HashMap<Rc<str>, usize>,
    declared_count: usize,
    /// The count after the last file that is not known.
    last_unknown_file: usize,
}

impl IncludeHistory {
    /// The file of an include. `None` only for an optional one that is missing.
    ///
    /// `may_change` says that an unread file may yet change the reference.
    pub fn find(
        &mut self,
        pass: &mut Pass<'_>,
        referrer: &Referrer<'_>,
        written: &WrittenReference,
        include: &IncludeArguments,
        may_change: bool,
        findings: &mut Vec<Diagnostic>,
    ) -> Attempt<Option<FileId>> {
        let site = referrer.instruction.span;
        // A remote fetch is too dear to try in vain.
        if may_change
            && (!matches!(written.reference.target, ReferenceTarget::Path(_)) || pass.files[site.file].is_remote())
        {
            return Err(Stop::Waiting);
        }
        let kind = if include.kind == IncludeKind::Instructions { FileKind::Included } else { FileKind::Env };
        // The same words may mean another output each time.
        if referrer.generated.is_some() {
            return find_file(pass, referrer, written, kind, include.optional, findings);
        }
        let key = SearchKey { include: site, reference: written.reference.text.clone(), trust: referrer.trust };
        let outcome = self.found.entry(key).or_insert_with(|| {
            let mut findings = Vec::new();
            let file = find_file(pass, referrer, written, kind, include.optional, &mut findings);
            SearchOutcome { file, findings }
        });
        findings.extend_from_slice(&outcome.findings);
        outcome.file.clone()
    }

    pub fn declared_count(&self) -> usize {
        self.declared_count
    }

    /// A file that is not known may declare any ARG.
    pub fn note_unknown_file(&mut self) {
        self.declared_count += 1;
        self.last_unknown_file = self.declared_count;
    }

    pub fn note_declared(&mut self, declarations: &[ArgDeclaration]) {
        for declaration in declarations {
            self.declared_count += 1;
            self.last_declared.insert(declaration.name.as_str().into(), self.declared_count);
        }
    }

    /// The parameters of a call that has just ended which nothing declared since the count was `declared_before`.
    pub fn unused_parameters(
        &self,
        call: &IncludeArguments,
        declared_before: usize,
        file: &Dockerfile,
    ) -> Vec<Diagnostic> {
        let mut findings = Vec::new();
        if self.last_unknown_file > declared_before {
            return findings;
        }
        for parameter in &call.parameters {
            if self.last_declared.get(parameter.name.as_str()).is_none_or(|last| *last <= declared_before) {
                findings.push(unused_import_arg::finding(&parameter.name, &file.instructions));
            }
        }
        findings
    }
}
