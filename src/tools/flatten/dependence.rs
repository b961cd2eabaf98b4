//! How the value of each declaration would answer to a later `--build-arg`.

use std::collections::HashSet;

use super::parameters::is_passed_on;
use crate::base::text::Span;
use crate::compiler::model::Plan;
use crate::compiler::model::args::{Definition, ResolvedArg, VariableChange, VariableRead};

/// The declarations whose value is not simply the `--build-arg` of their name, or else a constant.
///
/// They go by their place, so one that is evaluated several times counts if any of those times does.
#[derive(Default)]
pub struct Dependence {
    /// Another name can change them.
    derived: HashSet<Span>,
    /// Their own name can't.
    shielded: HashSet<Span>,
}

impl Dependence {
    pub fn new(plan: &Plan) -> Self {
        let mut dependence = Self::default();
        for global in plan.modules.iter().flat_map(|module| &module.declarations) {
            dependence.note_arg(&global.arg);
        }
        let steps = plan.order.iter().flat_map(|id| &plan.stages[*id].steps);
        for change in steps.flat_map(|planned| &planned.effect.changes) {
            match change {
                VariableChange::Arg(arg) => dependence.note_arg(arg),
                VariableChange::Env { value, reads, .. } => {
                    dependence.shielded.extend(value.declaration);
                    if !reads.is_empty() {
                        dependence.derived.extend(value.declaration);
                    }
                }
                VariableChange::Restore(_) | VariableChange::Unknown(_) => {}
            }
        }
        dependence
    }

    fn note_arg(&mut self, arg: &ResolvedArg) {
        let reads = arg.parameter().map_or(&arg.reads, |parameter| &parameter.reads);
        let takes_derived_global =
            arg.fallback.as_ref().is_some_and(|global| self.is_derived(global.reading.definition));
        if takes_derived_global || self.follows_other_names(&arg.name, reads) {
            self.derived.insert(arg.span);
        }
        if arg.parameter().is_some_and(|parameter| !is_passed_on(parameter) || self.reads_shielded(reads)) {
            self.shielded.insert(arg.span);
        }
    }

    pub fn is_derived(&self, definition: Definition) -> bool {
        definition.span().is_some_and(|span| self.derived.contains(&span))
    }

    /// Whether a `--build-arg` other than `name` can change a value that is made of these reads.
    pub fn follows_other_names(&self, name: &str, reads: &[VariableRead]) -> bool {
        let mut declared = reads.iter().filter(|read| read.definition != Definition::Unknown);
        declared.any(|read| *read.name != *name || self.is_derived(read.definition))
    }

    /// Whether any `--build-arg` can change what this read gets.
    pub fn may_change(&self, read: &VariableRead) -> bool {
        read.definition.span().is_some_and(|span| self.derived.contains(&span) || !self.shielded.contains(&span))
    }

    /// Whether one of them gets an ENV or a parameter, which no `--build-arg` of its name overrides.
    pub fn reads_shielded(&self, reads: &[VariableRead]) -> bool {
        reads.iter().filter_map(|read| read.definition.span()).any(|span| self.shielded.contains(&span))
    }
}
