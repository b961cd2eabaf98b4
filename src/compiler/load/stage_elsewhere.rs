//! The hint for an image that is not found, and whose name is that of a stage in another file.

use std::rc::Rc;

use super::{FileKind, Pass, Referrer, Trust, find_file};
use crate::base::diagnostic::Diagnostic;
use crate::base::text::Span;
use crate::compiler::files::LoadedFile;
use crate::compiler::model::args::Certainty;
use crate::compiler::model::{Module, Step, WrittenReference};
use crate::compiler::sources::Role;
use crate::syntax::reference::{Reference, ReferenceTarget};
use crate::syntax::{InstructionKind, is_stage_name};

/// `name` stands at `span` in `module`.
pub fn explain_unknown_image(
    error: Diagnostic,
    pass: &mut Pass<'_>,
    name: &str,
    span: Span,
    module: &Module,
) -> Diagnostic {
    let error = error.suggesting(name, module.stage_names());
    if !is_stage_name(name) || !module.stages_named(name).is_empty() || !pass.may_search_for_a_hint() {
        return error;
    }
    let private = |file: &LoadedFile| format!("`{name}` is a stage of {}, and each file has its own names", file.name);
    for site in module.scope().unrecorded().chain.instructions() {
        let importer = &pass.files[site.file];
        if has_stage(importer, name) {
            return error.hint(format!("{}; import this file with --build-context={name}={name}", private(importer)));
        }
    }
    let found = imported_in_same_file(pass, name, span, module).or_else(|| {
        let file = pass.files.iter().find(|file| has_stage(file, name))?;
        let reference = match file.location.as_ref()?.source.role {
            Role::Context => format!("/{}", file.name),
            Role::RootFolder(_) => format!("./{}", file.location.as_ref()?.path),
            Role::Named(_) | Role::Remote | Role::Generated(_) => file.name.clone(),
        };
        Some((file.clone(), reference))
    });
    let Some((file, reference)) = found else { return error };
    let meant = format!("{reference}#{name}");
    error.hint(format!("{}; write {meant}", private(&file))).respelling(name, &meant)
}

/// A local file with that stage, and its reference. The stage that imports it need not be one that the build needs.
fn imported_in_same_file(
    pass: &mut Pass<'_>,
    name: &str,
    span: Span,
    module: &Module,
) -> Option<(Rc<LoadedFile>, String)> {
    const MOST_FILES: usize = 50;
    if pass.files[span.file].is_remote() {
        return None;
    }
    let mut references: Vec<(&Step, Reference)> = Vec::new();
    for stage in module.stages() {
        references.extend(stage.base.import().map(|import| (&*stage.from, import.file.reference.clone())));
        for step in &stage.steps {
            let words = step.instruction.kind.operands().into_iter().flatten();
            let paths = words.filter(|word| word.starts_with(['.', '/']) && !word.contains(['$', '"', '\'']));
            references.extend(paths.filter_map(|word| Some((&**step, Reference::parse(word).ok()?))));
        }
    }
    references.retain(|(step, reference)| {
        step.span().file == span.file && matches!(reference.target, ReferenceTarget::Path(_))
    });
    for (step, reference) in references.into_iter().take(MOST_FILES) {
        let referrer = Referrer {
            instruction: &step.instruction,
            context: module.scope().context(),
            trust: Trust::of(step, Certainty::Exact, pass),
            generated: None,
        };
        let written = WrittenReference { reference, source_span: span, stage_span: span };
        // A file that is not at hand yet is asked for, and the next pass has it.
        if let Ok(Some(id)) = find_file(pass, &referrer, &written, FileKind::Imported, false, &mut Vec::new())
            && has_stage(&pass.files[id], name)
        {
            return Some((pass.files[id].clone(), written.reference.text));
        }
    }
    None
}

/// `FROM node AS node` does not count, since there the name is an image too.
fn has_stage(file: &LoadedFile, name: &str) -> bool {
    file.parsed().into_iter().flat_map(|parsed| &parsed.instructions).any(|instruction| match &instruction.kind {
        InstructionKind::From(from) => {
            from.alias.as_ref().is_some_and(|alias| alias.name.eq_ignore_ascii_case(name))
                && from.base.split([':', '@']).next() != Some(name)
        }
        _ => false,
    })
}
