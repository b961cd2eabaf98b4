//! Which global ARGs can't simply share the one namespace of a plain Dockerfile.

use std::collections::{HashMap, HashSet};
use std::rc::Rc;

use crate::compiler::load::{Global, Module};
use crate::compiler::plan::{ModuleId, Plan, ROOT};
use crate::syntax::Kind;

/// The builder itself gives or reads these, so only the root may give them a default.
pub fn is_reserved(name: &str, plan: &Plan) -> bool {
    plan.modules[ROOT].scope.inherited.contains_key(name)
        || name == "SOURCE_DATE_EPOCH"
        || name.starts_with("BUILDKIT_")
}

/// The default as written, unless an import or a macro gives the value.
pub fn own_default<'a>(global: &'a Global, module: &Module) -> Option<&'a str> {
    let is_given =
        global.step.macros.value(&global.name).is_some() || module.scope.parameters.contains_key(&global.name);
    global.default().filter(|_| !is_given)
}

/// A name is contested if files give it different defaults, or if one has a default where another must see none.
pub fn contested(plan: &Plan) -> HashSet<Rc<str>> {
    let mut defaults = HashMap::<&Rc<str>, Vec<(ModuleId, &Global)>>::new();
    for (id, module) in plan.modules.iter().enumerate() {
        let with_default = module.declarations.iter().filter(|global| own_default(global, module).is_some());
        with_default.for_each(|global| defaults.entry(&global.name).or_default().push((id, global)));
    }
    defaults.retain(|name, _| !is_reserved(name, plan));
    let definers: HashSet<(ModuleId, &str)> =
        defaults.iter().flat_map(|(name, all)| all.iter().map(|(id, _)| (*id, &***name))).collect();
    let sees_default = |module: ModuleId, name: &str| {
        std::iter::successors(Some(module), |id| plan.modules[*id].scope.importer)
            .any(|id| definers.contains(&(id, name)))
    };

    let in_globals = plan
        .modules
        .iter()
        .enumerate()
        .flat_map(|(id, module)| module.declarations.iter().map(move |global| (id, &*global.name)));
    let mut leaking: HashSet<&str> =
        in_globals.filter(|(id, name)| !sees_default(*id, name)).map(|(_, name)| name).collect();
    for stage in &plan.stages {
        for planned in &stage.steps {
            let Kind::Arg(declarations) = &planned.step.instruction.kind else { continue };
            let open = declarations.iter().filter(|each| each.default.is_none()).map(|each| each.name.as_str());
            leaking.extend(open.filter(|name| !plan.modules_seen_by(stage).any(|module| sees_default(module, name))));
        }
    }
    defaults
        .into_iter()
        .filter(|(name, all)| leaking.contains(&***name) || !agree(all))
        .map(|(name, _)| name.clone())
        .collect()
}

/// One module may say what it likes. Several must all say the same plain text.
fn agree(defaults: &[(ModuleId, &Global)]) -> bool {
    let plain = |global: &Global| {
        global.default().filter(|word| !word.contains(['$', '\\', '`', '"', '\''])).map(str::to_owned)
    };
    let pairs = || defaults.windows(2).map(|pair| (pair[0], pair[1]));
    pairs().all(|((a, _), (b, _))| a == b) || pairs().all(|((_, a), (_, b))| plain(a).is_some() && plain(a) == plain(b))
}
