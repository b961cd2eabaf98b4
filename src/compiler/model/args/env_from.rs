//! The variables that `ENV --from` takes from another stage or an image.

use std::collections::HashSet;
use std::rc::Rc;

use indexmap::IndexMap;

use super::{
    Certainty, Definition, Environment, Reading, StepFailure, UnknownStep, Value, ValueOrigin, VariableChange, evaluate,
};
use crate::base::diagnostic::{Cause, Diagnostic};
use crate::base::limits::Budget;
use crate::base::text::Span;
use crate::compiler::model::Step;
use crate::syntax::{EnvFromArguments, WordSyntax};

/// What the `--from` of an `ENV` has turned out to hold.
#[derive(Clone)]
pub struct EnvSource {
    pub environment: Environment,
    /// What stands between the entries of `PATH` in the stage that takes them.
    pub path_separator: char,
}

impl EnvSource {
    /// For a source that is not looked up, or has an error.
    pub fn unknown() -> Self {
        Self { environment: Environment::unknown(), path_separator: ':' }
    }

    /// What the instruction does to `own`. The first read of each change is that of the source's variable, and a
    /// `PATH` also reads the stage's own.
    pub(super) fn changes(
        &self,
        arguments: &EnvFromArguments,
        step: &Step,
        own: &Environment,
        budget: &Budget,
    ) -> Result<Vec<VariableChange>, StepFailure> {
        let mut changes = Vec::new();
        if self.environment.lacks_generated_file() {
            changes.push(VariableChange::Unknown(UnknownStep::GeneratedFile));
        } else if arguments.names.is_empty() && !self.environment.is_complete() {
            changes.push(VariableChange::Unknown(UnknownStep::EnvOfImage));
        }
        for (name, (span, name_certainty)) in self.names(arguments, step.instruction.syntax, own, budget)? {
            let reading = match self.environment.read_config(&name) {
                Some(reading) => reading,
                None if self.environment.is_complete() && name_certainty != Certainty::Assumed => {
                    return Err(self.lacks(&name, arguments).marking(span).into());
                }
                None => Reading { text: None, certainty: Certainty::Assumed, definition: Definition::InStage(None) },
            };
            let mut text = reading.text.clone().unwrap_or_default();
            let mut reads = vec![reading.at(&name, span)];
            if name == "PATH" {
                let own_path = own.read("PATH");
                text = joined_path(&text, own_path.text.as_deref().unwrap_or_default(), self.path_separator).into();
                if own_path.text.is_some() {
                    reads.push(own_path.at(&name, span));
                }
            }
            budget.spend_text(size_of::<VariableChange>() + name.len() + text.len())?;
            let certainty = Certainty::of(&reads).max(name_certainty).max(step.certainty());
            let value = Value { text, certainty, origin: ValueOrigin::Env, declaration: Some(span) };
            changes.push(VariableChange::Env { name: name.into(), value: Rc::new(value), reads });
        }
        Ok(changes)
    }

    /// Each name once, with the word that stands for it, and how far that word is known.
    fn names(
        &self,
        arguments: &EnvFromArguments,
        syntax: WordSyntax,
        own: &Environment,
        budget: &Budget,
    ) -> Result<IndexMap<String, (Span, Certainty)>, StepFailure> {
        let mut names = IndexMap::new();
        if arguments.names.is_empty() {
            for name in self.environment.config_names().filter(|name| !name.is_empty()) {
                names.insert(name.to_owned(), (arguments.from.span(), Certainty::Exact));
            }
        }
        for word in &arguments.names {
            let evaluation = evaluate(word, syntax, budget, &|name| own.read(name));
            let certainty = Certainty::of(&evaluation.reads);
            let expansion = evaluation.expansion.map_err(|error| StepFailure { error, certainty })?;
            names.entry(expansion.text).or_insert((word.span(), certainty));
        }
        Ok(names)
    }

    fn lacks(&self, name: &str, arguments: &EnvFromArguments) -> Diagnostic {
        const MOST_SHOWN: usize = 20;
        let error = Diagnostic::new(Cause::Variable, format!("`{}` has no ENV `{name}`", arguments.from));
        if self.environment.arg(name).is_some() {
            return error.hint(format!("there it is only an ARG, which no image keeps; add ENV {name}=${name} there"));
        }
        let known: Vec<&str> = self.environment.config_names().take(MOST_SHOWN).collect();
        let hint = if known.is_empty() { "it has none at all".into() } else { format!("it has {}", known.join(", ")) };
        error.hint(hint).suggesting(name, self.environment.config_names())
    }
}

/// `/a:/b` from the source and `/b:/c` in the stage give `/a:/b:/c`.
fn joined_path(of_source: &str, own: &str, separator: char) -> String {
    let mut seen: HashSet<&str> = own.split(separator).collect();
    let mut entries = Vec::new();
    // An empty entry would put the working directory on the path.
    for entry in of_source.split(separator).filter(|entry| !entry.is_empty()) {
        if seen.insert(entry) {
            entries.push(entry);
        }
    }
    if !own.is_empty() {
        entries.push(own);
    }
    entries.join(separator.encode_utf8(&mut [0; 4]))
}
