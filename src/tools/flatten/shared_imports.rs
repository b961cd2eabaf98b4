//! Imports that share a module because their present values agree, and that a later `--build-arg` would set apart.

use std::collections::HashMap;
use std::rc::Rc;

use indexmap::IndexSet;

use super::globals::FlatGlobals;
use super::parameters::word_of;
use crate::compiler::lint::Report;
use crate::compiler::lint::rules::fixed_choice;
use crate::compiler::model::args::Parameter;
use crate::compiler::model::{Handover, HandoverKind, Import, ModuleId, Plan};

/// The names that a module looks up in its handover, itself or through its imports. They are only ever added to.
type AskedNames = IndexSet<(HandoverKind, Rc<str>)>;

/// What is known of one module as seen from another that uses it. It may do so thousands of times.
#[derive(Default)]
struct Comparison {
    /// How many of the names that the used module asks for have been looked at.
    names_seen: usize,
    /// Those of them that its first importer gives as parameters.
    parameters: Vec<Rc<str>>,
    /// One of them is a global ARG for which the two importers have different ones in the flattened file.
    globals_differ: bool,
}

/// A shared module is written once, and follows its first importer. This warns at each other that could differ.
pub fn check(plan: &Plan, globals: &FlatGlobals<'_>, report: &mut Report) {
    let mut asked: Vec<AskedNames> =
        plan.modules.iter().map(|module| AskedNames::from_iter(module.scope().asked())).collect();
    let mut comparisons: HashMap<(ModuleId, ModuleId), Comparison> = HashMap::new();
    for stage in plan.order.iter().map(|id| &plan.stages[*id]) {
        let user = stage.module;
        for (step, operand, input) in stage.operands(plan.definition(stage)) {
            let Some(used) = input.stage().map(|id| plan.stages[id].module) else { continue };
            if used == user {
                continue;
            }
            let first = plan.modules[used].scope().unrecorded();
            let comparison = comparisons.entry((user, used)).or_default();
            for index in comparison.names_seen..asked[used].len() {
                let (kind, name) = asked[used][index].clone();
                match (kind, first.parameters.contains_key(&name)) {
                    (HandoverKind::Parameter, true) => comparison.parameters.push(name.clone()),
                    (HandoverKind::Global, false) => {
                        comparison.globals_differ |= is_another_global(&name, first, user, globals);
                    }
                    _ => {}
                }
                asked[user].insert((kind, name));
            }
            comparison.names_seen = asked[used].len();

            let Some(import) = operand.import() else { continue };
            let own = plan.modules[user].scope().unrecorded();
            if comparison.globals_differ
                || comparison.parameters.iter().any(|name| parameter_may_differ(name, first, import, own))
            {
                report.warn([fixed_choice::of_shared_file(operand.span)], &step.instruction, &step.chain);
            }
        }
    }
}

/// Whether `user` would hand over another global `name` than the importer did that gave the handover `first`.
fn is_another_global(name: &str, first: &Handover, user: ModuleId, globals: &FlatGlobals<'_>) -> bool {
    let Some(importer) = first.importer else { return false };
    match (globals.find(importer, name), globals.find(user, name)) {
        (Some(of_importer), Some(of_user)) => of_importer.name != of_user.name,
        _ => false,
    }
}

/// `own` is the handover of the module that makes `import`, whose parameters go on to all that it imports.
fn parameter_may_differ(name: &str, first: &Handover, import: &Import, own: &Handover) -> bool {
    let on_import = import.parameters.iter().rfind(|parameter| *parameter.name == *name);
    let given = on_import.or_else(|| Some(&own.parameters.get(name)?.0));
    match (first.parameters.get(name), given) {
        (Some(first), Some(given)) => !always_agree(first, given),
        _ => false,
    }
}

/// Whether two parameters that have the same value now do so in every build.
fn always_agree(one: &Parameter, other: &Parameter) -> bool {
    if one.reads.is_empty() && other.reads.is_empty() {
        return true;
    }
    let read_the_same = one.reads.iter().map(|read| read.definition).eq(other.reads.iter().map(|read| read.definition));
    read_the_same && word_of(one) == word_of(other)
}
