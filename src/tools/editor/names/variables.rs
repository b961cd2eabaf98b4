//! The places where a build declares, reads or passes a variable.

use std::collections::HashMap;
use std::rc::Rc;

use super::scope::{Meaning, Reader, Scope};
use super::shell::names_without_dollar;
use super::written::{WrittenVariable, reader_at, written_variables};
use super::{BuildMap, NameKind, NameRole, Occurrence, Spelling};
use crate::base::text::Span;
use crate::compiler::model::args::{ResolvedArg, Value, VariableChange};
use crate::compiler::model::{ModuleId, PlannedImport, PlannedStep, Step, StepRole};
use crate::syntax::{ArgDeclaration, InstructionKind, Word};
use crate::tools::editor::Place;

struct VariableFinder<'a> {
    map: &'a BuildMap,
    occurrences: Vec<Occurrence>,
    /// For each module and name, the declarations whose value a parameter would replace there.
    settable: HashMap<(ModuleId, Rc<str>), Vec<Place>>,
}

pub fn find(map: &BuildMap) -> Vec<Occurrence> {
    let mut finder = VariableFinder { map, occurrences: Vec::new(), settable: HashMap::new() };
    for (id, _) in map.modules() {
        finder.preamble(id);
        finder.macro_parameters(id);
    }
    for stage in &map.plan.stages {
        let mut scope = Scope::at_start_of(map, stage);
        finder.uses(&map.plan.definition(stage).from, &scope, |_| true);
        for planned in &stage.steps {
            finder.step(planned, &mut scope);
        }
    }
    for import in &map.plan.imports {
        finder.import_parameters(import);
    }
    finder.occurrences
}

impl VariableFinder<'_> {
    fn preamble(&mut self, id: ModuleId) {
        let module = &self.map.plan.modules[id];
        let mut scope = Scope::above_first_from(self.map, id);
        let mut declarations = module.declarations.iter().peekable();
        for step in &module.preamble {
            if step.instruction.declarations().is_empty() {
                self.uses(step, &scope, |_| true);
            }
            while let Some(global) = declarations.next_if(|global| Rc::ptr_eq(&global.step, step)) {
                self.declaration(step, &step.instruction.declarations()[global.position], &global.arg, &scope);
                scope.declare(&global.arg);
            }
        }
    }

    fn step(&mut self, planned: &PlannedStep, scope: &mut Scope<'_>) {
        let step = &planned.step;
        let mut declarations = step.instruction.declarations().iter();
        if !step.is_trigger() && declarations.len() == 0 {
            self.uses(step, scope, |_| true);
        }
        for change in &planned.effect.changes {
            match change {
                _ if step.is_trigger() => {}
                VariableChange::Arg(arg) => {
                    if let Some(written) = declarations.next() {
                        self.declaration(step, written, arg, scope);
                    }
                }
                VariableChange::Env { name, value, .. } => {
                    let definitions = match &step.instruction.kind {
                        InstructionKind::EnvFrom(arguments) if arguments.names.is_empty() => None,
                        InstructionKind::EnvFrom(_) => Some(self.map.sources_of_taken(change)),
                        _ => Some(Vec::new()),
                    };
                    if let Some(definitions) = definitions {
                        self.env(name, value, definitions, scope.module);
                    }
                }
                VariableChange::Restore(_) | VariableChange::Unknown(_) => {}
            }
            scope.apply(change);
        }
    }

    fn env(&mut self, name: &str, value: &Rc<Value>, definitions: Vec<Place>, module: ModuleId) {
        for place in value.declaration.iter().flat_map(|span| self.map.declarations(*span, name)) {
            let (definitions, value) = (definitions.clone(), Some(value.clone()));
            let meaning = Meaning { kind: NameKind::Env, definitions, value, is_inherited: false };
            self.add(place, name, NameRole::Declaration, module, meaning);
        }
    }

    /// An `ARG` without a default takes over the global ARG of its name, or that of a base stage.
    fn declaration(&mut self, step: &Step, written: &ArgDeclaration, arg: &ResolvedArg, scope: &Scope<'_>) {
        let mut definitions = Vec::new();
        match &written.value {
            Some(default) => self.uses(step, scope, |span| default.span().contains(span)),
            None => {
                for earlier in [scope.read_global(&arg.name, step), scope.read(&arg.name, Reader::Command, step)] {
                    if earlier.kind == NameKind::Arg {
                        definitions.extend(earlier.definitions);
                    }
                }
                let of_base = arg.fallback.as_ref().and_then(|fallback| fallback.reading.definition.span());
                definitions.extend(of_base.into_iter().flat_map(|span| self.map.declarations(span, &arg.name)));
            }
        }
        for place in self.map.declarations(arg.span, &arg.name) {
            self.settable.entry((scope.module, arg.name.clone())).or_default().push(place.clone());
            let definitions = definitions.iter().filter(|other| **other != place).cloned().collect();
            let meaning = Meaning { kind: NameKind::Arg, definitions, value: arg.value.clone(), is_inherited: false };
            self.add(place, &arg.name, NameRole::Declaration, scope.module, meaning);
        }
    }

    /// The variables that the step reads at the places for which `is_wanted` holds.
    fn uses(&mut self, step: &Step, scope: &Scope<'_>, is_wanted: impl Fn(Span) -> bool) {
        if matches!(step.role, StepRole::LeaveFile(_)) {
            return;
        }
        let instruction = &step.instruction;
        let mut written = written_variables(instruction);
        for parameter in instruction.kind.parameters().iter().filter(|parameter| parameter.value.is_none()) {
            let name = &parameter.name;
            written.push(WrittenVariable { name, span: name.span(), spelling: Spelling::Plain });
        }
        let is_arg = |word: &WrittenVariable<'_>| scope.read(word.name, Reader::Command, step).kind == NameKind::Arg;
        written.extend(names_without_dollar(instruction).into_iter().filter(is_arg));
        for variable in written.into_iter().filter(|variable| is_wanted(variable.span)) {
            let Some(place) = self.map.place(variable.span) else { continue };
            let meaning = scope.read(variable.name, reader_at(instruction, variable.span.start()), step);
            if meaning.is_inherited {
                let settable = self.settable.entry((scope.module, variable.name.into())).or_default();
                settable.extend(meaning.definitions.iter().cloned());
            }
            self.add(place, variable.name, NameRole::Use, scope.module, meaning);
            if let (Some(added), Spelling::Quoted | Spelling::Bare) = (self.occurrences.last_mut(), variable.spelling) {
                added.spelling = variable.spelling;
            }
        }
    }

    /// A macro's parameter sets each `ARG` of its name up to the end of the file, unless an inner call sets it again.
    fn macro_parameters(&mut self, module: ModuleId) {
        let mut open_calls: Vec<Vec<(&Word, Vec<Place>)>> = Vec::new();
        for step in self.map.steps(module) {
            match step.role {
                StepRole::EnterFile(_) => {
                    let parameters = step.instruction.kind.parameters();
                    open_calls.push(parameters.iter().map(|parameter| (&parameter.name, Vec::new())).collect());
                }
                StepRole::LeaveFile(_) => {
                    for (name, definitions) in open_calls.pop().unwrap_or_default() {
                        self.add_parameter(name, module, definitions);
                    }
                }
                _ => {}
            }
            for ArgDeclaration { name, .. } in step.instruction.declarations() {
                let mut given = open_calls.iter_mut().rev().flatten();
                if let Some((_, definitions)) = given.find(|(given, _)| given.as_str() == name.as_str()) {
                    definitions.extend(self.map.declarations(name.span(), name));
                }
            }
        }
    }

    fn import_parameters(&mut self, planned: &PlannedImport) {
        let instruction = &planned.place.step.instruction;
        // The flags belong to the instruction's own import, and not to one in a `--build-context` among them.
        let bindings = instruction.kind.import_flags().map_or(&[][..], |flags| &flags.bindings);
        if bindings.iter().any(|(_, replacement)| replacement.span().contains(planned.import.file.source_span)) {
            return;
        }
        for ArgDeclaration { name, .. } in instruction.kind.parameters() {
            let passes_on = |inner: &PlannedImport| inner.import.parameters.iter().all(|given| *given.name != **name);
            let mut definitions = Vec::new();
            for module in self.map.modules_below(&[planned.imported], passes_on) {
                definitions.extend(self.settable.get(&(module, name.as_str().into())).into_iter().flatten().cloned());
            }
            self.add_parameter(name, planned.place.module, definitions);
        }
    }

    fn add_parameter(&mut self, name: &Word, module: ModuleId, definitions: Vec<Place>) {
        let Some(place) = self.map.place(name.span()) else { return };
        let meaning = Meaning { kind: NameKind::Arg, definitions, value: None, is_inherited: false };
        self.add(place, name, NameRole::Parameter, module, meaning);
    }

    fn add(&mut self, place: Place, name: &str, role: NameRole, module: ModuleId, meaning: Meaning) {
        let Meaning { kind, mut definitions, value, .. } = meaning;
        definitions.sort();
        definitions.dedup();
        let spelling = if place.text() == name { Spelling::Plain } else { Spelling::Computed };
        self.occurrences.push(Occurrence {
            place,
            name: name.into(),
            kind,
            role,
            spelling,
            module,
            definitions,
            value,
        });
    }
}
