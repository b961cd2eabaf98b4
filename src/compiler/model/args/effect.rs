//! The record of what a step did to the variables, which lowering and the tools replay.

use super::{Certainty, Environment, UnknownName, VariableChange};
use crate::base::diagnostic::Diagnostic;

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

impl StepEffect {
    /// Takes the variables before the step to those after it.
    pub fn apply_to(&self, environment: &mut Environment) {
        for change in &self.changes {
            environment.apply(change);
        }
    }
}

impl From<Diagnostic> for StepFailure {
    fn from(error: Diagnostic) -> Self {
        Self { error, certainty: Certainty::Exact }
    }
}
