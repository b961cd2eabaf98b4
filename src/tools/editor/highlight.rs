//! The colours of one file. A command keeps those that the editor's own grammar gives it, but for its variables.

use std::collections::HashSet;
use std::ops::Range;

use super::Document;
use super::names::Spelling;
use super::names::written::written_variables;
use super::place::QUOTES;
use crate::base::text::Span;
use crate::syntax::reference::{Reference, is_reference};
use crate::syntax::tokens::{TokenKind, tokens};
use crate::syntax::{Instruction, InstructionKind, Item, MountFlag, Word};

/// What a stretch of text is.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Colour {
    Keyword,
    Flag,
    Stage,
    Variable,
    /// A reference to a file.
    Path,
    Comment,
    Directive,
}

/// In order and without overlaps. None spans a line break.
pub fn colours(document: &Document) -> Vec<(Range<usize>, Colour)> {
    let (tree, text) = (document.tree(), document.text());
    let mut painter = Painter { colours: vec![None; text.len()], stages: HashSet::new() };
    for item in &tree.items {
        match item {
            Item::Directive(line) => painter.paint(*line, Colour::Directive),
            Item::Comment(line) => painter.paint(*line, Colour::Comment),
            _ => {}
        }
    }
    for instruction in &tree.instructions {
        painter.instruction(instruction, text);
    }
    let mut stretches: Vec<(Range<usize>, Colour)> = Vec::new();
    for (offset, (colour, byte)) in painter.colours.into_iter().zip(text.bytes()).enumerate() {
        let Some(colour) = colour else { continue };
        if matches!(byte, b'\r' | b'\n') {
            continue;
        }
        match stretches.last_mut() {
            Some((bytes, last)) if bytes.end == offset && *last == colour => bytes.end += 1,
            _ => stretches.push((offset..offset + 1, colour)),
        }
    }
    stretches
}

/// A later colour covers an earlier one, as a variable does the path that holds it.
struct Painter {
    /// One for each byte.
    colours: Vec<Option<Colour>>,
    /// The names of the stages so far, in lower case.
    stages: HashSet<String>,
}

impl Painter {
    fn paint(&mut self, span: Span, colour: Colour) {
        if let Some(bytes) = self.colours.get_mut(span.bytes()) {
            bytes.fill(Some(colour));
        }
    }

    fn paint_part(&mut self, word: &Word, part: &str, colour: Colour) {
        for span in word.spans_of(part) {
            self.paint(span, colour);
        }
    }

    fn instruction(&mut self, instruction: &Instruction, text: &str) {
        let line = &instruction.line;
        if matches!(instruction.kind, InstructionKind::Unknown) {
            return;
        }
        for parts in [&instruction.parts, &instruction.innermost_parts()] {
            self.paint_part(line, &line[parts.keyword.clone()], Colour::Keyword);
            for flag in parts.flags.iter().filter_map(|range| line[range.clone()].split('=').next()) {
                self.paint_part(line, flag, Colour::Flag);
            }
        }
        for word in instruction.kind.operands().into_iter().flatten() {
            self.operand(word);
        }
        for declaration in instruction.declarations().iter().chain(instruction.kind.parameters()) {
            self.paint_part(&declaration.name, &declaration.name, Colour::Variable);
        }
        if let Some(flags) = instruction.kind.import_flags() {
            for word in flags.bindings.iter().map(|(_, replacement)| replacement).chain(&flags.context) {
                self.operand(word);
            }
        }
        match &instruction.kind {
            InstructionKind::From(from) => {
                self.operand(&from.base);
                if let Some(alias) = &from.alias {
                    self.paint_part(&alias.keyword, &alias.keyword, Colour::Keyword);
                    self.paint_part(&alias.name, &alias.name, Colour::Stage);
                }
                self.stages.extend(from.stage_name());
            }
            InstructionKind::Include(include) => self.paint_part(&include.reference, &include.reference, Colour::Path),
            InstructionKind::Env(assignments) => {
                for (key, _) in &assignments.pairs {
                    self.paint_part(key, key, Colour::Variable);
                }
            }
            InstructionKind::EnvFrom(arguments) => {
                for name in &arguments.names {
                    self.paint_part(name, name, Colour::Variable);
                }
            }
            InstructionKind::Run(run) => {
                for folder in run.mounts.iter().filter_map(MountFlag::context) {
                    self.paint_part(folder, folder, Colour::Path);
                }
            }
            _ => {}
        }
        for variable in written_variables(instruction).iter().filter(|variable| variable.spelling == Spelling::Plain) {
            self.paint(variable.span, Colour::Variable);
        }
        for token in tokens(instruction, text).iter().filter(|token| token.kind == TokenKind::Comment) {
            self.paint(token.span, Colour::Comment);
        }
    }

    fn operand(&mut self, word: &Word) {
        let text = word.trim_matches(QUOTES);
        if self.stages.contains(&text.to_lowercase()) {
            self.paint_part(word, text, Colour::Stage);
        } else if is_reference(text) {
            self.paint_part(word, word, Colour::Path);
            let reference = Reference::parse(text);
            if let Some(stage) = reference.ok().and_then(|reference| reference.stage) {
                self.paint_part(word, &text[text.len() - stage.len()..], Colour::Stage);
            }
        }
    }
}
