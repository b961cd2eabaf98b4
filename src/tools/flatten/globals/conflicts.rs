//! Which global ARGs can't simply share the one namespace of a plain Dockerfile.

use std::collections::{HashMap, HashSet};
use std::rc::Rc;

use crate::compiler::model::args::{Epoch, is_automatic_arg};
use crate::compiler::model::{GlobalDeclaration, ModuleId, Plan, StageId};
use crate::syntax::Word;

/// The builder itself gives or reads these, so only the root may give them a default.
pub fn is_reserved(name: &str) -> bool {
    is_automatic_arg(name) || name == Epoch::NAME || name.starts_with("BUILDKIT_")
}

/// The default as written, unless an import or a macro gives the value.
pub fn own_default(global: &GlobalDeclaration) -> Option<&Word> {
    if global.arg.parameter().is_some() {
        return None;
    }
    global.step.instruction.declarations().get(global.position)?.value.as_ref()
}

/// The module and those whose global ARGs it inherits, the nearest first.
pub fn with_importers(plan: &Plan, module: ModuleId) -> impl Iterator<Item = ModuleId> {
    std::iter::successors(Some(module), |id| plan.modules[*id].scope().unrecorded().importer)
}

/// The names to which files give different defaults, or for which one has a default where another must see none.
pub fn conflicting_names(plan: &Plan) -> HashSet<Rc<str>> {
    let mut defaults: HashMap<&str, Vec<(ModuleId, &Word)>> = HashMap::new();
    let mut definers = HashSet::new();
    for (id, module) in plan.modules.iter().enumerate() {
        for global in module.declarations.iter().filter(|global| !is_reserved(&global.arg.name)) {
            if let Some(default) = own_default(global) {
                defaults.entry(&global.arg.name).or_default().push((ModuleId(id), default));
                definers.insert((ModuleId(id), &*global.arg.name));
            }
        }
    }
    let sees_default = |module, name: &str| with_importers(plan, module).any(|id| definers.contains(&(id, name)));

    let mut conflicting = HashSet::new();
    for (name, all) in &defaults {
        if !agree(all) {
            conflicting.insert(Rc::from(*name));
        }
    }
    for (id, module) in plan.modules.iter().enumerate() {
        let mut defined_so_far = HashSet::new();
        for global in &module.declarations {
            let name = &global.arg.name;
            if own_default(global).is_some() {
                defined_so_far.insert(name);
            }
            // Modules are written in order, so a default of its own that comes later does not help.
            let first_definer = defaults.get(&**name).and_then(|all| all.first()).map(|(first, _)| *first);
            let inherits = module.scope().unrecorded().importer.is_some_and(|importer| sees_default(importer, name));
            if first_definer.is_some_and(|first| first != ModuleId(id)) && !defined_so_far.contains(name) && !inherits {
                conflicting.insert(name.clone());
            }
        }
    }
    let foreign_bases = foreign_bases(plan);
    for (id, stage) in plan.stages.iter().enumerate() {
        for declaration in stage.steps.iter().flat_map(|planned| planned.step.instruction.declarations()) {
            let name = declaration.name.as_str();
            if declaration.value.is_some() || !defaults.contains_key(name) || conflicting.contains(name) {
                continue;
            }
            let mut bases = std::iter::successors(Some(StageId(id)), |id| foreign_bases[*id]);
            if !bases.any(|base| sees_default(plan.stages[base].module, name)) {
                conflicting.insert(name.into());
            }
        }
    }
    conflicting
}

/// For each stage, the nearest of its bases that lies in another module.
fn foreign_bases(plan: &Plan) -> Vec<Option<StageId>> {
    let mut foreign = vec![None; plan.stages.len()];
    for &id in &plan.order {
        if let Some(base) = plan.stages[id].base.stage() {
            foreign[id] = if plan.stages[base].module == plan.stages[id].module { foreign[base] } else { Some(base) };
        }
    }
    foreign
}

/// One module may say what it likes. Several must all say the same plain text.
fn agree(defaults: &[(ModuleId, &Word)]) -> bool {
    let Some((first_module, first_word)) = defaults.first() else { return true };
    if defaults.iter().all(|(module, _)| module == first_module) {
        return true;
    }
    !first_word.contains(['$', '\\', '`', '"', '\''])
        && defaults.iter().all(|(_, word)| word.as_str() == first_word.as_str())
}
