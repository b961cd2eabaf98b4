//! A misspelt `--build-context` on an import leaves the other file with its own stage or image.

use std::collections::{HashMap, HashSet};

use crate::base::diagnostic::Diagnostic;
use crate::base::limits::Budget;
use crate::base::rule::{Rule, RuleLevel};
use crate::compiler::model::{Binding, HandoverKind, Module, ModuleId, OperandKind, Plan, PlannedImport};

pub static RULE: Rule = Rule::new(
    "UnusedBuildContext",
    "Each --build-context of an import names a stage or an image of a file that it reaches",
)
.level(RuleLevel::Advice);

pub fn check(plan: &Plan) -> Vec<Diagnostic> {
    let mut findings = Vec::new();
    if plan.imports.iter().all(|import| import.import.bindings.is_empty()) || plan.may_lack_names() {
        return findings;
    }
    let mut reach = ImportReach::new(plan);
    let mut seen = HashSet::new();
    for PlannedImport { place, import, imported } in &plan.imports {
        // An import that only hands a file in shares its instruction's flags, but gets none of them.
        if import.bindings.is_empty() || !seen.insert((place.step.span(), import.bindings.len(), *imported)) {
            continue;
        }
        let Some(flags) = place.step.instruction.kind.import_flags() else { continue };
        for (name, _) in &flags.bindings {
            if reach.may_use(*imported, &Binding::key(name)) {
                continue;
            }
            // A search of a whole huge file for each flag would be slow.
            const MOST_SEARCHED: usize = 100;
            let known = Vec::from_iter(written_names(&plan.modules[*imported], MOST_SEARCHED).take(MOST_SEARCHED));
            let finding = RULE.finding(format!("no file that this reaches has a stage or an image called `{name}`"));
            let mut finding = finding.marking(name.span()).suggesting(name, known.iter().copied());
            // `node` replaces only `node:latest`.
            if let Some(tagged) = known.iter().find(|image| image.split([':', '@']).next() == Some(name)) {
                finding = finding.hint(format!("did you mean `{tagged}`?")).respelling(name, tagged);
            }
            findings.push(place.step.blame(finding));
        }
    }
    findings
}

/// Which names the modules that an import reaches could have replaced.
struct ImportReach<'a> {
    plan: &'a Plan,
    imports_of: Vec<Vec<ModuleId>>,
    keys_of: HashMap<ModuleId, HashSet<String>>,
    budget: Budget,
}

impl<'a> ImportReach<'a> {
    fn new(plan: &'a Plan) -> Self {
        let mut imports_of = vec![Vec::new(); plan.modules.len()];
        for import in &plan.imports {
            imports_of[import.place.module].push(import.imported);
        }
        Self { plan, imports_of, keys_of: HashMap::new(), budget: Budget::default() }
    }

    fn may_use(&mut self, start: ModuleId, key: &str) -> bool {
        let mut reached = HashSet::from([start]);
        let mut queue = vec![start];
        while let Some(id) = queue.pop() {
            // Advice is not worth a slow build.
            let is_too_costly = self.budget.spend_work(8 * (1 + self.imports_of[id].len())).is_err();
            if is_too_costly || self.keys_of.entry(id).or_insert_with(|| keys_in(&self.plan.modules[id])).contains(key)
            {
                return true;
            }
            queue.extend(self.imports_of[id].iter().filter(|next| reached.insert(**next)));
        }
        false
    }
}

/// Stages that the target does not need count too, since another target may need them.
fn keys_in(module: &Module) -> HashSet<String> {
    let looked_up = module.scope().asked().into_iter().filter(|(kind, _)| *kind == HandoverKind::Binding);
    looked_up.map(|(_, key)| key.to_string()).chain(written_names(module, usize::MAX).map(Binding::key)).collect()
}

/// The stages and the images that the first `most` stages and steps name.
fn written_names(module: &Module, most: usize) -> impl Iterator<Item = &str> {
    let of_stages = module.stages().iter().take(most).flat_map(|stage| match &stage.base.kind {
        OperandKind::Name(base) => [stage.name.as_deref(), Some(base.as_str())],
        _ => [stage.name.as_deref(), None],
    });
    let operands = module.steps().take(most).flat_map(|step| step.instruction.kind.operands());
    of_stages.flatten().chain(operands.flatten().map(|word| word.as_str()))
}
