//! Imports that share a module because their present values agree, and that a later `--build-arg` would set apart.

use std::collections::HashSet;
use std::rc::Rc;

use super::globals::{FlatGlobals, word_of};
use crate::compiler::lint::Report;
use crate::compiler::lint::rules::fixed_choice;
use crate::compiler::model::args::Parameter;
use crate::compiler::model::{HandoverKind, ModuleId, Operand, Plan, Stage, Step};

/// A shared module is written once, and follows its first importer. This warns at each other that could differ.
pub fn check(plan: &Plan, globals: &FlatGlobals<'_>, report: &mut Report) {
    // The names that each module looks up in its handover, itself or through its imports.
    let mut asked: Vec<HashSet<_>> =
        plan.modules.iter().map(|module| HashSet::from_iter(module.scope().asked())).collect();
    for stage in plan.order.iter().map(|id| &plan.stages[*id]) {
        for (step, operand, imported) in uses_of_other_modules(plan, stage) {
            let names = asked[imported].clone();
            let (own, first) =
                (plan.module_of(stage).scope().unrecorded(), plan.modules[imported].scope().unrecorded());
            let given = |name: &str| {
                let here = operand.import()?.parameters.iter().rfind(|parameter| *parameter.name == *name);
                here.or_else(|| Some(&own.parameters.get(name)?.0))
            };
            let may_differ =
                |(kind, name): &(HandoverKind, Rc<str>)| match (kind, first.parameters.get(name), first.importer) {
                    (HandoverKind::Parameter, Some(first), _) => {
                        given(name).is_some_and(|own| !always_agree(first, own))
                    }
                    (HandoverKind::Global, None, Some(importer)) if importer != stage.module => {
                        match (globals.find(importer, name), globals.find(stage.module, name)) {
                            (Some(first), Some(own)) => first.name != own.name,
                            _ => false,
                        }
                    }
                    _ => false,
                };
            if operand.import().is_some() && names.iter().any(may_differ) {
                report.warn([fixed_choice::of_shared_file(operand.span)], &step.instruction, &step.chain);
            }
            asked[stage.module].extend(names);
        }
    }
}

fn uses_of_other_modules<'a>(plan: &'a Plan, stage: &'a Stage) -> Vec<(&'a Step, &'a Operand, ModuleId)> {
    let definition = plan.definition(stage);
    let mut all = vec![(&*definition.from, &definition.base, &stage.base)];
    for planned in &stage.steps {
        all.extend(planned.inputs.iter().flatten().map(|(operand, input)| (&*planned.step, operand, input)));
    }
    let of_stages =
        all.into_iter().filter_map(|(step, operand, input)| Some((step, operand, plan.stages[input.stage()?].module)));
    of_stages.filter(|(.., module)| *module != stage.module).collect()
}

/// Both have the same value now.
fn always_agree(one: &Parameter, other: &Parameter) -> bool {
    if one.reads.is_empty() && other.reads.is_empty() {
        return true;
    }
    let definitions = |parameter: &Parameter| Vec::from_iter(parameter.reads.iter().map(|read| read.definition));
    word_of(one) == word_of(other) && definitions(one) == definitions(other)
}
