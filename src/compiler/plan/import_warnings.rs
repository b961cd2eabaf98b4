//! The warnings that need all the imports of a build.

use std::collections::{BTreeMap, HashMap, HashSet};

use super::modules::{ImportEdge, Modules};
use crate::compiler::lint::Report;
use crate::compiler::lint::rules::{outer_stage_name, unused_import_arg};
use crate::compiler::load::Pass;
use crate::compiler::model::args::is_proxy_arg;
use crate::compiler::model::{Input, Module, ModuleId, OperandKind, Stage, StepPlace};
use crate::syntax::Word;

pub fn check(modules: &Modules<'_>, stages: &[Stage], pass: &Pass<'_>, report: &mut Report) {
    let edges: Vec<&ImportEdge> = modules.edges().iter().filter(|edge| edge.is_needed).collect();
    if edges.is_empty() {
        return;
    }
    // A file that is not known may declare any ARG.
    let has_unknown_include = modules.all().iter().any(Module::has_unknown_file);
    let has_unknown_import =
        stages.iter().flat_map(|stage| &stage.generators).any(|each| each.reference.output.is_none());
    if !report.has_errors() && !has_unknown_include && !has_unknown_import {
        warn_of_unused_parameters(modules, stages, &edges, pass, report);
    }
    warn_of_outer_stage_names(modules, stages, &edges, pass, report);
}

/// The modules that declare a name, and those that only read it.
#[derive(Default)]
struct Mentions {
    declaring: HashSet<ModuleId>,
    reading: HashSet<ModuleId>,
}

fn warn_of_unused_parameters(
    modules: &Modules<'_>,
    stages: &[Stage],
    edges: &[&ImportEdge],
    pass: &Pass<'_>,
    report: &mut Report,
) {
    let mut given: BTreeMap<&str, Vec<(&Word, &ImportEdge)>> = BTreeMap::new();
    let mut importers = vec![HashSet::new(); modules.all().len()];
    for edge in edges {
        importers[edge.imported].insert(edge.place.module);
        let Some(flags) = edge.place.step.instruction.kind.import_flags() else { continue };
        // An import that only hands a file in shares its instruction's flags, but gets none of them.
        if flags.bindings.len() != edge.import.bindings.len() {
            continue;
        }
        for parameter in flags.parameters.iter().filter(|parameter| !is_proxy_arg(&parameter.name)) {
            given.entry(&parameter.name).or_default().push((&parameter.name, edge));
        }
    }
    if given.is_empty() {
        return;
    }
    let mut mentions = mentions(modules, stages, |name| given.contains_key(name));
    for (name, givers) in given {
        let Mentions { declaring, reading } = mentions.remove(name).unwrap_or_default();
        if givers.iter().all(|(_, edge)| declaring.contains(&edge.imported)) {
            continue;
        }
        // A warning is not worth refusing a build for.
        let Some(declaring) = with_importers(declaring, &importers, pass) else { return };
        let Some(reading) = with_importers(reading, &importers, pass) else { return };
        for (written, edge) in givers {
            // A parameter replaces an inherited global, which needs no declaration to be read.
            let is_read = edge.handover.globals.contains_key(name) && reading.contains(&edge.imported);
            if !is_read && !declaring.contains(&edge.imported) {
                let instructions = &pass.files[modules[edge.imported].file].dockerfile().instructions;
                report.warn(
                    unused_import_arg::finding(written, instructions),
                    &edge.place.step.instruction,
                    &edge.place.step.chain,
                );
            }
        }
    }
}

/// Stages that the target does not need count too, since another target may need them.
fn mentions<'a>(
    modules: &'a Modules<'_>,
    stages: &'a [Stage],
    is_wanted: impl Fn(&str) -> bool,
) -> HashMap<&'a str, Mentions> {
    let mut steps = Vec::new();
    for (id, module) in modules.all().iter().enumerate() {
        let froms = module.stages().iter().map(|stage| &stage.from);
        steps.extend(module.steps().chain(froms).map(|step| (ModuleId(id), step)));
    }
    for stage in stages {
        steps.extend(stage.triggers().map(|step| (stage.module, step)));
    }
    let mut mentions: HashMap<&str, Mentions> = HashMap::new();
    for (module, step) in steps {
        for declaration in step.instruction.declarations() {
            if is_wanted(&declaration.name) {
                mentions.entry(&declaration.name).or_default().declaring.insert(module);
            }
        }
        for name in unused_import_arg::globals_named_by(&step.instruction) {
            if is_wanted(name) {
                mentions.entry(name).or_default().reading.insert(module);
            }
        }
    }
    mentions
}

/// `None` if the budget runs out.
fn with_importers(
    mut reached: HashSet<ModuleId>,
    importers: &[HashSet<ModuleId>],
    pass: &Pass<'_>,
) -> Option<HashSet<ModuleId>> {
    let mut queue = Vec::from_iter(reached.iter().copied());
    while let Some(module) = queue.pop() {
        pass.budget.spend_work(1 + importers[module.0].len()).ok()?;
        for importer in &importers[module.0] {
            if reached.insert(*importer) {
                queue.push(*importer);
            }
        }
    }
    Some(reached)
}

fn warn_of_outer_stage_names(
    modules: &Modules<'_>,
    stages: &[Stage],
    edges: &[&ImportEdge],
    pass: &Pass<'_>,
    report: &mut Report,
) {
    // For each module, its importers, each with the last of its imports.
    let mut importers = vec![BTreeMap::new(); modules.all().len()];
    for edge in edges {
        let last = importers[edge.imported].entry(edge.place.module).or_insert(&edge.place);
        if edge.place.stage_index > last.stage_index {
            *last = &edge.place;
        }
    }
    let mut importer_with_stage: HashMap<(ModuleId, &str), Option<&StepPlace>> = HashMap::new();
    for stage in stages {
        let definition = &modules[stage.module].stages()[stage.index];
        for (step, operand, input) in stage.operands(definition) {
            let (OperandKind::Name(name), Input::Image(image)) = (&operand.kind, input) else { continue };
            if image.written != *name {
                continue;
            }
            let importer = importer_with_stage.entry((stage.module, name)).or_insert_with(|| {
                let name = name.to_lowercase();
                let mut candidates = importers[stage.module].values().copied();
                candidates.find(|place| modules[place.module].last_stage_before(&name, place.stage_index).is_some())
            });
            if let Some(place) = importer {
                let importer = &pass.files[modules[place.module].file].name;
                let finding = outer_stage_name::finding(name, operand.span, importer, place.step.span());
                report.warn(finding, &step.instruction, &step.chain);
            }
        }
    }
}
