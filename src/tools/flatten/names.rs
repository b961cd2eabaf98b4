//! The names of the stages in the flattened file.

use std::collections::{HashMap, HashSet};

use crate::compiler::load::Files;
use crate::compiler::plan::{Input, Plan, ROOT, Stage, StageId};
use crate::compiler::settings::Settings;
use crate::syntax::Kind;

pub struct Names {
    /// `None` for a stage of the root that stays without a name.
    of_stage: Vec<Option<String>>,
    /// Of the root's stages.
    kept: HashSet<String>,
}

impl Names {
    pub fn new(plan: &Plan, settings: &Settings, files: &Files) -> Self {
        let inputs =
            || plan.stages.iter().flat_map(|stage| stage.inputs().map(|(_, input)| input).chain([&stage.base]));
        let kept: HashSet<String> = plan.modules[ROOT].named.keys().cloned().collect();
        let images = inputs().filter_map(|input| {
            if let Input::Image(image) = input { Some(image.written.to_lowercase()) } else { None }
        });
        // A named context would replace a stage of its name.
        let contexts = settings.named_contexts.0.keys();
        let mut taken: HashSet<String> = images.chain(kept.iter().chain(contexts).cloned()).collect();
        let mut last_suffix = HashMap::new();
        let used: HashSet<StageId> = inputs().filter_map(Input::stage).collect();

        let mut of_stage = vec![None; plan.stages.len()];
        let numbers_hold = keeps_numbers(plan);
        for &id in &plan.order {
            let stage = &plan.stages[id];
            let own = plan.definition(stage).name.clone();
            let keeps_own = is_of_root(stage)
                && !is_repeated(plan, stage)
                && (own.is_some() || numbers_hold || !used.contains(&id));
            of_stage[id] =
                if keeps_own { own } else { Some(unique(generated(plan, stage, files), &mut taken, &mut last_suffix)) };
        }
        Self { of_stage, kept }
    }

    pub fn of(&self, id: StageId) -> Option<&str> {
        self.of_stage[id].as_deref()
    }

    /// An image's name in a form that no stage of the root captures.
    pub fn image(&self, name: &str) -> String {
        if self.kept.contains(&name.to_lowercase()) { format!("docker.io/library/{name}") } else { name.into() }
    }
}

pub fn is_of_root(stage: &Stage) -> bool {
    stage.module == ROOT && stage.forced.is_none()
}

/// Whether every stage has the same number in the flattened file, and only `COPY` can have used one.
fn keeps_numbers(plan: &Plan) -> bool {
    let in_place = plan
        .order
        .iter()
        .enumerate()
        .all(|(place, id)| is_of_root(&plan.stages[*id]) && plan.stages[*id].index == place);
    in_place
        && plan.modules.len() == 1
        && !plan.modules[ROOT].steps().any(|step| matches!(step.instruction.kind, Kind::Merge(_)))
}

/// Its file is included again later, and there the name would mean that copy.
fn is_repeated(plan: &Plan, stage: &Stage) -> bool {
    let (module, definition) = (plan.module_of(stage), plan.definition(stage));
    let last = definition.name.as_ref().and_then(|name| module.named.get(name)?.last());
    last.is_some_and(|last| *last != stage.index && module.stages[*last].from.span() == definition.from.span())
}

/// `lib-node--build`. BuildKit wants a stage's name to be a valid image name too.
fn generated(plan: &Plan, stage: &Stage, files: &Files) -> String {
    let slug = |text: &str| {
        let words: Vec<&str> =
            text.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty()).collect();
        words[words.len().saturating_sub(6)..]
            .iter()
            .map(|word| word[..word.len().min(24)].to_lowercase())
            .collect::<Vec<_>>()
            .join("-")
    };
    let definition = plan.definition(stage);
    let file = &files[definition.from.span().file];
    // A remote file's address holds its version, and a name should outlast that.
    let path = file
        .location
        .as_ref()
        .filter(|at| file.is_remote() && at.path != "file")
        .map_or(file.short_name(), |at| at.path.trim_end_matches(".dockerfile"));
    let own = definition.name.as_deref().map_or_else(|| stage.index.to_string(), slug);
    let name = format!("{}--{own}", slug(path));
    if name.starts_with(|c: char| c.is_ascii_lowercase()) {
        name
    } else {
        format!("file{}{name}", if name.starts_with('-') { "" } else { "-" })
    }
}

pub fn unique(name: String, taken: &mut HashSet<String>, last_suffix: &mut HashMap<String, usize>) -> String {
    let separator = if name.contains("__") { "_" } else { "-" };
    let suffix = last_suffix.entry(name.clone()).or_insert(1);
    let mut candidate = name.clone();
    while !taken.insert(candidate.clone()) {
        *suffix += 1;
        candidate = format!("{name}{separator}{suffix}");
    }
    candidate
}
