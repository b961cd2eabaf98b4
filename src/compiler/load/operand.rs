//! Expands what an instruction names, and decides whether that is an import.

use std::rc::Rc;

use crate::base::diagnostic::{Cause, Diagnostic, Result};
use crate::base::limits::Budget;
use crate::base::text::Span;
use crate::compiler::files::FileStore;
use crate::compiler::model::args::{
    Certainty, GlobalScope, ParameterOwner, ParameterReader, StageVariables, StepEffect, evaluate,
};
use crate::compiler::model::{Choice, Import, Operand, OperandKind, WrittenReference};
use crate::syntax::expand::Expansion;
use crate::syntax::reference::{Reference, is_reference};
use crate::syntax::{ImportFlags, IncludeArguments, Instruction, Word};

/// Reads the references of one instruction with the variables that they see.
pub struct OperandReader<'a> {
    instruction: &'a Rc<Instruction>,
    variables: &'a StageVariables,
    globals: &'a GlobalScope,
    budget: &'a Budget,
}

impl<'a> OperandReader<'a> {
    pub fn new(
        instruction: &'a Rc<Instruction>,
        variables: &'a StageVariables,
        globals: &'a GlobalScope,
        budget: &'a Budget,
    ) -> Self {
        Self { instruction, variables, globals, budget }
    }

    /// One for each of the instruction's operands. `effect` gets what its parameters read.
    pub fn operands(&self, effect: &mut StepEffect) -> Vec<Option<Operand>> {
        let kind = &self.instruction.kind;
        let (flags, words) = (kind.import_flags(), kind.operands());
        if words.is_empty()
            && let Some(flags) = flags
        {
            let kind = match (flags.first(), kind.context_folder(0)) {
                (None, _) => return Vec::new(),
                (Some("--context"), Some(folder)) => return vec![Some(self.folder(folder))],
                (Some(flag), _) => OperandKind::Broken(needs_import(flag, self.instruction)),
            };
            return vec![Some(Operand { kind, span: self.instruction.span, choice: Choice::default() })];
        }
        let mut operands = Vec::with_capacity(words.len());
        for (number, word) in words.into_iter().enumerate() {
            operands.push(match word {
                Some(word) => Some(self.operand(word, flags, effect)),
                None => kind.context_folder(number).map(|folder| self.folder(folder)),
            });
        }
        operands
    }

    fn folder(&self, word: &Word) -> Operand {
        let mut choice = Choice::default();
        let kind = match self.complete(word, &mut choice).and_then(|text| written_reference(word, &text)) {
            Ok(folder) => OperandKind::Folder(Box::new(folder)),
            Err(error) => OperandKind::Broken(error),
        };
        Operand { kind, span: word.span(), choice }
    }

    pub fn operand(&self, word: &Word, flags: Option<&ImportFlags>, effect: &mut StepEffect) -> Operand {
        let mut choice = Choice::default();
        let kind =
            self.complete(word, &mut choice).and_then(|text| self.classify(word, text, flags, &mut choice, effect));
        Operand { kind: kind.unwrap_or_else(OperandKind::Broken), span: word.span(), choice }
    }

    /// The reference of an include. `None` for an optional one that a variable without a value skips.
    pub fn included_file(&self, include: &IncludeArguments) -> (Result<Option<WrittenReference>>, Choice) {
        let mut choice = Choice::default();
        let word = &include.reference;
        let reference = match self.expand(word, &mut choice) {
            Ok(expansion) if include.optional && !is_complete(&expansion) => Ok(None),
            Ok(expansion) => {
                require_complete(word, expansion).and_then(|text| written_reference(word, &text)).map(Some)
            }
            Err(error) => Err(error),
        };
        (reference, choice)
    }

    fn expand(&self, word: &Word, choice: &mut Choice) -> Result<Expansion> {
        let read = |name: &str| self.variables.read_for_reference(name, self.globals);
        let evaluation = evaluate(word, self.instruction.syntax, self.budget, &read);
        if word.contains('$') {
            let complete = evaluation.expansion.as_ref().ok().filter(|expansion| is_complete(expansion));
            choice.texts.push(complete.map(|expansion| expansion.text.clone()));
            choice.reads.extend(evaluation.reads);
        }
        evaluation.expansion
    }

    /// Expands a word in which each variable needs a value.
    fn complete(&self, word: &Word, choice: &mut Choice) -> Result<String> {
        require_complete(word, self.expand(word, choice)?)
    }

    fn classify(
        &self,
        word: &Word,
        text: String,
        flags: Option<&ImportFlags>,
        choice: &mut Choice,
        effect: &mut StepEffect,
    ) -> Result<OperandKind> {
        if !is_reference(&text) {
            return match flags.and_then(ImportFlags::first) {
                Some(flag) => Err(needs_import(flag, self.instruction)),
                None => Ok(OperandKind::Name(text)),
            };
        }
        let mut import = Import {
            file: written_reference(word, &text)?,
            parameters: Vec::new(),
            bindings: Vec::new(),
            context: None,
            certainty: choice.certainty(),
        };
        let Some(flags) = flags else { return Ok(OperandKind::Import(Rc::new(import))) };
        for (name, replacement) in &flags.bindings {
            let text = self.complete(replacement, choice)?;
            let text = text.trim_start_matches("docker-image://").to_owned();
            let kind = self.classify(replacement, text, None, choice, effect)?;
            import
                .bindings
                .push((name.to_string(), Operand { kind, span: replacement.span(), choice: Choice::default() }));
        }
        if let Some(folder) = &flags.context {
            import.context = Some(written_reference(folder, &self.complete(folder, choice)?)?);
        }
        import.certainty = choice.certainty();
        let owner = ParameterOwner::Import(self.globals.module());
        let reader = ParameterReader { variables: self.variables, globals: self.globals, budget: self.budget };
        import.parameters = reader.parameters(self.instruction, owner, effect);
        match effect.failure.take() {
            Some(failure) => Err(failure.error),
            None => Ok(OperandKind::Import(Rc::new(import))),
        }
    }
}

fn is_complete(expansion: &Expansion) -> bool {
    expansion.hole.is_none() && !expansion.text.is_empty()
}

fn require_complete(word: &Word, expansion: Expansion) -> Result<String> {
    if let Some(hole) = expansion.hole {
        return Err(unset_variable(&hole.name, hole.span));
    }
    if expansion.text.is_empty() {
        return Err(Diagnostic::new(Cause::Variable, format!("`{word}` expands to nothing")).marking(word.span()));
    }
    Ok(expansion.text)
}

/// `text` is what `word` expanded to. Only if the two are the same can the source and the stage be marked apart.
fn written_reference(word: &Word, text: &str) -> Result<WrittenReference> {
    let reference = Reference::parse(text).map_err(|error| error.marking(word.span()))?;
    let (source_span, stage_span) = match &reference.stage {
        Some(stage) if word.as_str() == text => {
            (word.span_of(&word[..reference.text.len()]), word.span_of(&word[word.len() - stage.len()..]))
        }
        _ => (word.span(), word.span()),
    };
    Ok(WrittenReference { reference, source_span, stage_span })
}

pub(super) fn unset_variable(name: &str, span: Span) -> Diagnostic {
    Diagnostic::new(Cause::Variable, format!("the variable {name} has no value here"))
        .marking(span)
        .hint(format!("a reference sees only the ARGs before it, and no ENV; add ARG {name}=… or write ${{{name}:-…}}"))
}

pub(super) fn needs_import(flag: &str, instruction: &Instruction) -> Diagnostic {
    Diagnostic::invalid(format!("{flag} is only for an import, and this instruction imports no file"))
        .marking(instruction.flag_span(flag))
        .hint("a path to import starts with ./ or /")
}

/// If `error` may come of a variable that only the base image could have set, its hint says so.
pub fn explain_choice(error: Diagnostic, choice: &Choice, files: &FileStore) -> Diagnostic {
    let Some(read) = choice.reads.iter().find(|read| read.certainty == Certainty::Assumed) else { return error };
    if error.is_limit() || error.hint.as_ref().is_some_and(|hint| hint.starts_with("did you mean")) {
        return error;
    }
    let name = &read.name;
    let declared = read.definition.span().map(|span| format!(" at {}", files.place(span))).unwrap_or_default();
    error.hint(format!(
        "a file is chosen as if base images set no ENV; give ARG {name}{declared} a value of its own, or pass --build-arg {name}=…"
    ))
}
