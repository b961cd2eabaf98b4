//! The symbols and the folds of one file.

use std::ops::Range;

use super::Document;
use crate::syntax::{Instruction, InstructionKind, Item, Word};

/// An entry of a file's outline.
pub struct OutlineSymbol {
    pub name: String,
    /// A stage's base, or a variable's value, as written.
    pub detail: String,
    pub kind: OutlineKind,
    pub whole: Range<usize>,
    /// The part of it that is selected when one goes there.
    pub name_bytes: Range<usize>,
    pub children: Vec<OutlineSymbol>,
}

/// What an outline lists.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum OutlineKind {
    Stage,
    Arg,
    Env,
    Include,
}

/// Lines that can be hidden behind their first.
pub struct Fold {
    pub bytes: Range<usize>,
    pub is_comment: bool,
}

pub fn symbols(document: &Document) -> Vec<OutlineSymbol> {
    let mut symbols: Vec<OutlineSymbol> = Vec::new();
    let mut stages = 0;
    for instruction in &document.tree().instructions {
        if let InstructionKind::From(from) = &instruction.kind {
            let stage = match &from.alias {
                Some(alias) => symbol(OutlineKind::Stage, &alias.name, Some(&from.base), instruction),
                None => {
                    let number = Word::standing_at(&format!("#{stages}"), instruction.keyword_span());
                    symbol(OutlineKind::Stage, &number, Some(&from.base), instruction)
                }
            };
            stages += 1;
            symbols.push(stage);
            continue;
        }
        match symbols.last_mut() {
            Some(stage) if stage.kind == OutlineKind::Stage => {
                stage.whole.end = instruction.span.end();
                stage.children.extend(symbols_in(instruction));
            }
            _ => symbols.extend(symbols_in(instruction)),
        }
    }
    symbols
}

fn symbols_in(instruction: &Instruction) -> Vec<OutlineSymbol> {
    let mut symbols = Vec::new();
    for declaration in instruction.declarations() {
        symbols.push(symbol(OutlineKind::Arg, &declaration.name, declaration.value.as_ref(), instruction));
    }
    match &instruction.kind {
        InstructionKind::Env(assignments) => {
            for (key, value) in &assignments.pairs {
                symbols.push(symbol(OutlineKind::Env, key, Some(value), instruction));
            }
        }
        InstructionKind::EnvFrom(arguments) => {
            for name in &arguments.names {
                symbols.push(symbol(OutlineKind::Env, name, Some(&arguments.from), instruction));
            }
        }
        InstructionKind::Include(include) => {
            symbols.push(symbol(OutlineKind::Include, &include.reference, None, instruction))
        }
        _ => {}
    }
    // An editor refuses the whole outline for one name that is blank.
    symbols.retain(|symbol| !symbol.name.trim().is_empty());
    symbols
}

fn symbol(kind: OutlineKind, name: &Word, detail: Option<&Word>, instruction: &Instruction) -> OutlineSymbol {
    OutlineSymbol {
        name: name.to_string(),
        detail: detail.map(Word::to_string).unwrap_or_default(),
        kind,
        whole: instruction.span.bytes(),
        name_bytes: name.span().bytes(),
        children: Vec::new(),
    }
}

/// Stages, instructions of several lines, and runs of comments.
pub fn folds(document: &Document) -> Vec<Fold> {
    let mut folds = Vec::new();
    for stage in symbols(document).into_iter().filter(|symbol| symbol.kind == OutlineKind::Stage) {
        folds.push(Fold { bytes: stage.whole, is_comment: false });
    }
    let tree = document.tree();
    // Only one fold can start on a line, and that of a FROM is its stage.
    for instruction in tree.instructions.iter().filter(|each| !matches!(each.kind, InstructionKind::From(_))) {
        folds.push(Fold { bytes: instruction.span.bytes(), is_comment: false });
    }
    for run in tree.items.chunk_by(|a, b| matches!((a, b), (Item::Comment(_), Item::Comment(_)))) {
        if let [first, .., last] = run {
            let (start, text) = (first.span().start(), &document.text()[first.span().to(last.span()).bytes()]);
            folds.push(Fold { bytes: start..start + text.trim_end().len(), is_comment: true });
        }
    }
    folds.retain(|fold| document.text()[fold.bytes.clone()].contains('\n'));
    folds.sort_by_key(|fold| fold.bytes.start);
    folds
}
