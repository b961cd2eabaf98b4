//! The names of the stages in the flattened file.

use std::collections::{HashMap, HashSet};

use crate::compiler::files::FileStore;
use crate::compiler::model::{Input, ModuleId, Operand, OperandKind, Plan, Stage, StageId};
use crate::compiler::settings::Settings;
use crate::syntax::InstructionKind;

/// What each stage and each image is called in the flattened file.
pub struct StageNames<'a> {
    plan: &'a Plan,
    /// `None` for a stage of the root that stays without a name.
    of_stage: Vec<Option<String>>,
    unique: UniqueNames,
}

/// Hands out names, with a number at the end of one that is taken.
pub struct UniqueNames {
    taken: HashSet<String>,
    last_number: HashMap<String, usize>,
}

impl<'a> StageNames<'a> {
    pub fn new(plan: &'a Plan, settings: &Settings, files: &FileStore) -> Self {
        // A named context would replace a stage of its name.
        let mut taken: Vec<String> = settings.named_contexts.0.keys().cloned().collect();
        taken.extend(plan.root().stage_names().map(Into::into));
        let mut used = HashSet::new();
        for stage in &plan.stages {
            for input in stage.inputs().map(|(_, input)| input).chain([&stage.base]) {
                match input {
                    Input::Image(image) => taken.push(image.written.to_lowercase()),
                    _ => used.extend(input.stage()),
                }
            }
        }
        let mut names = UniqueNames::avoiding(taken);
        let mut of_stage = vec![None; plan.stages.len()];
        let numbers_hold = keeps_numbers(plan);
        for &id in &plan.order {
            let stage = &plan.stages[id];
            let own = plan.definition(stage).name.clone();
            let keeps_own = is_of_root(stage)
                && !is_repeated(plan, stage)
                && (own.is_some() || numbers_hold || !used.contains(&id));
            of_stage[id] = if keeps_own { own } else { Some(names.take(made_up_name(plan, stage, files), '-')) };
        }
        Self { plan, of_stage, unique: names }
    }

    pub fn of(&self, id: StageId) -> Option<&str> {
        self.of_stage[id].as_deref()
    }

    /// With the capitals that it was declared with, since buildah tells them apart.
    pub fn as_declared(&self, id: StageId) -> Option<&str> {
        let name = self.of(id)?;
        let alias = self.plan.definition(&self.plan.stages[id]).written().and_then(|from| from.alias.as_ref());
        match alias {
            Some(alias) if alias.name.eq_ignore_ascii_case(name) => Some(alias.name.as_str()),
            _ => Some(name),
        }
    }

    pub fn for_helper(&mut self) -> String {
        self.unique.take("chosen--source".into(), '-')
    }

    /// Whether the text that an operand of `user` expanded to still means `input` in a `FROM` of the flattened file.
    pub fn keeps_name(&self, user: &Stage, operand: &Operand, input: &Input) -> bool {
        match (&operand.kind, input) {
            (OperandKind::Unknown, _) => true,
            (OperandKind::Name(name), Input::Stage(base)) => is_of_root(user) && self.of(*base) == Some(name),
            (OperandKind::Name(name), Input::Image(image)) => {
                let is_locked = image.locked_name().is_some();
                image.written == *name && !is_locked && (is_of_root(user) || self.image(name) == *name)
            }
            (OperandKind::Name(name), _) => name == "scratch",
            _ => false,
        }
    }

    /// For a `--from`.
    pub fn of_source(&self, input: &Input) -> String {
        input.stage().and_then(|id| self.as_declared(id)).map_or_else(|| self.of_input(input), Into::into)
    }

    /// An image's name in a form that no stage of the root captures.
    fn image(&self, name: &str) -> String {
        if self.plan.root().stages_named(name).is_empty() { name.into() } else { format!("docker.io/library/{name}") }
    }

    /// For a `FROM`.
    pub fn of_input(&self, input: &Input) -> String {
        match input {
            Input::Stage(id) => self.of(*id).map_or_else(|| self.plan.stages[*id].index.to_string(), Into::into),
            Input::Image(image) => image.locked_name().unwrap_or_else(|| self.image(&image.written)),
            _ => "scratch".into(),
        }
    }
}

impl UniqueNames {
    pub fn avoiding(taken: impl IntoIterator<Item = String>) -> Self {
        Self { taken: taken.into_iter().collect(), last_number: HashMap::new() }
    }

    pub fn take(&mut self, name: String, separator: char) -> String {
        let number = self.last_number.entry(name.clone()).or_insert(1);
        let mut candidate = name.clone();
        while !self.taken.insert(candidate.clone()) {
            *number += 1;
            candidate = format!("{name}{separator}{number}");
        }
        candidate
    }
}

/// Whether the root has it as written, and not for the platform of an import.
pub fn is_of_root(stage: &Stage) -> bool {
    stage.module == ModuleId::ROOT && stage.forced.is_none()
}

/// Whether every stage has the same number in the flattened file, and only `COPY` can have used one.
fn keeps_numbers(plan: &Plan) -> bool {
    let in_place = plan
        .order
        .iter()
        .enumerate()
        .all(|(place, id)| is_of_root(&plan.stages[*id]) && plan.stages[*id].index == place);
    let mut operands =
        plan.stages.iter().flat_map(|stage| &stage.steps).flat_map(|planned| planned.inputs.iter().flatten());
    let may_need_helpers = operands.any(|(operand, _)| !operand.choice.reads.is_empty());
    in_place
        && !may_need_helpers
        && plan.modules.len() == 1
        && !plan.root().steps().any(|step| matches!(step.instruction.kind, InstructionKind::Merge(_)))
}

/// Its file is included again later, and there the name would mean that copy.
fn is_repeated(plan: &Plan, stage: &Stage) -> bool {
    let (module, definition) = (plan.module_of(stage), plan.definition(stage));
    let last = definition.name.as_ref().and_then(|name| module.stages_named(name).last());
    last.is_some_and(|last| *last != stage.index && module.stages()[*last].from.span() == definition.from.span())
}

/// `lib-node--build`. BuildKit wants a stage's name to be a valid image name too.
fn made_up_name(plan: &Plan, stage: &Stage, files: &FileStore) -> String {
    let definition = plan.definition(stage);
    let file = &files[definition.from.span().file];
    // A remote file's address holds its version, and a name should outlast that.
    let path = match &file.location {
        Some(location) if file.is_remote() && location.path != "file" => location.path.trim_end_matches(".dockerfile"),
        _ => file.short_name(),
    };
    let own = definition.name.as_deref().map_or_else(|| stage.index.to_string(), slug);
    let name = format!("{}--{own}", slug(path));
    if name.starts_with(|c: char| c.is_ascii_lowercase()) {
        name
    } else {
        format!("file{}{name}", if name.starts_with('-') { "" } else { "-" })
    }
}

/// The last words of `text`, as a part of an image's name.
pub fn slug(text: &str) -> String {
    let words: Vec<&str> = text.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty()).collect();
    let last_words = words[words.len().saturating_sub(6)..].iter();
    last_words.map(|word| word[..word.len().min(24)].to_lowercase()).collect::<Vec<_>>().join("-")
}
