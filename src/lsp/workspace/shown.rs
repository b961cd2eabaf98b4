//! Which findings the client gets.

use std::collections::BTreeSet;

use super::{BuildKey, Finding, Workspace, root_file_of};
use crate::lsp::documents::{OpenFile, parse_alone};
use crate::tools::editor::Place;

impl Workspace {
    /// Those of every build that reads an open file. One that several builds have is there once.
    pub fn findings(&self) -> Vec<Finding> {
        let mut findings = Vec::new();
        for build in self.builds().filter(|build| self.open_files.keys().any(|open| build.reads(open))) {
            findings.extend(build.findings.iter().filter(|finding| self.is_shown(&finding.place)).cloned());
        }
        for (path, file) in &self.open_files {
            findings.extend(own_findings(file, self.builds_with(path).next().is_none()));
        }
        findings.extend(self.roots.iter().filter_map(|key| self.failure_to_open(key)));
        let mut seen = BTreeSet::new();
        findings.retain(|finding| seen.insert((finding.place.clone(), finding.message.clone())));
        findings
    }

    /// Why a build whose root is open could not even start, as with a setting that names no folder.
    fn failure_to_open(&self, key: &BuildKey) -> Option<Finding> {
        let error = self.checked.get(key)?.as_ref().err()?;
        let root = match key {
            BuildKey::Guessed(root) => root.clone(),
            BuildKey::Bake(index) => root_file_of(self.bake_requests.as_ref()?.get(*index)?)?,
        };
        // An editor itself shows that a file is deleted.
        if !self.open_files.contains_key(&root) || !root.parent()?.is_dir() {
            return None;
        }
        Some(Finding::new(error, parse_alone(&root, b"")?.at(0..0)))
    }

    /// A line whose heredoc is still open has been changed for the compiler, so what it says of that line is void.
    fn is_shown(&self, place: &Place) -> bool {
        match self.open_files.get(&place.document.path) {
            Some(open) => !open.gaps().iter().any(|gap| gap.line.contains(&place.bytes.start)),
            None => place.document.local_path.is_some(),
        }
    }
}

/// The heredocs that never end. A file that no build can read, as in a deleted folder, has its syntax errors too.
fn own_findings(file: &OpenFile, is_in_no_build: bool) -> Vec<Finding> {
    let mut findings = Vec::new();
    if file.gaps().is_empty() && !is_in_no_build {
        return findings;
    }
    let Some(document) = file.document() else { return findings };
    for gap in file.gaps() {
        findings.push(Finding::new(&gap.error, document.at(gap.line.clone())));
    }
    for error in document.tree().errors.iter().filter(|_| is_in_no_build) {
        findings.extend(error.focus.or(error.span).map(|span| Finding::new(error, document.at(span.bytes()))));
    }
    findings
}
