//! Which problems the client gets.

use std::collections::BTreeSet;

use super::{BuildKey, Problem, Workspace, root_file_of};
use crate::lsp::documents::{OpenFile, parse_alone};
use crate::tools::editor::Place;

impl Workspace {
    /// Those of every build that reads an open file. One that several builds have is there once.
    pub fn problems(&self) -> Vec<Problem> {
        let mut problems = Vec::new();
        for build in self.builds().filter(|build| self.open_files.keys().any(|open| build.reads(open))) {
            problems.extend(build.problems.iter().filter(|problem| self.is_shown(&problem.place)).cloned());
        }
        for (path, file) in &self.open_files {
            problems.extend(open_heredocs(file));
            // No build can read it, as in a deleted folder.
            if self.builds_with(path).next().is_none() {
                problems.extend(syntax_errors(file));
            }
        }
        problems.extend(self.roots.iter().filter_map(|key| self.failure_to_open(key)));
        let mut seen = BTreeSet::new();
        problems.retain(|problem| seen.insert((problem.place.clone(), problem.message.clone())));
        problems
    }

    /// Why a build whose root is open could not even start, as with a setting that names no folder.
    fn failure_to_open(&self, key: &BuildKey) -> Option<Problem> {
        let error = self.checked.get(key)?.as_ref().err()?;
        let root = match key {
            BuildKey::Guessed(root) => root.clone(),
            BuildKey::Bake(index) => root_file_of(self.bake_requests.as_ref()?.get(*index)?)?,
        };
        // An editor itself shows that a file is deleted.
        if !self.open_files.contains_key(&root) || !root.parent()?.is_dir() {
            return None;
        }
        Some(Problem::new(error, parse_alone(&root, b"")?.at(0..0)))
    }

    /// A line whose heredoc is still open has been changed for the compiler, so what it says of that line is void.
    fn is_shown(&self, place: &Place) -> bool {
        match self.open_files.get(&place.document.path) {
            Some(open) => !open.open_heredocs().iter().any(|heredoc| heredoc.line.contains(&place.bytes.start)),
            None => place.document.local_path.is_some(),
        }
    }
}

fn open_heredocs(file: &OpenFile) -> Vec<Problem> {
    let mut problems = Vec::new();
    for heredoc in file.open_heredocs() {
        if let Some(document) = file.document() {
            problems.push(Problem::new(&heredoc.error, document.at(heredoc.line.clone())));
        }
    }
    problems
}

fn syntax_errors(file: &OpenFile) -> Vec<Problem> {
    let mut problems = Vec::new();
    let Some(document) = file.document() else { return problems };
    for error in &document.tree().errors {
        if let Some(span) = error.focus.or(error.span) {
            problems.push(Problem::new(error, document.at(span.bytes())));
        }
    }
    problems
}
