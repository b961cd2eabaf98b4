//! A relative path starts at the context in the root, but beside the file once that file is imported or included.

use std::rc::Rc;

use crate::base::diagnostic::Diagnostic;
use crate::base::limits::Budget;
use crate::base::rule::{Rule, RuleLevel};
use crate::base::text::{FileId, Span, path};
use crate::compiler::files::{FileStore, LoadedFile};
use crate::compiler::host::{Entry, Host, Presence, Unanswered};
use crate::compiler::model::{Plan, Step, StepRole};
use crate::compiler::settings::Settings;
use crate::compiler::sources::{Location, Role, leaves_its_folder};
use crate::syntax::reference::ReferenceTarget;
use crate::syntax::{IncludeKind, InstructionKind};

pub static RULE: Rule =
    Rule::new("PathDiffersWhenImported", "A relative path in a root means the same file when that root is imported")
        .level(RuleLevel::Advice);

/// A reference in the root, and the file that it has found.
struct RootReference<'a> {
    step: &'a Step,
    path: String,
    span: Span,
    extension: &'static str,
    found: &'a LoadedFile,
}

pub fn check(plan: &Plan, host: &mut dyn Host, settings: &Settings, files: &FileStore) -> Vec<Diagnostic> {
    let Some(own_folder) = settings.root_folder.as_ref().map(|folder| folder.at("")) else { return Vec::new() };
    let folder = own_folder.name();
    // A root at the top of the context has only one start, and one outside it can't be imported by a path.
    if folder.is_empty() || leaves_its_folder(&folder) {
        return Vec::new();
    }
    let mut findings = Vec::new();
    for RootReference { step, path, span, extension, found } in references_in_root(plan, files) {
        let below = path::clean(&path);
        let is_from_context = found.location.as_ref().is_some_and(|at| at.source.role == Role::Context);
        if !is_from_context || leaves_its_folder(&below) {
            continue;
        }
        let start = own_folder.join(&path::confined(&below));
        let mut candidates = vec![start.clone(), start.with_suffix(extension)];
        if extension != ".env" {
            candidates.push(start.join("Dockerfile"));
        }
        let Some(beside) = candidates.into_iter().find(|at| host.presence(at) == Presence::File) else { continue };
        if read(host, &beside).is_some_and(|bytes| bytes != found.bytes) {
            let (here, there) = (&found.name, beside.name());
            let finding = RULE.finding(format!("this reads {here}, but would read {there} if this file were imported"));
            let climbing = path::clean(&format!("{}{below}", "../".repeat(folder.split('/').count())));
            let hint = format!("write {climbing} for the first, or /{folder}/{below} for the second");
            findings.push(step.blame(finding.marking(span).hint(hint).respelling(&path, &climbing)));
        }
    }
    findings
}

fn references_in_root<'a>(plan: &'a Plan, files: &'a FileStore) -> Vec<RootReference<'a>> {
    let mut references = Vec::new();
    for import in plan.imports.iter().filter(|import| import.place.step.span().file == FileId::ROOT) {
        let written = &import.import.file;
        if let ReferenceTarget::Path(path) = &written.reference.target {
            let (step, found) = (&import.place.step, &files[plan.modules[import.imported].file]);
            let span = written.source_span;
            references.push(RootReference { step, path: path.clone(), span, extension: ".dockerfile", found });
        }
    }
    let budget = Budget::default();
    for step in plan.root().steps().filter(|step| step.span().file == FileId::ROOT) {
        let (StepRole::EnterFile(id), InstructionKind::Include(include)) = (step.role, &step.instruction.kind) else {
            continue;
        };
        let (word, found) = (&include.reference, &files[id]);
        let path = match step.instruction.syntax.expand(word, &mut |_| None, &budget) {
            Ok(expansion) if expansion.uses.is_empty() => expansion.text,
            // The value of a variable is not at hand here, but the file that it has led to is.
            _ if word.starts_with(|c: char| c.is_alphanumeric()) || word.starts_with("./") => found.name.clone(),
            _ => continue,
        };
        let extension = if include.kind == IncludeKind::Instructions { ".dockerfile" } else { ".env" };
        references.push(RootReference { step, path, span: word.span(), extension, found });
    }
    references
}

fn read(host: &mut dyn Host, at: &Location) -> Option<Rc<[u8]>> {
    loop {
        match host.entry(at) {
            Ok(Entry::File(bytes)) => return Some(bytes),
            Err(Unanswered::Waiting) if host.wait() => {}
            _ => return None,
        }
    }
}
