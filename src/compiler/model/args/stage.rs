//! Takes the variables through the steps of one stage.

use std::collections::HashMap;
use std::rc::Rc;

use indexmap::IndexMap;

use super::environment::SavedArg;
use super::{
    ArgResolver, Certainty, Definition, EnvSource, Environment, GlobalScope, Inheritance, MacroCalls, ParameterOwner,
    ParameterReader, Reading, ResolvedArg, StepEffect, StepFailure, UnknownStep, Value, ValueOrigin, VariableChange,
    evaluate,
};
use crate::base::limits::Budget;
use crate::compiler::model::{Step, StepRole};
use crate::syntax::{ArgDeclaration, Assignments, EnvFromArguments, IncludeKind, InstructionKind};

/// The variables at one step of a stage, as a `RUN`, a reference and a parameter each see them.
#[derive(Default)]
pub struct StageVariables {
    inherited: Inheritance,
    /// The ARGs that this very stage declares, each with the value that its declaration gave to a `RUN`.
    own_args: HashMap<Rc<str>, Reading>,
    macros: MacroCalls,
    /// By the depth of each macro that has set ARGs in this stage, what those were before.
    before_macros: HashMap<usize, IndexMap<Rc<str>, BeforeMacro>>,
    /// A file that is not known may have declared ARGs in this stage.
    may_lack_args: bool,
}

/// What a name meant before a macro's `ARG` hid it.
struct BeforeMacro {
    for_run: SavedArg,
    /// `None` if the stage had not declared it.
    for_reference: Option<Reading>,
}

impl StageVariables {
    /// `macros` are the calls inside which the stage starts.
    pub fn new(inherited: Inheritance, macros: MacroCalls) -> Self {
        Self { inherited, macros, ..Self::default() }
    }

    pub fn environment(&self) -> &Environment {
        &self.inherited.environment
    }

    pub fn macros(&self) -> &MacroCalls {
        &self.macros
    }

    pub fn inheritance(&self) -> &Inheritance {
        &self.inherited
    }

    /// All that outlasts the stage.
    pub fn into_inheritance(self) -> Inheritance {
        self.inherited
    }

    /// A reference sees the ARGs of its own stage, and then the global ones. It sees no ENV.
    pub fn read_for_reference(&self, name: &str, globals: &GlobalScope) -> Reading {
        match self.own_args.get(name) {
            Some(reading) => reading.clone(),
            None if self.may_lack_args => Reading { certainty: Certainty::Assumed, ..globals.read(name) },
            None => globals.read(name),
        }
    }

    /// Does to the variables what `step` does, and gives the record of that.
    ///
    /// `module_globals` are all those of the module, also the ones that a later include adds. An `ENV --from` needs
    /// its `source`, or else takes it for unknown.
    pub fn advance(
        &mut self,
        step: &Step,
        resolver: &ArgResolver<'_>,
        module_globals: &GlobalScope,
        source: Option<&EnvSource>,
    ) -> StepEffect {
        let mut effect = StepEffect::default();
        match (&step.instruction.kind, step.role) {
            (InstructionKind::Arg(declarations), _) => {
                for declaration in declarations {
                    self.declare(declaration, step, resolver, module_globals, &mut effect);
                }
            }
            (InstructionKind::Env(assignments), _) => self.assign(assignments, step, resolver.budget, &mut effect),
            (InstructionKind::EnvFrom(arguments), _) => {
                self.take_from(source, arguments, step, resolver.budget, &mut effect);
            }
            (InstructionKind::Include(include), StepRole::UnknownFile) => {
                self.pass_unknown_file(include.kind, &mut effect)
            }
            (_, StepRole::EnterFile(_)) => self.enter_file(step, &step.globals, resolver.budget, &mut effect),
            (_, StepRole::LeaveFile(_)) => self.leave_file(step.inner_depth(), &mut effect),
            _ => {}
        }
        effect
    }

    fn declare(
        &mut self,
        declaration: &ArgDeclaration,
        step: &Step,
        resolver: &ArgResolver<'_>,
        module_globals: &GlobalScope,
        effect: &mut StepEffect,
    ) {
        // A trigger was written elsewhere, so the macros around the FROM that fires it are none of its business.
        let macros = if step.is_trigger() { MacroCalls::default() } else { self.macros.clone() };
        let mut arg = match self.resolve(declaration, step, &macros, resolver, module_globals) {
            Ok(arg) => arg,
            Err(failure) => {
                effect.failure.get_or_insert(failure);
                unknowable_arg(declaration)
            }
        };
        if step.certainty() != Certainty::Exact {
            arg.value = arg.value.map(|value| value.no_surer_than(step.certainty()));
        }
        let name = arg.name.clone();
        if let Some(parameter) = macros.parameter(&name)
            && let ParameterOwner::Macro { depth } = parameter.owner
        {
            self.before_macros.entry(depth).or_default().entry(name.clone()).or_insert_with(|| BeforeMacro {
                for_run: self.inherited.environment.save(&name),
                for_reference: self.own_args.get(&name).cloned(),
            });
        }
        if !step.is_trigger() {
            let definition = Definition::InStage(Some(arg.span));
            // Without a value of its own, it leaves an ENV or a base stage's ARG of that name in place.
            let reading = match &arg.value {
                Some(value) => Reading::of(Some(value), definition),
                None => Reading { definition, ..self.environment().read(&name) },
            };
            self.own_args.insert(name, reading);
        }
        self.apply(VariableChange::Arg(arg), effect);
    }

    fn resolve(
        &mut self,
        declaration: &ArgDeclaration,
        step: &Step,
        macros: &MacroCalls,
        resolver: &ArgResolver<'_>,
        module_globals: &GlobalScope,
    ) -> Result<ResolvedArg, StepFailure> {
        let mut fallback = None;
        if resolver.needs_fallback(declaration, macros) {
            fallback = module_globals.inside_macros_of(&step.globals).fallback(&declaration.name);
            if fallback.is_none() {
                fallback = self.inherited.global_of_a_base(&declaration.name, resolver.budget)?;
            }
        }
        resolver.resolve(declaration, step.instruction.syntax, macros, &|name| self.environment().read(name), fallback)
    }

    /// All the pairs of one `ENV` are expanded before any is set.
    fn assign(&mut self, assignments: &Assignments, step: &Step, budget: &Budget, effect: &mut StepEffect) {
        let mut changes = Vec::new();
        for (key, word) in &assignments.pairs {
            let read = |name: &str| self.environment().read(name);
            let key_evaluation = evaluate(key, step.instruction.syntax, budget, &read);
            let evaluation = evaluate(word, step.instruction.syntax, budget, &read);
            let reads = [key_evaluation.reads, evaluation.reads].concat();
            let mut certainty = Certainty::of(&reads).max(step.certainty());
            let (name, text) = match (key_evaluation.expansion, evaluation.expansion) {
                (Ok(name), Ok(expansion)) => (name.text, expansion.text),
                (Err(error), _) | (_, Err(error)) => {
                    effect.failure.get_or_insert(StepFailure { error, certainty });
                    certainty = Certainty::Assumed;
                    (key.to_string(), String::new())
                }
            };
            let value = Value { text: text.into(), certainty, origin: ValueOrigin::Env, declaration: Some(key.span()) };
            changes.push(VariableChange::Env { name: name.into(), value: Rc::new(value), reads });
        }
        self.set_envs(changes, effect);
    }

    fn take_from(
        &mut self,
        source: Option<&EnvSource>,
        arguments: &EnvFromArguments,
        step: &Step,
        budget: &Budget,
        effect: &mut StepEffect,
    ) {
        let changes = match source {
            Some(source) => source.changes(arguments, step, self.environment(), budget),
            None => EnvSource::unknown().changes(arguments, step, self.environment(), budget),
        };
        match changes {
            Ok(changes) => self.set_envs(changes, effect),
            Err(failure) => {
                effect.failure = Some(failure);
                // So that no other error follows from it.
                self.apply(VariableChange::Unknown(UnknownStep::EnvOfImage), effect);
            }
        }
    }

    fn pass_unknown_file(&mut self, kind: IncludeKind, effect: &mut StepEffect) {
        if matches!(kind, IncludeKind::Instructions | IncludeKind::Args) {
            self.may_lack_args = true;
            // From here on, they read as a name that the stage has not declared.
            self.own_args.clear();
        }
        if kind != IncludeKind::Labels {
            self.apply(VariableChange::Unknown(UnknownStep::GeneratedFile), effect);
        }
    }

    fn set_envs(&mut self, changes: Vec<VariableChange>, effect: &mut StepEffect) {
        for change in changes {
            // An ENV outlasts a macro's ARG of the same name.
            if let VariableChange::Env { name, value, .. } = &change {
                for before in self.before_macros.values_mut().filter_map(|hidden| hidden.get_mut(name)) {
                    before.for_run.value = Some(value.clone());
                }
            }
            self.apply(change, effect);
        }
    }

    /// If the include at `step` has parameters, evaluates them with these globals and opens the call.
    pub fn enter_file(&mut self, step: &Step, globals: &GlobalScope, budget: &Budget, effect: &mut StepEffect) {
        // About what a call takes, since its parameters keep the maps of the outer calls from being changed in place.
        const OVERHEAD: usize = 2048;
        if !step.calls_macro() {
            return;
        }
        if let Err(limit) = budget.spend_text(OVERHEAD) {
            effect.failure = Some(limit.into());
            return;
        }
        let depth = step.inner_depth();
        let reader = ParameterReader { variables: self, globals, budget };
        let parameters = reader.parameters(&step.instruction, ParameterOwner::Macro { depth }, effect);
        self.macros.enter(depth, parameters);
    }

    /// Ends the call of the file at `depth`, if it was one.
    pub fn leave_file(&mut self, depth: usize, effect: &mut StepEffect) {
        self.macros.leave(depth);
        for (name, before) in self.before_macros.remove(&depth).unwrap_or_default() {
            match before.for_reference {
                Some(reading) => self.own_args.insert(name, reading),
                None => self.own_args.remove(&name),
            };
            self.apply(VariableChange::Restore(before.for_run), effect);
        }
    }

    fn apply(&mut self, change: VariableChange, effect: &mut StepEffect) {
        self.inherited.environment.apply(&change);
        // Most steps make one change, and a plan keeps the effects of all.
        if effect.changes.is_empty() {
            effect.changes.reserve_exact(1);
        }
        effect.changes.push(change);
    }
}

/// Stands for an ARG whose default has an error, so that no other error follows from it.
fn unknowable_arg(declaration: &ArgDeclaration) -> ResolvedArg {
    let span = declaration.name.span();
    let value =
        Value { text: "".into(), certainty: Certainty::Assumed, origin: ValueOrigin::Default, declaration: Some(span) };
    ResolvedArg {
        name: declaration.name.as_str().into(),
        span,
        value: Some(Rc::new(value)),
        reads: Vec::new(),
        fallback: None,
    }
}
