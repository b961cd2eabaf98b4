//! The ARGs that a `--build-arg` can set for the target.

use std::collections::{HashMap, HashSet};

use crate::base::text::Span;
use crate::compiler::model::args::{Definition, ResolvedArg, ValueOrigin, VariableChange, VariableRead};
use crate::compiler::model::{GlobalDeclaration, ModuleId, Operand, Plan, Step};

/// One row of the outline.
pub struct OutlinedArg<'a> {
    pub name: &'a str,
    pub value: &'a str,
    pub description: &'a str,
    pub span: Span,
}

/// A global ARG as a module sees it.
type GlobalName<'a> = (ModuleId, &'a str);

/// Of one module's ARGs of one name, the declaration nearest the target counts.
pub fn outlined_args(plan: &Plan) -> Vec<OutlinedArg<'_>> {
    let mut args = HashMap::new();
    let mut globals = Vec::new();
    for stage in plan.order.iter().map(|id| &plan.stages[*id]).filter(|stage| !stage.is_replaced) {
        let definition = plan.definition(stage);
        globals.extend(definition.reads.iter().map(|read| (stage.module, &*read.name)));
        globals.extend(read_by(&definition.base));
        for planned in &stage.steps {
            globals.extend(planned.inputs.iter().flatten().flat_map(|(operand, _)| read_by(operand)));
            for change in &planned.effect.changes {
                let VariableChange::Arg(arg) = change else { continue };
                match (arg.value.as_ref().map(|value| &value.origin), &arg.fallback) {
                    // No `--build-arg` beats a parameter, but one may set what that is made of.
                    (Some(ValueOrigin::Parameter(parameter)), _) => globals.extend(globals_among(&parameter.reads)),
                    (Some(ValueOrigin::Global), Some(fallback)) => globals.push((fallback.module, &arg.name)),
                    _ => drop(args.insert((stage.module, &*arg.name), outlined(arg, &planned.step))),
                }
            }
        }
    }
    for (module, global) in used_globals(plan, globals) {
        args.entry((module, &global.arg.name)).or_insert_with(|| outlined(&global.arg, &global.step));
    }
    let mut args: Vec<OutlinedArg<'_>> = args.into_values().collect();
    args.sort_by_key(|arg| (arg.span, arg.name, arg.value));
    args.dedup_by_key(|arg| (arg.span, arg.name));
    args
}

fn outlined<'a>(arg: &'a ResolvedArg, step: &'a Step) -> OutlinedArg<'a> {
    let description = step.instruction.description(&arg.name).unwrap_or_default();
    OutlinedArg { name: &arg.name, value: arg.text().unwrap_or_default(), description, span: step.span() }
}

fn read_by(operand: &Operand) -> impl Iterator<Item = GlobalName<'_>> {
    let parameters = operand.import().into_iter().flat_map(|import| &import.parameters);
    globals_among(&operand.choice.reads).chain(parameters.flat_map(|parameter| globals_among(&parameter.reads)))
}

fn globals_among(reads: &[VariableRead]) -> impl Iterator<Item = GlobalName<'_>> {
    reads.iter().filter_map(|read| match read.definition {
        Definition::Global(Some((module, _))) => Some((module, &*read.name)),
        _ => None,
    })
}

/// The last declarations of these globals, and of those that their defaults read. An inherited one is the importer's.
fn used_globals<'a>(plan: &'a Plan, mut wanted: Vec<GlobalName<'a>>) -> Vec<(ModuleId, &'a GlobalDeclaration)> {
    let mut declared: HashMap<GlobalName<'_>, Vec<&GlobalDeclaration>> = HashMap::new();
    for (id, module) in plan.modules.iter().enumerate() {
        for global in &module.declarations {
            declared.entry((ModuleId(id), &global.arg.name)).or_default().push(global);
        }
    }
    let mut seen = HashSet::new();
    let mut used = Vec::new();
    while let Some((module, name)) = wanted.pop() {
        if !seen.insert((module, name)) {
            continue;
        }
        let Some(all) = declared.get(&(module, name)) else {
            wanted.extend(plan.modules[module].scope().unrecorded().importer.map(|importer| (importer, name)));
            continue;
        };
        wanted.extend(all.iter().flat_map(|global| &global.arg.reads).map(|read| (module, &*read.name)));
        let Some(last) = all.last() else { continue };
        match last.arg.parameter() {
            Some(parameter) => wanted.extend(globals_among(&parameter.reads)),
            None => used.push((module, *last)),
        }
    }
    used
}
