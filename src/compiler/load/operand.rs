//! Expands what an instruction names, and decides whether that is an import.

use std::rc::Rc;

use super::{Import, Operand, Parameter, Vars};
use crate::base::diagnostic::{Cause, Diagnostic, Result};
use crate::base::limits::Budget;
use crate::syntax::expand::{Expansion, Lookup, variables};
use crate::syntax::reference::{Reference, is_reference};
use crate::syntax::{Declaration, ImportFlags, Instruction};

pub(super) struct Operands<'a> {
    pub instruction: &'a Rc<Instruction>,
    pub lookup: Lookup<'a>,
    /// Whether a stage or a macro has declared this ARG.
    pub is_local: &'a dyn Fn(&str) -> bool,
    pub budget: &'a Budget,
}

/// What a trigger names, where it fires.
pub fn trigger_operands(trigger: &Rc<Instruction>, globals: &Vars, budget: &Budget) -> Vec<Option<Operand>> {
    let operands = Operands {
        instruction: trigger,
        lookup: &|name| globals.get(name).map(|value| &**value),
        is_local: &|_| false,
        budget,
    };
    let no_import = |operand| match operand {
        Operand::Import(_) => Operand::Broken(Diagnostic::invalid("an ONBUILD trigger can't hold a reference")),
        other => other,
    };
    operands.all().into_iter().map(|operand| operand.map(no_import)).collect()
}

pub(super) fn unset_variable(name: &str) -> Diagnostic {
    Diagnostic::new(Cause::Variable, format!("the variable {name} has no value here"))
        .marking(name)
        .hint(format!("a reference sees only the ARGs before it, and no ENV; add ARG {name}=… or write ${{{name}:-…}}"))
}

impl Operands<'_> {
    pub fn all(&self) -> Vec<Option<Operand>> {
        let flags = self.instruction.kind.import_flags();
        let words = self.instruction.kind.operands();
        if let Some(flag) = flags.and_then(ImportFlags::first).filter(|_| words.is_empty()) {
            return vec![Some(Operand::Broken(needs_import(flag)))];
        }
        let operand = |word| self.complete(word).and_then(|text| self.classify(text, flags));
        words.into_iter().map(|word| word.map(|word| operand(word).unwrap_or_else(Operand::Broken))).collect()
    }

    pub fn expand(&self, word: &str) -> Result<Expansion> {
        self.instruction.expand(word, self.lookup, self.budget)
    }

    /// Expands a word in which each variable needs a value.
    fn complete(&self, word: &str) -> Result<String> {
        match self.expand(word)? {
            Expansion { unset: Some(name), .. } => Err(unset_variable(&name)),
            Expansion { text, .. } if text.is_empty() => {
                Err(Diagnostic::new(Cause::Variable, format!("`{word}` expands to nothing")).marking(word))
            }
            Expansion { text, .. } => Ok(text),
        }
    }

    /// Whether a variable without a value leaves the word incomplete, or empty.
    pub fn has_hole(&self, word: &str) -> bool {
        self.expand(word).is_ok_and(|expansion| expansion.unset.is_some() || expansion.text.is_empty())
    }

    pub fn reference(&self, word: &str) -> Result<Reference> {
        Reference::parse(&self.complete(word)?)
    }

    pub fn classify(&self, text: String, flags: Option<&ImportFlags>) -> Result<Operand> {
        if !is_reference(&text) {
            return flags.and_then(ImportFlags::first).map_or(Ok(Operand::Name(text)), |flag| Err(needs_import(flag)));
        }
        let no_flags = ImportFlags::default();
        let flags = flags.unwrap_or(&no_flags);
        let binding = |(name, word): &(String, String)| {
            let text = self.complete(word)?;
            Ok((name.clone(), self.classify(text.trim_start_matches("docker-image://").to_owned(), None)?))
        };
        Ok(Operand::Import(Rc::new(Import {
            reference: Reference::parse(&text)?,
            parameters: self.parameters(&flags.args)?,
            bindings: flags.contexts.iter().map(binding).collect::<Result<_>>()?,
            context: flags.context.as_ref().map(|word| self.reference(word)).transpose()?,
        })))
    }

    /// `K` alone passes on the value that `K` has here, if it has one.
    pub fn parameters(&self, args: &[Declaration]) -> Result<Vec<(Rc<str>, Parameter)>> {
        let mut parameters = Vec::new();
        for Declaration { name, default } in args {
            let value = match default {
                Some(word) => Some(self.expand(word)?.text.into()),
                None => (self.lookup)(name).map(Rc::from),
            };
            let word = default.as_deref().map_or_else(|| format!("${{{name}}}").into(), Rc::from);
            let reads_local_arg = variables(&word, self.instruction.escape.unwrap_or('\\'))
                .into_iter()
                .any(|name| (self.is_local)(&word[name]));
            let parameter =
                |value| Parameter { value, word, reads_local_arg, giver: self.instruction.clone(), module: None };
            parameters.extend(value.map(|value| (name.as_str().into(), parameter(value))));
        }
        Ok(parameters)
    }
}

fn needs_import(flag: &str) -> Diagnostic {
    Diagnostic::invalid(format!("{flag} is only for an import, and this instruction imports no file"))
        .marking(flag)
        .hint("a path to import starts with ./ or /")
}
