//! Walks a Dockerfile and its includes once, and sorts the instructions into global ARGs and stages.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::rc::Rc;

use super::from::Pending;
use super::include::Frame;
use super::operand::Operands;
use super::{Attempt, Global, Macros, Module, Scope, Session, Step, StepRole, Stop, Vars};
use crate::base::diagnostic::{Diagnostic, Result, Trail};
use crate::base::text::{FileId, Span};
use crate::compiler::lint;
use crate::syntax::{Declaration, Instruction, Kind};

pub(super) struct Loader<'a, 's> {
    pub session: &'a mut Session<'s>,
    pub scope: &'a Scope,
    pub globals: Rc<Vars>,
    pub declarations: Vec<Global>,
    pub declared: HashSet<Rc<str>>,
    pub preamble: Vec<Rc<Step>>,
    pub stages: Vec<Pending>,
    /// The ARGs of the current stage, as references see them.
    pub stage_args: HashMap<Rc<str>, Option<Rc<str>>>,
    /// The file being read, after those that include it.
    pub frames: Vec<Frame>,
    pub macros: Rc<Macros>,
    /// What each include has found for each text that it expanded to.
    pub found: HashMap<(Span, String), Attempt<Option<FileId>>>,
    /// The macro calls whose arguments have been checked.
    pub called: HashSet<(Span, FileId)>,
    pub waiting: bool,
    /// An include has failed, so what it would have declared is missing.
    pub incomplete: bool,
}

/// Mistakes go to the session's report, and the module is made of the rest.
pub fn load(session: &mut Session<'_>, file: FileId, scope: Scope) -> Attempt<Module> {
    let mut globals = scope.inherited.clone();
    for (name, parameter) in scope.parameters.iter().filter(|(name, _)| scope.inherited.contains_key(*name)) {
        Rc::make_mut(&mut globals).insert(name.clone(), parameter.value.clone());
    }
    let errors_before = session.report.error_count();
    let mut loader = Loader {
        session,
        scope: &scope,
        globals,
        declarations: Vec::new(),
        declared: HashSet::new(),
        preamble: Vec::new(),
        stages: Vec::new(),
        stage_args: HashMap::new(),
        frames: Vec::new(),
        macros: Rc::default(),
        found: HashMap::new(),
        called: HashSet::new(),
        waiting: false,
        incomplete: false,
    };
    loader.splice(file, scope.trail.clone())?;
    if loader.waiting {
        // The rest was read only to ask for its files in the same batch.
        session.report.forget_errors_after(errors_before);
        return Err(Stop::Waiting);
    }
    let stages = loader.finish_stages();
    let Loader { globals, declarations, declared, preamble, .. } = loader;
    if stages.is_empty() {
        let explained = session.report.error_count() > errors_before;
        return Err(if explained { Stop::Spoiled } else { no_stage(session, file).into() });
    }
    let mut named = HashMap::<String, Vec<usize>>::new();
    for (index, name) in stages.iter().enumerate().filter_map(|(index, stage)| Some((index, stage.name.clone()?))) {
        named.entry(name).or_default().push(index);
    }
    let module = Module { file, scope, globals, declarations, declared, preamble, stages, named };
    lint::check_module(&module, session);
    Ok(module)
}

fn no_stage(session: &Session<'_>, file: FileId) -> Diagnostic {
    let (name, text) = (&session.files[file].name, &session.files[file].text);
    let error = Diagnostic::syntax(format!("{name} has no FROM, so there is no stage to build"));
    match text.lines().last().filter(|_| file == FileId::ROOT) {
        Some((start, line)) => error.at(Span::of_line(file, start, line)),
        None if file == FileId::ROOT => Diagnostic::syntax(format!("{name} is empty")),
        None => error.hint("a file without stages can be used with INCLUDE"),
    }
}

impl Loader<'_, '_> {
    /// Only a limit ends it early.
    pub fn splice(&mut self, id: FileId, trail: Trail) -> Result<()> {
        let file = self.session.files[id].clone();
        let dockerfile = file.dockerfile();
        if self.session.used.insert(id) {
            lint::check_file(dockerfile, &trail, &mut self.session.report);
        }
        for error in &dockerfile.errors {
            self.session.report.error(error.clone().via(&trail));
        }
        let first_step = self.stages.last().map(|stage| stage.steps.len());
        self.frames.push(Frame { file: file.identity, first_step });
        for instruction in &dockerfile.instructions {
            self.guarded(instruction, &trail)?;
        }
        self.frames.pop();
        Ok(())
    }

    pub fn guarded(&mut self, instruction: &Rc<Instruction>, trail: &Trail) -> Result<()> {
        match self.instruction(instruction, trail).map_err(|stop| stop.at(instruction.span, trail)) {
            Ok(()) | Err(Stop::Spoiled) => {}
            Err(Stop::Waiting) => self.waiting = true,
            Err(Stop::Failed(error)) if error.is_limit() => return Err(error),
            Err(Stop::Failed(error)) => self.session.report.error(error),
        }
        Ok(())
    }

    fn instruction(&mut self, instruction: &Rc<Instruction>, trail: &Trail) -> Attempt<()> {
        self.session.budget.spend_instructions(1)?;
        match &instruction.kind {
            Kind::Include(include) => self.include(include, instruction, trail).inspect_err(|_| self.incomplete = true),
            Kind::From(_) => self.start_stage(self.step(instruction, StepRole::Instruction, trail)),
            Kind::Invalid if instruction.keyword().eq_ignore_ascii_case("FROM") => {
                self.start_stage(self.step(instruction, StepRole::Instruction, trail))
            }
            Kind::Invalid => {
                self.incomplete |= self.stages.is_empty();
                Ok(())
            }
            Kind::Arg(declarations) => {
                let step = self.push(self.step(instruction, StepRole::Instruction, trail));
                for (position, declaration) in declarations.iter().enumerate() {
                    if self.stages.is_empty() {
                        self.declare_global(declaration, position, &step)?;
                    } else {
                        self.declare_in_stage(declaration, &step)?;
                    }
                }
                Ok(())
            }
            _ if self.stages.is_empty() && self.incomplete => Err(Stop::Spoiled),
            _ if self.stages.is_empty() => {
                self.incomplete = true;
                let error = Diagnostic::syntax(format!("{} stands before the first FROM", instruction.keyword()));
                Err(error.hint("only ARG may; a file without FROM is used with INCLUDE, inside a stage").into())
            }
            _ => {
                let operands = self.with_operands(instruction, |operands| operands.all());
                self.push(Step { operands, ..self.step(instruction, StepRole::Instruction, trail) });
                Ok(())
            }
        }
    }

    pub fn step(&self, instruction: &Rc<Instruction>, role: StepRole, trail: &Trail) -> Step {
        Step {
            instruction: instruction.clone(),
            role,
            trail: trail.clone(),
            macros: self.macros.clone(),
            operands: Vec::new(),
        }
    }

    pub fn push(&mut self, step: Step) -> Rc<Step> {
        let step = Rc::new(step);
        self.stages.last_mut().map_or(&mut self.preamble, |stage| &mut stage.steps).push(step.clone());
        step
    }

    /// A variable as a reference sees it.
    pub fn visible(&self, name: &str) -> Option<&str> {
        self.stage_args.get(name).map_or_else(|| self.macros.global(name, &self.globals), Option::as_deref)
    }

    pub fn with_operands<T>(&self, instruction: &Rc<Instruction>, read: impl FnOnce(&Operands<'_>) -> T) -> T {
        let is_local = |name: &str| self.stage_args.contains_key(name) || self.macros.globals.contains_key(name);
        read(&Operands {
            instruction,
            lookup: &|name| self.visible(name),
            is_local: &is_local,
            budget: &self.session.budget,
        })
    }

    pub fn declare_global(&mut self, declaration: &Declaration, position: usize, step: &Rc<Step>) -> Result<()> {
        let name: Rc<str> = declaration.name.as_str().into();
        let from_macro = step.macros.value(&name);
        let given = from_macro.or_else(|| self.scope.given(&name, self.session.settings));
        let (value, reads) = match (given, &declaration.default) {
            (Some(given), _) => (Some(given.into()), BTreeSet::new()),
            (None, Some(default)) => {
                let lookup = |name: &str| self.macros.global(name, &self.globals);
                let default = step.instruction.expand(default, &lookup, &self.session.budget)?;
                (Some(default.text.into()), default.matched)
            }
            (None, None) => (self.globals.get(&name).cloned(), BTreeSet::new()),
        };
        let defaulted = given.is_none() && declaration.default.is_some();
        match (value.clone(), from_macro) {
            (Some(value), Some(_)) => drop(Rc::make_mut(&mut self.macros).globals.insert(name.clone(), value)),
            (Some(value), None) => drop(Rc::make_mut(&mut self.globals).insert(name.clone(), value)),
            (None, _) => {}
        }
        self.declared.extend(from_macro.is_none().then(|| name.clone()));
        self.declarations.push(Global { name, step: step.clone(), position, value, defaulted, reads });
        Ok(())
    }

    fn declare_in_stage(&mut self, declaration: &Declaration, step: &Rc<Step>) -> Result<()> {
        let name = declaration.name.as_str();
        let given = self.macros.value(name).or_else(|| self.scope.given(name, self.session.settings));
        let value = match (given, &declaration.default) {
            (Some(given), _) => Some(given.into()),
            (None, None) => self.macros.global(name, &self.globals).or_else(|| self.visible(name)).map(Into::into),
            // A default that reads an ENV has no value yet. Its real mistakes show when the stage is built.
            (None, Some(default)) => {
                match step.instruction.expand(default, &|name| self.visible(name), &self.session.budget) {
                    Ok(default) if default.unset.is_none() => Some(default.text.into()),
                    Err(error) if error.is_limit() => return Err(error),
                    _ => None,
                }
            }
        };
        self.stage_args.insert(name.into(), value);
        Ok(())
    }
}
