//! What may be written at the cursor.

mod position;
mod typing;

use std::collections::HashSet;
use std::ops::Range;

use position::{ScopeAtStep, scope_at, starts_before};
pub use typing::PathKind;
use typing::{Expected, PLACEHOLDER, Typing, typing_at};

use super::contents::{self, Offer, comment_above};
use super::markdown::{escaped, shortened};
use super::names::scope::Reader;
use super::names::written::reader_at;
use super::names::{FileReference, NameKind, ReferredTo};
use super::navigation::Cursor;
use super::vocabulary::{self, Term};
use super::{Analysis, Document};
use crate::base::url::redact;
use crate::compiler::lint::rules::RULES;
use crate::compiler::model::{Stage, Step};
use crate::syntax::InstructionKind;

/// One thing that may be written.
pub struct Suggestion {
    pub text: String,
    pub kind: SuggestionKind,
    /// Plain text of one line.
    pub detail: String,
    /// Markdown.
    pub documentation: String,
}

/// What a suggestion is, for its icon.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum SuggestionKind {
    Instruction,
    Option,
    Rule,
    Stage,
    Variable,
    File,
    Folder,
}

/// A word that is being typed in a document.
pub struct Completion<'a> {
    document: &'a Document,
    offset: usize,
    typing: Typing,
}

impl<'a> Completion<'a> {
    pub fn at(document: &'a Document, offset: usize) -> Option<Self> {
        let typing = typing_at(document, offset)?;
        // A continuation may cut the word, and a suggestion replaces text of one line.
        if !document.text()[..offset].ends_with(&typing.typed) {
            return None;
        }
        Some(Self { document, offset, typing })
    }

    fn cursor(&self) -> Cursor<'_> {
        Cursor { path: &self.document.path, offset: self.offset }
    }

    /// The text that a suggestion replaces.
    pub fn replaced(&self) -> Range<usize> {
        self.offset - self.typing.typed.len()..self.offset
    }

    /// The folder whose names may follow, as it is written. The caller lists it.
    pub fn folder(&self) -> Option<(&str, PathKind)> {
        match &self.typing.expected {
            Expected::Path { folder, kind } => Some((folder, *kind)),
            _ => None,
        }
    }

    /// The text to analyse in place of the document's, where its line can't be read as it stands: `FROM ./lib#`.
    pub fn mended_text(&self) -> Option<String> {
        if !matches!(self.typing.expected, Expected::ImportedStage | Expected::Parameter | Expected::ReplacedStage) {
            return None;
        }
        let (before, after) = self.document.text().split_at(self.offset);
        let rest_of_word = after.split(char::is_whitespace).next().unwrap_or_default();
        let filler = match self.typing.expected {
            Expected::ReplacedStage if !rest_of_word.contains('=') => format!("{PLACEHOLDER}={PLACEHOLDER}"),
            _ if self.typing.typed.is_empty() => PLACEHOLDER.to_owned(),
            _ => String::new(),
        };
        // One types the flags of a `COPY` before its paths, and without those it has no meaning.
        let instruction = self.document.instruction_around(self.offset);
        let Some(unfinished) = instruction.filter(|each| matches!(each.kind, InstructionKind::Malformed)) else {
            return if filler.is_empty() { None } else { Some([before, &filler, after].concat()) };
        };
        let (rest_of_line, later) = after.split_at_checked(unfinished.line.span().end().checked_sub(self.offset)?)?;
        Some(format!("{before}{filler}{rest_of_line} {PLACEHOLDER} {PLACEHOLDER}/{later}"))
    }

    pub fn needs_analysis(&self) -> bool {
        !matches!(
            self.typing.expected,
            Expected::Instruction | Expected::Terms(_) | Expected::Rule | Expected::Path { .. }
        )
    }

    pub fn suggestions(&self, analyses: &[&Analysis]) -> Vec<Suggestion> {
        let mut suggestions = Vec::new();
        match &self.typing.expected {
            Expected::Instruction => {
                suggestions
                    .extend(vocabulary::INSTRUCTIONS.iter().map(|term| of_term(term, SuggestionKind::Instruction)));
            }
            Expected::Terms(terms) => {
                suggestions.extend(terms.iter().map(|term| of_term(term, SuggestionKind::Option)))
            }
            Expected::Rule => {
                suggestions
                    .extend(RULES.iter().map(|rule| suggestion(rule.name, SuggestionKind::Rule, rule.summary, "")));
                suggestions.push(suggestion("all", SuggestionKind::Rule, "Every rule", ""));
            }
            Expected::Path { .. } => {}
            Expected::Variable | Expected::GlobalArg => {
                suggestions.extend(analyses.iter().flat_map(|analysis| self.variables(analysis)))
            }
            Expected::TakenEnv => {
                suggestions.extend(analyses.iter().flat_map(|analysis| self.envs_of_source(analysis)))
            }
            Expected::GeneratingStage => suggestions.extend(self.stages(analyses)),
            Expected::Operand => {
                suggestions.extend(self.stages(analyses));
                suggestions.push(suggestion("./", SuggestionKind::Folder, "A stage of another file", ""));
                suggestions.push(suggestion("stage://", SuggestionKind::Folder, "A file that a stage has made", ""));
            }
            Expected::ImportedStage | Expected::Parameter | Expected::ReplacedStage => {
                suggestions.extend(analyses.iter().flat_map(|analysis| self.offers(analysis)));
            }
        }
        let mut seen = HashSet::new();
        // A name may expand to nothing.
        suggestions.retain(|suggestion| !suggestion.text.is_empty() && seen.insert(suggestion.text.clone()));
        suggestions
    }

    /// What the file offers that the instruction at the cursor includes or imports.
    fn offers(&self, analysis: &Analysis) -> Vec<Suggestion> {
        // An import's own file comes after those in its flags, but for `COPY --from`.
        let candidates = analysis.references.iter().filter(|reference| self.may_be_about(reference));
        let Some(reference) = candidates.max_by_key(|reference| reference.place.bytes.start) else { return Vec::new() };
        let contents = contents::behind(analysis, reference);
        match self.typing.expected {
            Expected::Parameter => {
                contents.parameters.iter().map(|offer| of_offer(offer, SuggestionKind::Variable)).collect()
            }
            _ => contents.stages.iter().map(|offer| of_offer(offer, SuggestionKind::Stage)).collect(),
        }
    }

    /// Whether the word at the cursor may name a stage or an ARG of the file behind `reference`.
    fn may_be_about(&self, reference: &FileReference) -> bool {
        let place = &reference.place;
        if place.document.path != self.document.path || matches!(reference.target, ReferredTo::Folder(_)) {
            return false;
        }
        let Some(instruction) = place.instruction() else { return false };
        if self.offset < instruction.span.start() || instruction.span.end() < self.offset {
            return false;
        }
        if matches!(self.typing.expected, Expected::ImportedStage) {
            return place.bytes.end < self.offset;
        }
        if self.offset < place.bytes.start {
            return true;
        }
        // A flag is not about the file in another flag.
        let start_of_word = self.document.text()[..place.bytes.start].rsplit(char::is_whitespace).next();
        !start_of_word.is_some_and(|word| word.starts_with("--build-context"))
    }

    /// The named stages before the cursor. A `stage://` among the steps of a stage may also name that one.
    fn stages(&self, analyses: &[&Analysis]) -> Vec<Suggestion> {
        let instruction = self.document.instruction_around(self.offset);
        let is_from = instruction.is_some_and(|instruction| matches!(instruction.kind, InstructionKind::From(_)));
        let with_current = matches!(self.typing.expected, Expected::GeneratingStage) && !is_from;
        let mut suggestions = Vec::new();
        for analysis in analyses {
            for (id, module) in analysis.map.modules() {
                let is_before = |step: &Step| starts_before(&analysis.map, step, self.cursor());
                let mut stages = module.stages().iter();
                let current =
                    stages.rposition(|stage| is_before(&stage.from) || stage.steps.iter().any(|step| is_before(step)));
                let end = current.map_or(0, |current| current + usize::from(with_current));
                for (index, stage) in module.stages()[..end].iter().enumerate() {
                    let (Some(name), Some(place)) = (&stage.name, analysis.map.stage_declaration(id, index)) else {
                        continue;
                    };
                    suggestions.push(suggestion(
                        name,
                        SuggestionKind::Stage,
                        &place.describe(),
                        &escaped(&comment_above(&place)),
                    ));
                }
            }
        }
        suggestions
    }

    /// The ENVs of the stage that the `ENV --from` at the cursor reads.
    fn envs_of_source(&self, analysis: &Analysis) -> Vec<Suggestion> {
        let map = &analysis.map;
        let mut suggestions = Vec::new();
        let Some(instruction) = self.document.instruction_around(self.offset) else { return suggestions };
        for (step, input) in map.plan.stages.iter().flat_map(Stage::inputs) {
            if step.span().start() != instruction.span.start() || !starts_before(map, step, self.cursor()) {
                continue;
            }
            let Some(source) = input.stage().map(|id| &map.plan.stages[id]) else { continue };
            let mut environment = source.environment.clone();
            for change in source.steps.iter().flat_map(|planned| &planned.effect.changes) {
                environment.apply(change);
            }
            for name in environment.config_names() {
                let value = environment.read_config(name).and_then(|reading| reading.text).unwrap_or_default();
                suggestions.push(suggestion(name, SuggestionKind::Variable, &redact(&value), ""));
            }
        }
        suggestions
    }

    fn variables(&self, analysis: &Analysis) -> Vec<Suggestion> {
        let instruction = self.document.instruction_around(self.offset);
        let reader = match (&self.typing.expected, instruction) {
            (Expected::GlobalArg, _) => Reader::From,
            (_, Some(instruction)) => reader_at(instruction, self.offset),
            (_, None) => Reader::Command,
        };
        let Some(ScopeAtStep { scope, step }) = scope_at(&analysis.map, self.cursor()) else { return Vec::new() };
        let mut suggestions = Vec::new();
        for name in scope.names(step) {
            let meaning = scope.read(&name, reader, step);
            if meaning.kind != NameKind::Undeclared {
                let value = meaning.value.map(|value| redact(&value.text).into_owned()).unwrap_or_default();
                let comment = meaning.definitions.first().map(comment_above).unwrap_or_default();
                suggestions.push(suggestion(&name, SuggestionKind::Variable, &value, &escaped(&comment)));
            }
        }
        suggestions
    }
}

pub fn suggestion(text: &str, kind: SuggestionKind, detail: &str, documentation: &str) -> Suggestion {
    Suggestion { text: text.to_owned(), kind, detail: shortened(detail), documentation: documentation.to_owned() }
}

fn of_term(term: &Term, kind: SuggestionKind) -> Suggestion {
    suggestion(term.name, kind, term.usage, term.meaning)
}

fn of_offer(offer: &Offer, kind: SuggestionKind) -> Suggestion {
    suggestion(&offer.name, kind, offer.written.as_deref().unwrap_or_default(), &escaped(&offer.comment))
}
