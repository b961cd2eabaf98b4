//! The places where a build names a stage or an image.

use super::files::{source_place, stage_place};
use super::{BuildMap, ComputedName, NameKind, NameRole, Occurrence, Spelling};
use crate::compiler::model::{ModuleId, Operand, OperandKind, PlannedImport, Step, StepRole};
use crate::syntax::{Instruction, InstructionKind};
use crate::tools::editor::Place;
use crate::tools::editor::place::QUOTES;

/// Collects the stages and images that the modules name, and the names that a variable chooses.
struct StageFinder<'a> {
    map: &'a BuildMap,
    occurrences: Vec<Occurrence>,
    computed: Vec<ComputedName>,
}

pub fn find(map: &BuildMap) -> (Vec<Occurrence>, Vec<ComputedName>) {
    let mut finder = StageFinder { map, occurrences: Vec::new(), computed: Vec::new() };
    for (id, module) in map.modules() {
        for (index, stage) in module.stages().iter().enumerate() {
            if let Some(place) = map.stage_declaration(id, index) {
                finder.add_stage(place, id, index, NameRole::Declaration);
            }
            finder.operand(&stage.base, id, |name| module.last_stage_before(name, index));
            for step in [&stage.from].into_iter().chain(&stage.steps) {
                finder.names_that_only_the_text_shows(step, id);
            }
        }
    }
    for stage in &map.plan.stages {
        let module = map.plan.module_of(stage);
        for planned in stage.steps.iter().filter(|planned| !planned.step.is_trigger()) {
            let takes_numbers = !matches!(planned.step.instruction.kind, InstructionKind::Run(_));
            for (operand, _) in planned.inputs.iter().flatten() {
                finder.operand(operand, stage.module, |name| module.find_stage(name, takes_numbers));
            }
        }
    }
    for import in &map.plan.imports {
        finder.imported_stage(import);
        finder.bindings(import);
    }
    (finder.occurrences, finder.computed)
}

impl StageFinder<'_> {
    fn add_stage(&mut self, place: Place, module: ModuleId, index: usize, role: NameRole) {
        let name = self.map.plan.modules[module].stages()[index].name.as_deref().unwrap_or_default();
        let spelling = if name.is_empty() || place.text().parse::<usize>().is_ok() {
            Spelling::Nameless
        } else if place.text().eq_ignore_ascii_case(name) {
            Spelling::Plain
        } else {
            Spelling::Computed
        };
        let mut definitions = Vec::new();
        if role != NameRole::Declaration {
            definitions.extend(self.map.stage_declaration(module, index));
        }
        let (name, kind) = (name.into(), NameKind::Stage);
        self.occurrences.push(Occurrence { place, name, kind, role, spelling, module, definitions, value: None });
    }

    fn operand(&mut self, operand: &Operand, module: ModuleId, find_stage: impl Fn(&str) -> Option<usize>) {
        let Some(place) = self.map.place(operand.span).map(|place| place.without_quotes()) else { return };
        let mut is_image = false;
        match &operand.kind {
            OperandKind::Import(_) | OperandKind::Folder(_) => return,
            OperandKind::Name(name) => match find_stage(name) {
                Some(index) => self.add_stage(place.clone(), module, index, NameRole::Use),
                None => {
                    is_image = true;
                    self.occurrences.push(Occurrence {
                        place: place.clone(),
                        name: name.as_str().into(),
                        kind: NameKind::Image,
                        role: NameRole::Use,
                        spelling: if place.text() == name { Spelling::Plain } else { Spelling::Computed },
                        module,
                        definitions: Vec::new(),
                        value: None,
                    });
                }
            },
            OperandKind::Broken(_) | OperandKind::Unknown => {}
        }
        if place.text().contains('$') {
            self.computed.push(ComputedName { place, module, is_image });
        }
    }

    fn imported_stage(&mut self, planned: &PlannedImport) {
        let (written, module) = (&planned.import.file, &self.map.plan.modules[planned.imported]);
        let Some(source) = source_place(self.map, written) else { return };
        let Some(name) = &written.reference.stage else {
            if let Some(last) = module.stages().len().checked_sub(1) {
                self.add_stage(source, planned.imported, last, NameRole::Use);
                if let Some(added) = self.occurrences.last_mut() {
                    added.spelling = Spelling::Nameless;
                }
            }
            return;
        };
        let place = stage_place(self.map, written).unwrap_or(source);
        if place.text().contains('$') {
            self.computed.push(ComputedName { place: place.clone(), module: planned.imported, is_image: false });
        }
        if let Some(index) = module.find_stage(name, true) {
            self.add_stage(place, planned.imported, index, NameRole::Use);
        }
    }

    /// In `--build-context=NAME=X`, the name is a stage of the imported files, and `X` one of the importer.
    fn bindings(&mut self, planned: &PlannedImport) {
        let map = self.map;
        let importer = &map.plan.modules[planned.place.module];
        let written = planned.place.step.instruction.kind.import_flags().map_or(&[][..], |flags| &flags.bindings);
        for ((name, replacement), (word, _)) in planned.import.bindings.iter().zip(written) {
            self.operand(replacement, planned.place.module, |given| importer.find_stage(given, true));
            let Some(place) = map.place(word.span()) else { continue };
            let passes_on = |inner: &PlannedImport| inner.import.bindings.iter().all(|(other, _)| other != name);
            for module in map.modules_below(&[planned.imported], passes_on) {
                for index in map.plan.modules[module].stages_named(name) {
                    self.add_stage(place.clone(), module, *index, NameRole::Parameter);
                }
            }
        }
    }

    /// The plan has no record of the stage in `stage://NAME/…`, of a trigger that never fires, nor of the
    /// `--build-context` for a file that is not fetched or not generated.
    fn names_that_only_the_text_shows(&mut self, step: &Step, module: ModuleId) {
        if matches!(step.role, StepRole::LeaveFile(_)) {
            return;
        }
        let instruction = &step.instruction;
        let mut names = stages_of_trigger(instruction);
        for reference in reference_words(instruction) {
            if let Some((_, rest)) = reference.split_once("stage://") {
                names.extend(rest.split('/').next());
            }
        }
        let mut spans = Vec::from_iter(names.into_iter().map(|name| (name, instruction.line.span_of(name))));
        for (_, replacement) in instruction.kind.import_flags().into_iter().flat_map(|flags| &flags.bindings) {
            let name = replacement.trim_matches(QUOTES);
            if !name.contains('$') {
                spans.push((name, replacement.span_of(name)));
            }
        }
        for (name, span) in spans {
            let Some(place) = self.map.place(span) else { continue };
            if name.contains('$') {
                self.computed.push(ComputedName { place, module, is_image: false });
            } else if let Some(index) = self.map.plan.modules[module].find_stage(name, true) {
                self.add_stage(place, module, index, NameRole::Use);
            }
        }
    }
}

/// The parts of an instruction's line that may hold a reference.
fn reference_words(instruction: &Instruction) -> Vec<&str> {
    let mut words: Vec<&str> = instruction.flags().filter(|flag| !flag.starts_with("--build-arg")).collect();
    if matches!(instruction.kind, InstructionKind::From(_) | InstructionKind::Include(_) | InstructionKind::Merge(_)) {
        words.extend(instruction.arguments().split_whitespace());
    }
    words
}

/// What the `--from` and the mounts of an `ONBUILD` name, as parts of its line.
fn stages_of_trigger(instruction: &Instruction) -> Vec<&str> {
    let mut names = Vec::new();
    if !matches!(instruction.kind, InstructionKind::Onbuild(_)) {
        return names;
    }
    for range in instruction.innermost_parts().flags {
        let flag = &instruction.line[range];
        names.extend(flag.strip_prefix("--from="));
        for field in flag.strip_prefix("--mount=").unwrap_or_default().split(',') {
            names.extend(field.trim_start_matches('"').strip_prefix("from="));
        }
    }
    names.into_iter().map(|name| name.trim_matches(QUOTES)).collect()
}
