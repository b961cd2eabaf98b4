//! What may be written at the cursor.

use std::collections::HashSet;
use std::ops::Range;
use std::path::Path;
use std::rc::Rc;

use super::contents::{self, Offer, comment_above};
pub use super::cursor::PathKind;
use super::cursor::{Expected, PLACEHOLDER, Typing, typing_at};
use super::markdown::{escaped, shortened};
use super::names::scope::{Reader, Scope};
use super::names::written::reader_at;
use super::names::{NameKind, ReferredTo};
use super::vocabulary::{self, Term};
use super::{Analysis, Document};
use crate::base::text::Span;
use crate::base::url::redact;
use crate::compiler::lint::rules::RULES;
use crate::compiler::model::{Stage, Step, StepRole};
use crate::syntax::InstructionKind;

/// One thing that may be written.
pub struct Choice {
    pub text: String,
    pub kind: ChoiceKind,
    /// Plain text of one line.
    pub detail: String,
    /// Markdown.
    pub documentation: String,
}

/// What a choice is, for its icon.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ChoiceKind {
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
        // A continuation may cut the word, and a choice replaces text of one line.
        document.text()[..offset].ends_with(&typing.typed).then_some(Self { document, offset, typing })
    }

    /// The text that a choice replaces.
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

    pub fn choices(&self, analyses: &[&Analysis]) -> Vec<Choice> {
        let mut choices = Vec::new();
        match &self.typing.expected {
            Expected::Instruction => {
                choices.extend(vocabulary::INSTRUCTIONS.iter().map(|term| of_term(term, ChoiceKind::Instruction)));
            }
            Expected::Terms(terms) => choices.extend(terms.iter().map(|term| of_term(term, ChoiceKind::Option))),
            Expected::Rule => {
                choices.extend(RULES.iter().map(|rule| choice(rule.name, ChoiceKind::Rule, rule.summary, "")));
                choices.push(choice("all", ChoiceKind::Rule, "Every rule", ""));
            }
            Expected::Path { .. } => {}
            Expected::Variable | Expected::GlobalArg => {
                choices.extend(analyses.iter().flat_map(|analysis| self.variables(analysis)))
            }
            Expected::TakenEnv => choices.extend(analyses.iter().flat_map(|analysis| self.envs_of_source(analysis))),
            Expected::GeneratingStage => choices.extend(self.stages(analyses, true)),
            Expected::Operand => {
                choices.extend(self.stages(analyses, false));
                choices.push(choice("./", ChoiceKind::Folder, "A stage of another file", ""));
                choices.push(choice("stage://", ChoiceKind::Folder, "A file that a stage has made", ""));
            }
            Expected::ImportedStage | Expected::Parameter | Expected::ReplacedStage => {
                choices.extend(analyses.iter().flat_map(|analysis| self.offers(analysis)));
            }
        }
        let mut seen = HashSet::new();
        // A name may expand to nothing.
        choices.retain(|choice| !choice.text.is_empty() && seen.insert(choice.text.clone()));
        choices
    }

    /// What the file offers that the instruction at the cursor includes or imports.
    fn offers(&self, analysis: &Analysis) -> Vec<Choice> {
        let wants_own_word = matches!(self.typing.expected, Expected::ImportedStage);
        let mut references = Vec::new();
        for reference in &analysis.references {
            let place = &reference.place;
            let is_here = place.document.path == self.document.path
                && place.instruction().is_some_and(|instruction| {
                    (instruction.span.start()..=instruction.span.end()).contains(&self.offset)
                });
            let is_file = !matches!(reference.target, ReferredTo::Folder(_));
            if is_here && is_file && (!wants_own_word || place.bytes.end < self.offset) {
                references.push(reference);
            }
        }
        // An import's own file comes after those in its flags, but for `COPY --from`.
        let is_replacement = |start: usize| {
            let before = &self.document.text()[..start.min(self.offset)];
            start <= self.offset
                && before.rsplit(char::is_whitespace).next().is_some_and(|word| word.starts_with("--build-context"))
        };
        references.retain(|reference| wants_own_word || !is_replacement(reference.place.bytes.start));
        let Some(reference) = references.into_iter().max_by_key(|reference| reference.place.bytes.start) else {
            return Vec::new();
        };
        let contents = contents::behind(analysis, reference);
        match self.typing.expected {
            Expected::Parameter => {
                contents.parameters.iter().map(|offer| of_offer(offer, ChoiceKind::Variable)).collect()
            }
            _ => contents.stages.iter().map(|offer| of_offer(offer, ChoiceKind::Stage)).collect(),
        }
    }

    /// The named stages before the cursor.
    fn stages(&self, analyses: &[&Analysis], with_current: bool) -> Vec<Choice> {
        let instruction = self.document.instruction_around(self.offset);
        let is_from = instruction.is_some_and(|instruction| matches!(instruction.kind, InstructionKind::From(_)));
        let mut choices = Vec::new();
        for analysis in analyses {
            for (id, module) in analysis.map.modules() {
                let is_before = |step: &Step| is_before(analysis, step.span(), &self.document.path, self.offset);
                let mut stages = module.stages().iter();
                let current =
                    stages.rposition(|stage| is_before(&stage.from) || stage.steps.iter().any(|step| is_before(step)));
                let end = current.map_or(0, |current| current + usize::from(with_current && !is_from));
                for (index, stage) in module.stages()[..end].iter().enumerate() {
                    let (Some(name), Some(place)) = (&stage.name, analysis.map.stage_declaration(id, index)) else {
                        continue;
                    };
                    choices.push(choice(name, ChoiceKind::Stage, &place.describe(), &escaped(&comment_above(&place))));
                }
            }
        }
        choices
    }

    /// The ENVs of the stage that the `ENV --from` at the cursor reads.
    fn envs_of_source(&self, analysis: &Analysis) -> Vec<Choice> {
        let (map, mut choices) = (&analysis.map, Vec::new());
        let Some(instruction) = self.document.instruction_around(self.offset) else { return choices };
        let here = self.document.path.as_path();
        for (step, input) in map.plan.stages.iter().flat_map(Stage::inputs) {
            let is_here =
                step.span().start() == instruction.span.start() && is_before(analysis, step.span(), here, self.offset);
            let Some(source) = input.stage().filter(|_| is_here).map(|id| &map.plan.stages[id]) else { continue };
            let mut environment = source.environment.clone();
            for change in source.steps.iter().flat_map(|planned| &planned.effect.changes) {
                environment.apply(change);
            }
            for name in environment.config_names() {
                let value = environment.read_config(name).and_then(|reading| reading.text).unwrap_or_default();
                choices.push(choice(name, ChoiceKind::Variable, &redact(&value), ""));
            }
        }
        choices
    }

    fn variables(&self, analysis: &Analysis) -> Vec<Choice> {
        let instruction = self.document.instruction_around(self.offset);
        let reader = match (&self.typing.expected, instruction) {
            (Expected::GlobalArg, _) => Reader::From,
            (_, Some(instruction)) => reader_at(instruction, self.offset),
            (_, None) => Reader::Command,
        };
        let Some((scope, step)) = scope_at(analysis, &self.document.path, self.offset) else { return Vec::new() };
        let mut choices = Vec::new();
        for name in scope.names(step) {
            let meaning = scope.read(&name, reader, step);
            if meaning.kind != NameKind::Undeclared {
                let value = meaning.value.map(|value| redact(&value.text).into_owned()).unwrap_or_default();
                let comment = meaning.definitions.first().map(comment_above).unwrap_or_default();
                choices.push(choice(&name, ChoiceKind::Variable, &value, &escaped(&comment)));
            }
        }
        choices
    }
}

fn is_before(analysis: &Analysis, span: Span, path: &Path, offset: usize) -> bool {
    span.start() <= offset && analysis.map.document(span.file).is_some_and(|document| document.path == path)
}

/// The variables at `offset`, and the last step that starts before it. A half-typed line is no step.
fn scope_at<'a>(analysis: &'a Analysis, path: &Path, offset: usize) -> Option<(Scope<'a>, &'a Step)> {
    let map = &analysis.map;
    let mut best: Option<(usize, Scope<'a>, &'a Step)> = None;
    let mut consider = |scope: &Scope<'a>, step: &'a Step, has_passed: bool| {
        let enters_the_file = matches!(step.role, StepRole::EnterFile(file)
            if map.document(file).is_some_and(|document| document.path == path));
        let is_here = is_before(analysis, step.span(), path, offset) && !step.is_trigger();
        let rank = match (is_here && (!has_passed || step.span().end() < offset), enters_the_file && has_passed) {
            (true, _) => step.span().start() + 1,
            (false, true) => 0,
            (false, false) => return,
        };
        if best.as_ref().is_none_or(|(best_rank, ..)| rank > *best_rank || (rank == *best_rank && has_passed)) {
            best = Some((rank, scope.clone(), step));
        }
    };
    for (id, module) in map.modules() {
        let mut scope = Scope::above_first_from(map, id);
        let mut declarations = module.declarations.iter().peekable();
        for step in &module.preamble {
            consider(&scope, step, false);
            while let Some(global) = declarations.next_if(|global| Rc::ptr_eq(&global.step, step)) {
                scope.declare(&global.arg);
            }
            consider(&scope, step, true);
        }
    }
    for stage in &map.plan.stages {
        let mut scope = Scope::at_start_of(map, stage);
        consider(&scope, &map.plan.definition(stage).from, false);
        for planned in &stage.steps {
            consider(&scope, &planned.step, false);
            for change in &planned.effect.changes {
                scope.apply(change);
            }
            consider(&scope, &planned.step, true);
        }
    }
    best.map(|(_, scope, step)| (scope, step))
}

pub fn choice(text: &str, kind: ChoiceKind, detail: &str, documentation: &str) -> Choice {
    Choice { text: text.to_owned(), kind, detail: shortened(detail), documentation: documentation.to_owned() }
}

fn of_term(term: &Term, kind: ChoiceKind) -> Choice {
    choice(term.name, kind, term.usage, term.meaning)
}

fn of_offer(offer: &Offer, kind: ChoiceKind) -> Choice {
    choice(&offer.name, kind, offer.written.as_deref().unwrap_or_default(), &escaped(&offer.comment))
}
