//! What a file offers to those that include or import it: its stages and its parameters.

use std::collections::HashSet;

use super::names::{FileReference, ReferredTo};
use super::{Analysis, Place};
use crate::base::url::redact;
use crate::compiler::model::args::is_automatic_arg;
use crate::compiler::model::{Step, StepRole};
use crate::syntax::{InstructionKind, WordSyntax};

/// A stage or an ARG of a file.
pub struct Offer {
    pub name: String,
    /// A stage's base, or an ARG's default, as written.
    pub written: Option<String>,
    /// The comment above it.
    pub comment: String,
}

/// The stages and ARGs behind a reference, with those of the files that it includes.
#[derive(Default)]
pub struct Contents {
    pub stages: Vec<Offer>,
    pub parameters: Vec<Offer>,
}

pub fn behind(analysis: &Analysis, reference: &FileReference) -> Contents {
    let mut contents = Contents::default();
    let mut declared = HashSet::new();
    for step in steps_behind(analysis, reference) {
        let instruction = &step.instruction;
        let comment = || match analysis.map.place(instruction.span) {
            // A key of a `.env` file stands at its include, whose comment is not about the key.
            Some(place) if instruction.syntax != WordSyntax::Literal => comment_above(&place),
            _ => String::new(),
        };
        if let InstructionKind::From(from) = &instruction.kind {
            let name = from.stage_name().unwrap_or_else(|| contents.stages.len().to_string());
            contents.stages.push(Offer { name, written: Some(redact(&from.base).into()), comment: comment() });
        }
        for declaration in instruction.declarations() {
            let name = declaration.name.as_str();
            if !is_automatic_arg(name) && declared.insert(name) {
                let written = declaration.value.as_ref().map(|default| redact(default).into());
                contents.parameters.push(Offer { name: name.to_owned(), written, comment: comment() });
            }
        }
    }
    contents
}

fn steps_behind<'a>(analysis: &'a Analysis, reference: &FileReference) -> Vec<&'a Step> {
    let module = match &reference.target {
        ReferredTo::Imported(_, module) => return analysis.map.steps(*module).map(|step| &**step).collect(),
        ReferredTo::Included(_, module) => *module,
        ReferredTo::Folder(_) => return Vec::new(),
    };
    let Some(include) = reference.place.instruction() else { return Vec::new() };
    let mut inside = Vec::new();
    for step in analysis.map.steps(module).skip_while(|step| step.span() != include.span) {
        if step.span() == include.span && matches!(step.role, StepRole::LeaveFile(_)) {
            break;
        }
        inside.push(&**step);
    }
    inside
}

/// The comment above the instruction that holds `place`, as one line.
pub fn comment_above(place: &Place) -> String {
    let Some(instruction) = place.instruction() else { return String::new() };
    let lines = place.document.comments_above(instruction);
    let lines: Vec<&str> = lines.into_iter().map(|line| &place.document.text()[line.bytes()]).collect();
    redact(lines.join(" ").trim()).into_owned()
}
