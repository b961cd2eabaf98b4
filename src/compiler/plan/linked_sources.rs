//! The sources of a step that go through a symlink in a local `--context` folder.
//!
//! The client and the daemon resolve a link against the whole source, but `/src` in a link must mean `FOLDER/src`. So
//! the links are followed here, and lowering names their targets itself.

use crate::base::text::links::{NO_SUCH_NAME, follow_links};
use crate::base::text::path;
use crate::base::url::UrlParts;
use crate::compiler::host::{Entry, LinkName, LinkSearch, Symlink, Unanswered};
use crate::compiler::load::{Attempt, Pass, Stop};
use crate::compiler::model::args::Environment;
use crate::compiler::model::{ContextFolder, LinkedSource, Module, PlannedStep};
use crate::syntax::patterns::{Pattern, split_at_wildcard};
use crate::syntax::{CopyArguments, InstructionKind, Word};

/// Those sources of the step that go through a symlink. `environment` is that of the step.
pub fn of_step(
    pass: &mut Pass<'_>,
    planned: &PlannedStep,
    module: &Module,
    environment: &Environment,
) -> Attempt<Vec<LinkedSource>> {
    let instruction = &planned.step.instruction;
    let mut linked = Vec::new();
    let mut is_waiting = false;
    for (operand, word) in source_words(&instruction.kind) {
        let folder = planned.context(operand, module).and_then(|view| view.folder.as_deref());
        let Some(folder) = folder.filter(|folder| folder.is_read_in_place()) else { continue };
        // Lowering reports a word that does not expand.
        let Ok(source) = instruction.syntax.expand(word, &mut |name| environment.get(name).cloned(), &pass.budget)
        else {
            continue;
        };
        let mut reader = LinkReader { pass, folder, operand, is_waiting };
        linked.extend(match &instruction.kind {
            InstructionKind::Copy(_) if UrlParts::split(&source.text).is_some() => None,
            InstructionKind::Copy(copy) if copy.parents => reader.of_copy_with_parents(&source.text),
            InstructionKind::Copy(copy) => reader.of_copy(&source.text, copy),
            _ => reader.of_mount(&source.text),
        });
        is_waiting = reader.is_waiting;
    }
    if is_waiting { Err(Stop::Waiting) } else { Ok(linked) }
}

/// The sources of a copy, or those of the mounts of a `RUN`, each with the number of its mount.
fn source_words(kind: &InstructionKind) -> Vec<(usize, &Word)> {
    let mut words = Vec::new();
    match kind {
        InstructionKind::Copy(copy) => words.extend(copy.sources.iter().map(|source| (0, source))),
        InstructionKind::Run(run) => {
            for (number, mount) in run.mounts.iter().enumerate() {
                words.extend(mount.sources().map(|source| (number, source)));
            }
        }
        _ => {}
    }
    words
}

/// Follows the symlinks of one folder, as far as the host knows them. All paths start at that folder.
struct LinkReader<'r, 'p> {
    pass: &'r mut Pass<'p>,
    folder: &'r ContextFolder,
    operand: usize,
    is_waiting: bool,
}

/// Where a path leads.
struct Route {
    /// The same path without symlinks.
    real: String,
    /// The symlinks on the way.
    links: Vec<String>,
}

impl LinkReader<'_, '_> {
    fn of_mount(&mut self, written: &str) -> Option<LinkedSource> {
        let route = self.follow(&path::confined(written))?;
        if route.links.is_empty() {
            return None;
        }
        Some(LinkedSource {
            operand: self.operand,
            written: written.into(),
            direct: Some(route.real),
            needed: Vec::new(),
        })
    }

    /// The daemon follows no symlink in the part that `--parents` keeps.
    fn of_copy_with_parents(&mut self, written: &str) -> Option<LinkedSource> {
        let (root, kept) = written.split_once("/./")?;
        let root = path::confined(root);
        let (start, pattern) = split_at_wildcard(&root);
        let route = self.follow(start)?;
        if route.links.is_empty() {
            return None;
        }
        let direct = format!("{}/./{kept}", path::join(&path::escape_wildcards(&route.real), pattern));
        let needed = self.needed_for(&route, &path::join(pattern, &path::confined(kept)));
        Some(LinkedSource { operand: self.operand, written: written.into(), direct: Some(direct), needed })
    }

    fn of_copy(&mut self, written: &str, copy: &CopyArguments) -> Option<LinkedSource> {
        let source = path::confined(written);
        let (start, pattern) = split_at_wildcard(&source);
        let route = self.follow(start)?;
        let matched = self.follow_matches(&route.real, pattern);
        if route.links.is_empty() && matched.is_empty() {
            return None;
        }
        let mut needed = self.needed_for(&route, pattern);
        for route in &matched {
            needed.extend(self.needed_for(route, ""));
        }
        let mut direct = Some(path::join(&path::escape_wildcards(&route.real), pattern));
        // A file keeps the name of the link to it. Only `--exclude` would read it in place, and has nothing to leave out.
        let is_renamed = pattern.is_empty() && path::split(start).1 != path::split(&route.real).1;
        if is_renamed && (copy.exclude.is_empty() || !self.is_folder(&route.real)) {
            direct = None;
        }
        Some(LinkedSource { operand: self.operand, written: written.into(), direct, needed })
    }

    /// The routes of the symlinks in `folder` that `pattern` matches. Like the client, this looks no deeper.
    fn follow_matches(&mut self, folder: &str, pattern: &str) -> Vec<Route> {
        let mut routes = Vec::new();
        if pattern.is_empty() || pattern.contains('/') {
            return routes;
        }
        let Some(wildcard) = Pattern::of_source(pattern) else { return routes };
        for link in self.symlinks(folder, LinkName::Matching(pattern.into())) {
            if wildcard.matches(&link.name) {
                routes.extend(self.follow(&path::join(folder, &link.name)));
            }
        }
        routes
    }

    /// The patterns for the links of `route`, and for `rest` below its end.
    fn needed_for(&mut self, route: &Route, rest: &str) -> Vec<String> {
        let mut needed = vec![path::join(&path::escape_pattern(&route.real), rest)];
        for link in &route.links {
            // The client would also send all that a link leads to, where only a part of that may be read.
            let is_read_whole = rest.is_empty() && self.follow(link).is_some_and(|own| own.real == route.real);
            let pattern = path::escape_pattern(link);
            let can_be_followed =
                pattern == *link && path::escape_pattern(&self.folder.real_path) == self.folder.real_path;
            needed.push(if is_read_whole || !can_be_followed { pattern } else { path::join(link, NO_SUCH_NAME) });
        }
        needed
    }

    /// `None` if the links form a loop, which the daemon reports.
    fn follow(&mut self, source: &str) -> Option<Route> {
        let mut links = Vec::new();
        let real = follow_links(source, |reached| {
            let (folder, name) = path::split(reached);
            let found = self.symlinks(folder, LinkName::Exactly(name.into()));
            let link = found.into_iter().find(|link| link.name == name)?;
            links.push(reached.to_owned());
            Some(link.target)
        })?;
        Some(Route { real, links })
    }

    /// What can't be read counts as no link. The step itself then fails on it.
    fn symlinks(&mut self, folder: &str, name: LinkName) -> Vec<Symlink> {
        let source = self.folder.location.source.clone();
        let search = LinkSearch { source, folder: path::join(&self.folder.real_path, folder), name };
        let answer = self.pass.host.symlinks(&search);
        self.is_waiting |= answer == Err(Unanswered::Waiting);
        let mut links = answer.unwrap_or_default();
        if let Some(ignore) = &self.folder.ignore {
            links.retain(|link| !ignore.patterns.surely_hides(&path::join(folder, &link.name)));
        }
        if let Some(ignore) = &self.folder.outer_ignore {
            links.retain(|link| !ignore.patterns.surely_hides(&path::join(&search.folder, &link.name)));
        }
        links
    }

    fn is_folder(&mut self, real: &str) -> bool {
        // With a link still unknown, this may be a large file that nothing reads.
        if self.is_waiting {
            return false;
        }
        let answer = self.pass.host.entry(&self.folder.location.source.at(path::join(&self.folder.real_path, real)));
        self.is_waiting |= answer == Err(Unanswered::Waiting);
        answer == Ok(Entry::Folder)
    }
}
