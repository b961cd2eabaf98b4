//! The variables at each step, played back from the changes that the plan has recorded. No value is worked out here.

use std::rc::Rc;

use imbl::OrdMap;

use super::{BuildMap, NameKind};
use crate::base::text::Span;
use crate::compiler::model::args::{Definition, Environment, ResolvedArg, Value, ValueOrigin, VariableChange};
use crate::compiler::model::{ModuleId, Stage, Step};
use crate::tools::editor::Place;

/// The variables at one point of a module. A copy costs nothing.
#[derive(Clone)]
pub struct Scope<'a> {
    map: &'a BuildMap,
    pub module: ModuleId,
    /// `None` above the first `FROM`.
    environment: Option<Environment>,
    /// The ARGs that the stage, or the text above the first `FROM`, has declared so far.
    own_args: OrdMap<Rc<str>, OwnArg>,
}

#[derive(Clone)]
struct OwnArg {
    declaration: Span,
    value: Option<Rc<Value>>,
}

/// The kinds of word, which see different variables.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reader {
    /// Any word of a `FROM`: the global ARGs.
    From,
    /// The stage's own ARGs, and then the global ones.
    Reference,
    /// What a reference sees, and else what a command does.
    Parameter,
    /// The ARGs and ENVs of the stage and of its bases.
    Command,
    /// A command that runs in a container: only ENVs.
    Container,
}

/// What a variable's name means at one point.
pub struct Meaning {
    pub kind: NameKind,
    pub definitions: Vec<Place>,
    pub value: Option<Rc<Value>>,
    /// It is a global ARG of an importer.
    pub is_inherited: bool,
}

impl<'a> Scope<'a> {
    pub fn above_first_from(map: &'a BuildMap, module: ModuleId) -> Self {
        Self { map, module, environment: None, own_args: OrdMap::new() }
    }

    pub fn at_start_of(map: &'a BuildMap, stage: &Stage) -> Self {
        Self { map, module: stage.module, environment: Some(stage.environment.clone()), own_args: OrdMap::new() }
    }

    pub fn apply(&mut self, change: &VariableChange) {
        match change {
            VariableChange::Arg(arg) => self.declare(arg),
            VariableChange::Restore(saved) => match saved.value.as_ref().and_then(|value| value.declaration) {
                Some(declaration) => {
                    self.own_args.insert(saved.name.clone(), OwnArg { declaration, value: saved.value.clone() });
                }
                None => {
                    self.own_args.remove(&saved.name);
                }
            },
            VariableChange::Env { .. } | VariableChange::Unknown(_) => {}
        }
        if let Some(environment) = &mut self.environment {
            environment.apply(change);
        }
    }

    pub fn declare(&mut self, arg: &ResolvedArg) {
        self.own_args.insert(arg.name.clone(), OwnArg { declaration: arg.span, value: arg.value.clone() });
    }

    pub fn read(&self, name: &str, reader: Reader, step: &Step) -> Meaning {
        let Some(environment) = &self.environment else {
            return self.read_own(name).unwrap_or_else(|| self.read_inherited(name));
        };
        match reader {
            Reader::From => self.read_global(name, step),
            Reader::Reference => self.read_own(name).unwrap_or_else(|| self.read_global(name, step)),
            Reader::Parameter => {
                match (self.read(name, Reader::Reference, step), self.read_in_environment(name, environment)) {
                    (seen, of_command) if seen.value.is_none() && of_command.kind != NameKind::Undeclared => of_command,
                    (seen, _) => seen,
                }
            }
            Reader::Command => self.read_in_environment(name, environment),
            Reader::Container => match self.read_in_environment(name, environment) {
                meaning if meaning.kind == NameKind::Env => meaning,
                _ => Meaning::UNDECLARED,
            },
        }
    }

    /// The names that may mean something to some reader.
    pub fn names(&self, step: &Step) -> Vec<String> {
        let mut names: Vec<String> = self.own_args.keys().map(ToString::to_string).collect();
        names.extend(self.environment.iter().flat_map(Environment::names).map(str::to_owned));
        names.extend(step.globals.names().map(str::to_owned));
        names.sort();
        names.dedup();
        names
    }

    fn read_own(&self, name: &str) -> Option<Meaning> {
        let own = self.own_args.get(name)?;
        Some(self.declared_at(own.declaration, name, own.value.clone()))
    }

    fn read_in_environment(&self, name: &str, environment: &Environment) -> Meaning {
        let value = environment.save(&name.into()).value;
        let Some(span) = environment.read(name).definition.span() else { return Meaning::UNDECLARED };
        self.declared_at(span, name, value)
    }

    pub fn read_global(&self, name: &str, step: &Step) -> Meaning {
        let module = &self.map.plan.modules[self.module];
        let globals = module.globals.inside_macros_of(&step.globals);
        let reading = globals.read(name);
        match reading.definition {
            Definition::Global(Some((declarer, span))) if declarer == self.module => {
                self.declared_at(span, name, globals.own(name).and_then(|global| global.value.clone()))
            }
            Definition::OfMacro(span) => {
                let parameter = globals.macro_parameters().find(|parameter| *parameter.name == *name);
                self.declared_at(span, name, parameter.map(|parameter| Rc::new(parameter.as_value(Some(span)))))
            }
            _ => self.read_inherited(name),
        }
    }

    fn read_inherited(&self, name: &str) -> Meaning {
        let handover = self.map.plan.modules[self.module].scope().unrecorded();
        let Some(global) = handover.globals.get(name) else { return Meaning::UNDECLARED };
        let value = match handover.parameters.get(name) {
            Some(parameter) => Some(Rc::new(parameter.0.as_value(global.declaration.map(|(_, span)| span)))),
            None => global.value.clone(),
        };
        let mut definitions = self.map.inherited_globals(self.module, name);
        if definitions.is_empty()
            && let Some((_, span)) = global.declaration
        {
            definitions = self.map.declarations(span, name);
        }
        Meaning { kind: NameKind::Arg, definitions, value, is_inherited: true }
    }

    fn declared_at(&self, span: Span, name: &str, value: Option<Rc<Value>>) -> Meaning {
        let is_env = value.as_ref().is_some_and(|value| matches!(value.origin, ValueOrigin::Env));
        let kind = if is_env { NameKind::Env } else { NameKind::Arg };
        Meaning { kind, definitions: self.map.declarations(span, name), value, is_inherited: false }
    }
}

impl Meaning {
    const UNDECLARED: Self =
        Self { kind: NameKind::Undeclared, definitions: Vec::new(), value: None, is_inherited: false };
}
