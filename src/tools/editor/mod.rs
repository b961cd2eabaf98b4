//! What an editor asks of a build, as pure functions. Places are bytes of a file, and no protocol is known here.
//!
//! Folding, symbols and colours need only one file's tree. All that follows a name needs an [`Analysis`].

mod analysis;
pub mod completion;
mod contents;
pub mod highlight;
pub mod hover;
mod markdown;
pub mod moves;
mod names;
pub mod navigation;
pub mod outline;
mod place;
pub mod rename;
pub mod repair;
pub mod skip;
#[cfg(test)]
pub mod tests;
mod vocabulary;

pub use analysis::{Analysis, analysis_goal};
pub use place::{Document, DocumentEdit, Place};

use crate::syntax::reference::is_reference;
use crate::syntax::{Dockerfile, Instruction, InstructionKind};

/// Whether the file names our frontend, or has a line that docker/dockerfile would refuse.
pub fn uses_our_syntax(file: &Dockerfile) -> bool {
    let names_us = file.directives.syntax.as_ref().is_some_and(|(frontend, _)| frontend.contains("dockerfile-x"));
    names_us || file.instructions.iter().any(|instruction| is_ours(instruction))
}

fn is_ours(instruction: &Instruction) -> bool {
    let keyword = instruction.keyword().to_ascii_uppercase();
    if instruction.kind.is_addition() || vocabulary::instruction(&keyword).is_some_and(|known| known.is_ours) {
        return true;
    }
    for flag in instruction.flags() {
        let name = flag.split('=').next().unwrap_or_default();
        if vocabulary::flag(&keyword, name).is_some_and(|known| known.is_ours) {
            return true;
        }
    }
    let mut words = instruction.kind.operands();
    if let InstructionKind::From(from) = &instruction.kind {
        words.push(Some(&from.base));
    }
    words.into_iter().flatten().any(|word| is_reference(word.trim_start_matches(place::QUOTES)))
}
