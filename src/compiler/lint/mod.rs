//! Warnings and advice. Each rule is one file in `rules/`, called by the phase that knows what it needs.

mod plan_rules;
mod report;
pub mod rules;
mod shell_text;
mod skips;

use std::rc::Rc;

#[cfg(feature = "cli")]
pub use plan_rules::check_steps;
pub use plan_rules::{StepView, check_plan};
pub use report::Report;

use crate::base::diagnostic::Diagnostic;
use crate::compiler::model::Module;
use crate::compiler::model::args::ArgResolver;
use crate::syntax::{Dockerfile, Instruction};

/// A finding, and the instruction whose `# check=` comment applies to it.
pub type InstructionFinding = (Rc<Instruction>, Diagnostic);

/// The rules that need nothing but one file's text.
pub fn check_file(file: &Dockerfile) -> Vec<InstructionFinding> {
    const EACH_INSTRUCTION: [fn(&Instruction) -> Option<Diagnostic>; 6] = [
        rules::no_empty_continuation::check,
        rules::maintainer_deprecated::check,
        rules::stage_name_casing::check,
        rules::from_as_casing::check,
        rules::invalid_definition_description::check,
        rules::reserved_stage_name::check,
    ];
    let mut findings = Vec::new();
    for instruction in file.instructions.iter().filter(|instruction| !instruction.has_mistake) {
        for check in EACH_INSTRUCTION {
            findings.extend(check(instruction).map(|finding| (instruction.clone(), finding)));
        }
    }
    findings.extend(rules::consistent_instruction_casing::check(file));
    findings
}

/// The rules that need a file with its includes.
pub fn check_module(module: &Module, resolver: &ArgResolver<'_>, report: &mut Report) {
    let duplicates = rules::duplicate_stage_name::check(module);
    let bad_defaults = rules::invalid_default_arg_in_from::check(module, resolver);
    for (stage, finding) in duplicates.into_iter().chain(bad_defaults) {
        report.warn(finding, &stage.from.instruction, &stage.from.chain);
    }
}
