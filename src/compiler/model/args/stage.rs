//! Takes the variables through the steps of one stage.

use std::collections::HashMap;
use std::rc::Rc;

use indexmap::IndexMap;

use super::environment::SavedArg;
use super::{
    ArgResolver, Certainty, Definition, EnvSource, Environment, GlobalScope, Inheritance, MacroCalls, Parameter,
    ParameterOwner, Reading, ResolvedArg, UnknownName, UnknownStep, Value, ValueOrigin, VariableChange, evaluate,
};
use crate::base::diagnostic::{Diagnostic, nearest};
use crate::base::limits::Budget;
use crate::compiler::model::{Step, StepRole};
use crate::syntax::{ArgDeclaration, Assignments, IncludeKind, Instruction, InstructionKind};

/// The variables at one step of a stage, as a `RUN`, a reference and a parameter each see them.
#[derive(Default)]
pub struct StageVariables {
    inherited: Inheritance,
    /// The ARGs that this very stage declares, each with the value that its declaration gave to a `RUN`.
    own_args: HashMap<Rc<str>, Reading>,
    macros: MacroCalls,
    /// By the depth of each macro that has set ARGs in this stage, what those were before.
    saved: HashMap<usize, SavedArgs>,
    /// A file that is not known may have declared ARGs in this stage.
    may_lack_args: bool,
}

/// For each name, what a `RUN` had, and what a reference saw of it.
type SavedArgs = IndexMap<Rc<str>, (SavedArg, Option<Reading>)>;

/// What one step did to the variables.
#[derive(Default)]
pub struct StepEffect {
    pub changes: Vec<VariableChange>,
    /// The names that its parameters read in vain.
    pub unknown_names: Vec<UnknownName>,
    /// How far the values of its parameters depend on the base.
    pub parameter_certainty: Certainty,
    /// The first value that could not be evaluated.
    pub failure: Option<StepFailure>,
}

/// An error in a value. If it is `Assumed`, the real base may well not have it.
pub struct StepFailure {
    pub error: Diagnostic,
    pub certainty: Certainty,
}

impl From<Diagnostic> for StepFailure {
    fn from(error: Diagnostic) -> Self {
        Self { error, certainty: Certainty::Exact }
    }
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

    /// A parameter sees what a reference sees, and for any other name what a `RUN` has.
    fn read_for_parameter(&self, name: &str, globals: &GlobalScope) -> Reading {
        let seen = self.read_for_reference(name, globals);
        if seen.text.is_some() {
            return seen;
        }
        match self.environment().read(name) {
            of_run @ Reading { definition: Definition::Unknown, .. } => {
                Reading { definition: seen.definition, ..of_run }
            }
            of_run => of_run,
        }
    }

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
        let depth = step.chain.depth() + 1;
        match (&step.instruction.kind, step.role) {
            (InstructionKind::Arg(declarations), _) => {
                for declaration in declarations {
                    self.declare(declaration, step, resolver, module_globals, &mut effect);
                }
            }
            (InstructionKind::Env(assignments), _) => self.assign(assignments, step, resolver.budget, &mut effect),
            (InstructionKind::EnvFrom(arguments), _) => {
                let source = source.cloned().unwrap_or_else(EnvSource::unknown);
                match source.changes(
                    arguments,
                    (step.instruction.syntax, least_certainty(step)),
                    self.environment(),
                    resolver.budget,
                ) {
                    Ok(changes) => self.set_envs(changes, &mut effect),
                    Err(failure) => {
                        effect.failure = Some(failure);
                        // So that no other error follows from it.
                        self.apply(VariableChange::Unknown(UnknownStep::EnvOfImage), &mut effect);
                    }
                }
            }
            (InstructionKind::Include(include), StepRole::UnknownFile) => {
                self.pass_unknown_file(include.kind, &mut effect)
            }
            (_, StepRole::EnterFile(_)) => self.enter_file(step, &step.globals, resolver.budget, &mut effect),
            (_, StepRole::LeaveFile(_)) => self.leave_file(depth, &mut effect),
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
        let mut arg = self.resolve(declaration, step, &macros, resolver, module_globals).unwrap_or_else(|failure| {
            effect.failure.get_or_insert(failure);
            unknowable_arg(declaration)
        });
        if least_certainty(step) != Certainty::Exact {
            arg.value = arg.value.as_deref().map(|value| value.no_surer_than(least_certainty(step)));
        }
        let (name, definition) = (arg.name.clone(), Definition::InStage(Some(arg.span)));
        if let Some(ParameterOwner::Macro { depth }) = macros.parameter(&name).map(|parameter| parameter.owner) {
            let before = || (self.inherited.environment.save(&name), self.own_args.get(&name).cloned());
            self.saved.entry(depth).or_default().entry(name.clone()).or_insert_with(before);
        }
        if !step.is_trigger() {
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
            let mut certainty = Certainty::of(&reads).max(least_certainty(step));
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
                for (before, _) in self.saved.values_mut().filter_map(|saved| saved.get_mut(name)) {
                    before.value = Some(value.clone());
                }
            }
            self.apply(change, effect);
        }
    }

    /// If the include at `step` has parameters, evaluates them with these globals and opens the call.
    pub fn enter_file(&mut self, step: &Step, globals: &GlobalScope, budget: &Budget, effect: &mut StepEffect) {
        // About what a call takes, since its parameters keep the maps of the outer calls from being changed in place.
        const OVERHEAD: usize = 2048;
        let InstructionKind::Include(include) = &step.instruction.kind else { return };
        if include.parameters.is_empty() {
            return;
        }
        if let Err(limit) = budget.spend_text(OVERHEAD) {
            effect.failure = Some(limit.into());
            return;
        }
        let depth = step.chain.depth() + 1;
        let owner = ParameterOwner::Macro { depth };
        let parameters = self.parameters(&include.parameters, &step.instruction, owner, globals, budget, effect);
        self.macros.enter(depth, parameters);
    }

    /// Ends the call of the file at `depth`, if it was one.
    pub fn leave_file(&mut self, depth: usize, effect: &mut StepEffect) {
        self.macros.leave(depth);
        for (name, (saved, own)) in self.saved.remove(&depth).unwrap_or_default() {
            match own {
                Some(reading) => self.own_args.insert(name, reading),
                None => self.own_args.remove(&name),
            };
            self.apply(VariableChange::Restore(saved), effect);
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

    /// Evaluates the `--build-arg`s of `giver`. `K` alone passes on the value that `K` has here, if it has one.
    pub fn parameters(
        &self,
        declarations: &[ArgDeclaration],
        giver: &Rc<Instruction>,
        owner: ParameterOwner,
        globals: &GlobalScope,
        budget: &Budget,
        effect: &mut StepEffect,
    ) -> Vec<Rc<Parameter>> {
        const OVERHEAD: usize = 256;
        let mut parameters = Vec::new();
        for written in declarations {
            let name = written.name.as_str();
            let (text, reads) = match &written.value {
                Some(word) => {
                    let evaluation =
                        evaluate(word, giver.syntax, budget, &|name| self.read_for_parameter(name, globals));
                    (evaluation.expansion.map(|expansion| Some(expansion.text.into())), evaluation.reads)
                }
                None => {
                    let read = self.read_for_parameter(name, globals).at(name, written.name.span());
                    (Ok(read.text.clone()), vec![read])
                }
            };
            let mut certainty = Certainty::of(&reads);
            let may_be_generated = self.environment().lacks_generated_file();
            for read in reads.iter().filter(|read| read.definition == Definition::Unknown && !may_be_generated) {
                effect
                    .unknown_names
                    .push(UnknownName { read: read.clone(), near: self.near_name(&read.name, globals) });
            }
            effect.parameter_certainty = effect.parameter_certainty.max(certainty);
            let text = budget.spend_text(OVERHEAD).and(text).unwrap_or_else(|error| {
                effect.failure.get_or_insert(StepFailure { error, certainty });
                certainty = Certainty::Assumed;
                Some("".into())
            });
            if let Some(text) = text {
                let (written, giver) = (written.clone(), giver.clone());
                parameters.push(Rc::new(Parameter {
                    name: name.into(),
                    text,
                    certainty,
                    written,
                    reads,
                    giver,
                    owner,
                }));
            }
        }
        parameters
    }

    fn near_name(&self, name: &str, globals: &GlobalScope) -> Option<String> {
        // A search of all would be too slow for each line of a huge file.
        const MOST_SEARCHED: usize = 250;
        if self.environment().size() > MOST_SEARCHED {
            return None;
        }
        nearest(name, self.environment().names().chain(globals.names().take(MOST_SEARCHED))).map(Into::into)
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

/// That of a constant which `step` sets. Without the image, for one, its trigger would not have set it.
fn least_certainty(step: &Step) -> Certainty {
    match step.role {
        _ if step.is_from_generator => Certainty::Generated,
        StepRole::ImageTrigger => Certainty::FromImage,
        _ => Certainty::Exact,
    }
}
