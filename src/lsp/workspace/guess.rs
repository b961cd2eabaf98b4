//! The build of a file that no setting describes: its likely context, and for a fragment a root to include it.

use std::path::{Path, PathBuf};

use super::build::{Build, check_files};
use crate::base::diagnostic::{Cause, Diagnostic, Result};
use crate::base::rule::Rule;
use crate::base::text::FileId;
use crate::compiler::lint::rules;
use crate::compiler::lock;
use crate::local::{Project, ProjectRequest, RootChoice, SharedSources};
use crate::lsp::settings::EditorSettings;
use crate::syntax::{Dockerfile, IncludeKind, InstructionKind, is_stage_name};

/// The name of the root that is made up for a fragment.
const INCLUDER: &str = "<includer>";

/// The rules that a fragment breaks only because its includer is not known.
static RULES_ABOUT_THE_INCLUDER: [&Rule; 8] = [
    &rules::copy_ignored_file::RULE,
    &rules::missing_copy_source::RULE,
    &rules::missing_parameter::RULE,
    &rules::missing_syntax_line::RULE,
    &rules::not_locked::RULE,
    &rules::undefined_var::RULE,
    &rules::unknown_name_in_parameter::RULE,
    &rules::workdir_relative_path::RULE,
];

/// One try with one context.
struct Attempt {
    request: ProjectRequest,
    project: Project,
    diagnostics: Vec<Diagnostic>,
}

/// `top` is the folder above which no context is looked for. It is an error if no build can be opened.
pub fn build_of(root: &Path, top: &Path, settings: &EditorSettings, sources: &SharedSources) -> Result<Build> {
    let mut contexts: Vec<PathBuf> = match settings.context() {
        Some(given) => vec![given],
        None => root.ancestors().skip(1).take_while(|folder| folder.starts_with(top)).map(Into::into).collect(),
    };
    // A lock lies at the top of a context.
    contexts.sort_by_cached_key(|context| !context.join(lock::FILE_NAME).is_file());
    let mut best: Result<Attempt> = Err(Diagnostic::invalid("this file lies in no folder"));
    for context in contexts {
        best = match (best, attempt(root, &context, settings, sources)) {
            (Ok(best), Ok(next)) if next.is_better_than(&best) => Ok(next),
            (Ok(best), _) => Ok(best),
            (Err(_), next) => next,
        };
        if best.as_ref().is_ok_and(|best| best.misses() == 0) {
            break;
        }
    }
    best.map(|best| Build::new(best.request, best.project, &best.diagnostics))
}

fn attempt(root: &Path, context: &Path, settings: &EditorSettings, sources: &SharedSources) -> Result<Attempt> {
    let request = settings.request(context, RootChoice::File(root.into()));
    let mut project = Project::open_sharing(request.clone(), sources.clone())?;
    let file = project.files[FileId::ROOT].clone();
    let is_whole = has_from(file.dockerfile());
    if is_whole || starts_with_include(file.dockerfile()) {
        let diagnostics = check_files(&mut project);
        if is_whole || project.files.iter().any(|file| file.parsed().is_some_and(has_from)) {
            return Ok(Attempt { request, project, diagnostics });
        }
    }
    let context = if root.starts_with(context) { context } else { root.parent().unwrap_or(root) };
    let request = settings.request(context, includer_of(root.strip_prefix(context).unwrap_or(root)));
    let mut project = Project::open_sharing(request.clone(), sources.clone())?;
    let mut diagnostics = check_files(&mut project);
    diagnostics.retain(|diagnostic| !depends_on_the_includer(diagnostic));
    Ok(Attempt { request, project, diagnostics })
}

impl Attempt {
    fn misses(&self) -> usize {
        let is_miss = |diagnostic: &&Diagnostic| match diagnostic.cause {
            Cause::MissingFile { .. } | Cause::LeavesSource { .. } => true,
            _ => diagnostic.cause.code() == rules::missing_copy_source::RULE.name,
        };
        self.diagnostics.iter().filter(is_miss).count()
    }

    /// The right context may well show more mistakes than a wrong one, since it finds more files.
    fn is_better_than(&self, other: &Self) -> bool {
        let (found, found_by_other) = (self.files_found(), other.files_found());
        found > found_by_other || (found == found_by_other && self.misses() < other.misses())
    }

    fn files_found(&self) -> usize {
        self.project.files.iter().filter(|file| file.parsed().is_some() || file.is_env()).count()
    }
}

fn has_from(file: &Dockerfile) -> bool {
    file.instructions.iter().any(|instruction| matches!(instruction.kind, InstructionKind::From(_)))
}

/// Whether an included file may bring the first `FROM`.
fn starts_with_include(file: &Dockerfile) -> bool {
    for instruction in &file.instructions {
        match &instruction.kind {
            InstructionKind::Include(include) if include.kind == IncludeKind::Instructions => return true,
            InstructionKind::Arg(_) | InstructionKind::Include(_) => {}
            _ => return false,
        }
    }
    false
}

/// The image is never looked up. That nothing is known of it keeps the checks quiet about what it may set.
fn includer_of(fragment: &Path) -> RootChoice {
    let mut reference = String::new();
    for part in fragment {
        reference.push('/');
        for c in part.to_string_lossy().chars() {
            if !c.is_alphanumeric() {
                reference.push('\\');
            }
            reference.push(c);
        }
    }
    RootChoice::Inline { name: INCLUDER.into(), text: format!("FROM includer.invalid/base\nINCLUDE {reference}\n") }
}

/// The includer may declare any ARG, and have any stage.
fn depends_on_the_includer(diagnostic: &Diagnostic) -> bool {
    match &diagnostic.cause {
        Cause::Variable => true,
        Cause::UnknownStage => diagnostic.message.starts_with("this file "),
        Cause::Cycle { files } => files.iter().any(|file| file == INCLUDER),
        // A stage's name, unlike an image's, may have capitals.
        Cause::Image => diagnostic.message.split('`').nth(1).is_some_and(is_stage_name),
        cause => RULES_ABOUT_THE_INCLUDER.iter().any(|rule| rule.name == cause.code()),
    }
}
