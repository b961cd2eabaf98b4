//! Evaluates the `--build-arg`s of an import or an include.

use std::rc::Rc;

use super::{
    Certainty, Definition, GlobalScope, Parameter, ParameterOwner, Reading, StageVariables, StepEffect, StepFailure,
    UnknownName, VariableRead, evaluate,
};
use crate::base::diagnostic::{Result, nearest};
use crate::base::limits::Budget;
use crate::syntax::{ArgDeclaration, Instruction, WordSyntax};

/// Reads the parameters of one instruction with the variables that they see.
pub struct ParameterReader<'a> {
    pub variables: &'a StageVariables,
    pub globals: &'a GlobalScope,
    pub budget: &'a Budget,
}

impl ParameterReader<'_> {
    /// Those of `giver` that have a value. `effect` gets what they read, and the first error.
    pub fn parameters(
        &self,
        giver: &Rc<Instruction>,
        owner: ParameterOwner,
        effect: &mut StepEffect,
    ) -> Vec<Rc<Parameter>> {
        // About what a parameter takes beside its text.
        const OVERHEAD: usize = 256;
        let mut parameters = Vec::new();
        for written in giver.kind.parameters() {
            let (text, reads) = self.value_of(written, giver.syntax);
            self.note_unknown_names(&reads, effect);
            let mut certainty = Certainty::of(&reads);
            effect.parameter_certainty = effect.parameter_certainty.max(certainty);
            let text = match self.budget.spend_text(OVERHEAD).and(text) {
                Ok(Some(text)) => text,
                Ok(None) => continue,
                Err(error) => {
                    effect.failure.get_or_insert(StepFailure { error, certainty });
                    certainty = Certainty::Assumed;
                    "".into()
                }
            };
            parameters.push(Rc::new(Parameter {
                name: written.name.as_str().into(),
                text,
                certainty,
                written: written.clone(),
                reads,
                giver: giver.clone(),
                owner,
            }));
        }
        parameters
    }

    /// The text, and the variables that it is made of. `K` alone passes on the value that `K` has here, if it has one.
    fn value_of(&self, written: &ArgDeclaration, syntax: WordSyntax) -> (Result<Option<Rc<str>>>, Vec<VariableRead>) {
        let Some(word) = &written.value else {
            let read = self.read(&written.name).at(&written.name, written.name.span());
            return (Ok(read.text.clone()), vec![read]);
        };
        let evaluation = evaluate(word, syntax, self.budget, &|name| self.read(name));
        (evaluation.expansion.map(|expansion| Some(expansion.text.into())), evaluation.reads)
    }

    /// A parameter sees what a reference sees, and for any other name what a `RUN` has.
    fn read(&self, name: &str) -> Reading {
        let of_reference = self.variables.read_for_reference(name, self.globals);
        if of_reference.text.is_some() {
            return of_reference;
        }
        let mut of_run = self.variables.environment().read(name);
        if of_run.definition == Definition::Unknown {
            of_run.definition = of_reference.definition;
        }
        of_run
    }

    fn note_unknown_names(&self, reads: &[VariableRead], effect: &mut StepEffect) {
        // That file may declare any name.
        if self.variables.environment().lacks_generated_file() {
            return;
        }
        for read in reads {
            if read.definition == Definition::Unknown {
                effect.unknown_names.push(UnknownName { read: read.clone(), near: self.near_name(&read.name) });
            }
        }
    }

    fn near_name(&self, name: &str) -> Option<String> {
        // A search of all would be too slow for each line of a huge file.
        const MOST_SEARCHED: usize = 250;
        let environment = self.variables.environment();
        if environment.size() > MOST_SEARCHED {
            return None;
        }
        nearest(name, environment.names().chain(self.globals.names().take(MOST_SEARCHED))).map(Into::into)
    }
}
