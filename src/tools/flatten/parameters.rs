//! What the writers of global ARGs and of stages both ask of a `--build-arg` on an import or a macro.

use crate::base::diagnostic::ImportChain;
use crate::compiler::lint::Report;
use crate::compiler::lint::rules::fixed_arg;
use crate::compiler::model::ModuleId;
use crate::compiler::model::args::{Parameter, ParameterOwner};

/// Its value as written. `--build-arg=K` is short for `--build-arg=K=${K}`.
pub fn word_of(parameter: &Parameter) -> String {
    match &parameter.written.value {
        Some(word) => word.to_string(),
        None => format!("${{{}}}", parameter.name),
    }
}

/// Whether it is `--build-arg=K` or `--build-arg=K=$K`, with or without braces and double quotes.
pub fn is_passed_on(parameter: &Parameter) -> bool {
    let Some(word) = &parameter.written.value else { return true };
    let Some(variable) = word.trim_matches('"').strip_prefix('$') else { return false };
    let in_braces = variable.strip_prefix('{').and_then(|rest| rest.strip_suffix('}'));
    in_braces.unwrap_or(variable) == &*parameter.name
}

/// The module whose variables its value is made of. `receiver` has the `ARG` that takes it.
pub fn giving_module(parameter: &Parameter, receiver: ModuleId) -> ModuleId {
    match parameter.owner {
        ParameterOwner::Import(importer) => importer,
        ParameterOwner::Macro { .. } => receiver,
    }
}

/// Says that it is written with its present value, and no longer follows the variables that it was made of.
pub fn warn_of_fixed(parameter: &Parameter, report: &mut Report) {
    let finding = fixed_arg::finding(&parameter.name, parameter.written.name.span());
    report.warn(finding, &parameter.giver, &ImportChain::default());
}
