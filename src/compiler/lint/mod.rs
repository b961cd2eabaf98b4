//! Warnings. Each rule is one file in `rules/`, called by the phase that knows what it needs.

mod report;
pub mod rules;

pub use report::Report;

use crate::base::diagnostic::{Diagnostic, Trail};
use crate::compiler::load::{Module, Session};
use crate::syntax::{Dockerfile, Instruction};

/// The rules that need nothing but one file's text.
pub fn check_file(file: &Dockerfile, trail: &Trail, report: &mut Report) {
    const EACH_INSTRUCTION: [fn(&Instruction) -> Option<Diagnostic>; 6] = [
        rules::no_empty_continuation::check,
        rules::maintainer_deprecated::check,
        rules::stage_name_casing::check,
        rules::from_as_casing::check,
        rules::invalid_definition_description::check,
        rules::reserved_stage_name::check,
    ];
    for instruction in &file.instructions {
        report.warn(EACH_INSTRUCTION.iter().filter_map(|check| check(instruction)), instruction, trail);
    }
    for (instruction, finding) in rules::consistent_instruction_casing::check(file) {
        report.warn(finding, instruction, trail);
    }
}

/// The rules that need a file with its includes.
pub fn check_module(module: &Module, session: &mut Session<'_>) {
    let duplicates = rules::duplicate_stage_name::check(module);
    let bad_defaults = rules::invalid_default_arg_in_from::check(module, &session.budget);
    for (stage, finding) in duplicates.into_iter().chain(bad_defaults) {
        session.report.warn(finding, &stage.from.instruction, &stage.from.trail);
    }
}

/// So that one finding, none and many can all be reported alike.
impl IntoIterator for Diagnostic {
    type Item = Self;
    type IntoIter = std::iter::Once<Self>;

    fn into_iter(self) -> Self::IntoIter {
        std::iter::once(self)
    }
}
