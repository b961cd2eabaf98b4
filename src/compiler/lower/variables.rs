//! `ARG`, `ENV` and the end of a macro. The planner has set the variables, so these leave only history and findings.

use super::state::StageState;
use super::step::CurrentStep;
use crate::base::diagnostic::{Diagnostic, Result};
use crate::compiler::lint::rules::{legacy_key_value_format, secrets_used_in_arg_or_env, undefined_var};
use crate::compiler::model::args::{Environment, StepEffect, VariableChange};
use crate::syntax::Assignments;

/// Changes the variables as the planner found that a step does, and gives the findings about what it read.
pub fn apply(effect: &StepEffect, environment: &mut Environment) -> Vec<Diagnostic> {
    let mut findings = Vec::new();
    // All the pairs of an `ENV` see the variables before it, but each name of an `ARG` sees the one before.
    for change in &effect.changes {
        if let VariableChange::Env { reads, .. } = change {
            findings.extend(reads.iter().filter_map(|read| undefined_var::check(read, environment)));
        }
    }
    for change in &effect.changes {
        if let VariableChange::Arg(arg) = change {
            findings.extend(arg.reads.iter().filter_map(|read| undefined_var::check(read, environment)));
        }
        environment.apply(change);
    }
    findings
}

pub fn arg(step: &mut CurrentStep<'_, '_>, state: &mut StageState) -> Result<()> {
    let mut history = String::from("ARG");
    for change in &step.planned.effect.changes {
        let VariableChange::Arg(arg) = change else { continue };
        step.words.warn(secrets_used_in_arg_or_env::check("ARG", &arg.name, Some(arg.span)));
        history.extend([" ", &arg.name]);
        if let Some(text) = arg.text() {
            history.extend(["=", text]);
        }
    }
    step.record(state, history)
}

/// The history shows each ARG that gets its earlier value back as if it were declared again.
pub fn end_macro(step: &mut CurrentStep<'_, '_>, state: &mut StageState) -> Result<()> {
    for change in &step.planned.effect.changes {
        if let VariableChange::Restore(saved) = change
            && let Some(text) = saved.declared_text()
        {
            step.record(state, format!("ARG {}={text}", saved.name))?;
        }
    }
    Ok(())
}

pub fn env(assignments: &Assignments, step: &mut CurrentStep<'_, '_>, state: &mut StageState) -> Result<()> {
    step.words.warn(legacy_key_value_format::check("ENV", assignments));
    for change in &step.planned.effect.changes {
        if let VariableChange::Env { name, value, .. } = change {
            step.words.warn(secrets_used_in_arg_or_env::check("ENV", name, value.declaration));
        }
    }
    record_env(step, state)
}

/// Adds the ENVs that the step has set to the history. An `ENV --from` that finds none leaves no trace.
pub fn record_env(step: &CurrentStep<'_, '_>, state: &mut StageState) -> Result<()> {
    let mut pairs = String::new();
    for change in &step.planned.effect.changes {
        if let VariableChange::Env { name, value, .. } = change {
            pairs.extend([" ", name, "=", &value.text]);
        }
    }
    if pairs.is_empty() { Ok(()) } else { step.record(state, format!("ENV{pairs}")) }
}
