//! The places where a build declares, reads or passes a variable.

use std::collections::HashMap;
use std::rc::Rc;

use super::scope::{Meaning, Reader, Scope};
use super::shell::names_without_dollar;
use super::written::{WrittenVariable, reader_at, written_variables};
use super::{BuildMap, NameKind, NameRole, Occurrence, Spelling};
use crate::compiler::model::args::{ResolvedArg, Value, VariableChange};
use crate::compiler::model::{ModuleId, PlannedImport, PlannedStep, Step, StepRole};
use crate::syntax::{ArgDeclaration, InstructionKind, Word};
use crate::tools::editor::Place;

/// Plays each module and stage back, and notes every variable on the way.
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
        finder.all_uses(&map.plan.definition(stage).from, &scope);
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
                self.all_uses(step, &scope);
            }
            let in_defaults = variables_in_defaults(step);
            while let Some(global) = declarations.next_if(|global| Rc::ptr_eq(&global.step, step)) {
                let written = &step.instruction.declarations()[global.position];
                self.declaration(step, written, &in_defaults, &global.arg, &scope);
                scope.declare(&global.arg);
            }
        }
    }

    fn step(&mut self, planned: &PlannedStep, scope: &mut Scope<'_>) {
        let step = &planned.step;
        let mut declarations = step.instruction.declarations().iter();
        if !step.is_trigger() && declarations.len() == 0 {
            self.all_uses(step, scope);
        }
        let in_defaults = variables_in_defaults(step);
        for change in &planned.effect.changes {
            match change {
                _ if step.is_trigger() => {}
                VariableChange::Arg(arg) => {
                    if let Some(written) = declarations.next() {
                        self.declaration(step, written, &in_defaults, arg, scope);
                    }
                }
                VariableChange::Env { name, value, .. } => match &step.instruction.kind {
                    // No name stands there.
                    InstructionKind::EnvFrom(arguments) if arguments.names.is_empty() => {}
                    InstructionKind::EnvFrom(_) => {
                        self.env(name, value, self.map.sources_of_taken(change), scope.module);
                    }
                    _ => self.env(name, value, Vec::new(), scope.module),
                },
                VariableChange::Restore(_) | VariableChange::Unknown(_) => {}
            }
            scope.apply(change);
        }
    }

    fn env(&mut self, name: &str, value: &Rc<Value>, definitions: Vec<Place>, module: ModuleId) {
        for place in value.declaration.iter().flat_map(|span| self.map.declarations(*span, name)) {
            let (definitions, value) = (definitions.clone(), Some(value.clone()));
            let meaning = Meaning { kind: NameKind::Env, definitions, value, is_inherited: false };
            self.occurrences.push(occurrence(place, name, NameRole::Declaration, module, meaning));
        }
    }

    /// An `ARG` without a default takes over the global ARG of its name, or that of a base stage.
    fn declaration(
        &mut self,
        step: &Step,
        written: &ArgDeclaration,
        in_defaults: &[WrittenVariable<'_>],
        arg: &ResolvedArg,
        scope: &Scope<'_>,
    ) {
        let mut definitions = Vec::new();
        match &written.value {
            Some(default) => {
                let first = in_defaults.partition_point(|variable| variable.span.start() < default.span().start());
                for variable in
                    in_defaults[first..].iter().take_while(|variable| default.span().contains(variable.span))
                {
                    self.add_use(variable, step, scope);
                }
            }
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
            self.occurrences.push(occurrence(place, &arg.name, NameRole::Declaration, scope.module, meaning));
        }
    }

    /// The variables that a step reads, unless it is an `ARG`, where each default sees the names before it.
    fn all_uses(&mut self, step: &Step, scope: &Scope<'_>) {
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
        for variable in &written {
            self.add_use(variable, step, scope);
        }
    }

    fn add_use(&mut self, variable: &WrittenVariable<'_>, step: &Step, scope: &Scope<'_>) {
        let Some(place) = self.map.place(variable.span) else { return };
        let meaning = scope.read(variable.name, reader_at(&step.instruction, variable.span.start()), step);
        if meaning.is_inherited {
            let settable = self.settable.entry((scope.module, variable.name.into())).or_default();
            settable.extend(meaning.definitions.iter().cloned());
        }
        let mut occurrence = occurrence(place, variable.name, NameRole::Use, scope.module, meaning);
        if variable.spelling != Spelling::Plain {
            occurrence.spelling = variable.spelling;
        }
        self.occurrences.push(occurrence);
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
        self.occurrences.push(occurrence(place, name, NameRole::Parameter, module, meaning));
    }
}

/// Those of an `ARG`, in the order of its text. They are found once, since it may have thousands of names.
fn variables_in_defaults(step: &Step) -> Vec<WrittenVariable<'_>> {
    if step.instruction.declarations().is_empty() { Vec::new() } else { written_variables(&step.instruction) }
}

fn occurrence(place: Place, name: &str, role: NameRole, module: ModuleId, meaning: Meaning) -> Occurrence {
    let Meaning { kind, mut definitions, value, .. } = meaning;
    definitions.sort();
    definitions.dedup();
    let spelling = if place.text() == name { Spelling::Plain } else { Spelling::Computed };
    Occurrence { place, name: name.into(), kind, role, spelling, module, definitions, value }
}
