//! The variables of the stage that a loader is in. They are worked out only if an include needs them.

use std::rc::Rc;

use super::Stop;
use crate::base::diagnostic::{Diagnostic, Result};
use crate::compiler::model::args::{
    ArgResolver, Certainty, EnvSource, Environment, GlobalScope, Inheritance, MacroCalls, StageVariables,
};
use crate::compiler::model::{Step, StepRole};

/// The planner's answer to what a stage starts with, as if base images set no variable.
pub enum StageStart {
    /// After the triggers of its base, and with the source of each `ENV --from` that the stage has so far.
    Known(Box<Inheritance>, Vec<EnvSource>),
    /// A file on the way to its base is not read yet.
    Waiting,
}

/// The current stage's variables, after as many of its steps as were needed so far.
///
/// Reading the base costs files that the build may not need. So the first try assumes a base of which nothing is
/// known, and the base is asked for only if a value that matters turns out to depend on it.
pub struct StageSoFar {
    variables: StageVariables,
    /// The macro calls inside which the stage starts.
    open_macros: MacroCalls,
    /// The macro calls that are open after each step that `variables` has been through.
    macros_after: Vec<MacroCalls>,
    /// The errors in the parameters of the calls that are open, each with its depth.
    parameter_errors: Vec<(usize, Diagnostic)>,
    base: BaseState,
    /// For the `ENV --from`s that `variables` has not been through yet.
    env_sources: std::vec::IntoIter<EnvSource>,
}

/// How far the planner has told what the stage starts with.
#[derive(Clone, Copy, PartialEq, Eq)]
enum BaseState {
    NotAsked,
    Waiting,
    Known,
}

/// Why an instruction was not taken in.
pub enum Interruption {
    Stop(Stop),
    NeedsStageStart,
}

impl<T: Into<Stop>> From<T> for Interruption {
    fn from(stop: T) -> Self {
        Self::Stop(stop.into())
    }
}

impl StageSoFar {
    pub fn new(open_macros: MacroCalls) -> Self {
        Self::starting_with(Inheritance::new(Environment::unknown()), open_macros, BaseState::NotAsked)
    }

    fn starting_with(inherited: Inheritance, open_macros: MacroCalls, base: BaseState) -> Self {
        let variables = StageVariables::new(inherited, open_macros.clone());
        Self {
            variables,
            open_macros,
            macros_after: Vec::new(),
            parameter_errors: Vec::new(),
            base,
            env_sources: Default::default(),
        }
    }

    pub fn restart(&mut self, start: StageStart) {
        match start {
            StageStart::Known(inherited, env_sources) => {
                *self = Self::starting_with(*inherited, self.open_macros.clone(), BaseState::Known);
                self.env_sources = env_sources.into_iter();
            }
            StageStart::Waiting => self.base = BaseState::Waiting,
        }
    }

    /// Goes through those of the stage's `steps` that are new. Only a limit is an error.
    pub fn catch_up(
        &mut self,
        steps: &[Rc<Step>],
        resolver: &ArgResolver<'_>,
        globals: &GlobalScope,
    ) -> Result<&StageVariables> {
        for step in steps.iter().skip(self.macros_after.len()) {
            let depth = step.chain.depth();
            let mut source = None;
            if step.is_env_from() {
                source = self.env_sources.next();
                // The planner has not seen this step yet, so it can be asked again.
                if source.is_none() && self.base == BaseState::Known {
                    self.base = BaseState::NotAsked;
                }
            }
            match self.variables.advance(step, resolver, globals, source.as_ref()).failure {
                Some(failure) if failure.error.is_limit() => return Err(step.blame(failure.error)),
                Some(failure) if matches!(step.role, StepRole::EnterFile(_)) => {
                    self.parameter_errors.push((depth, step.blame(failure.error)));
                }
                _ if matches!(step.role, StepRole::LeaveFile(_)) => {
                    self.parameter_errors.retain(|(of_call, _)| *of_call < depth)
                }
                _ => {}
            }
            self.macros_after.push(self.variables.macros().clone());
        }
        Ok(&self.variables)
    }

    /// Interrupts the loader, unless a value of this certainty is as good as it will get before images are looked up.
    pub fn accept(&self, certainty: Certainty) -> std::result::Result<(), Interruption> {
        match (certainty, self.base) {
            (Certainty::Assumed, BaseState::NotAsked) => Err(Interruption::NeedsStageStart),
            (Certainty::Assumed, BaseState::Waiting) => Err(Stop::Waiting.into()),
            _ => Ok(()),
        }
    }

    /// The macro calls that are open after the step with this index. `catch_up` must have been through it.
    pub fn macros_after(&self, index: usize) -> MacroCalls {
        self.macros_after.get(index).unwrap_or(&self.open_macros).clone()
    }

    pub fn take_parameter_errors(&mut self) -> impl Iterator<Item = Diagnostic> {
        std::mem::take(&mut self.parameter_errors).into_iter().map(|(_, error)| error)
    }
}
