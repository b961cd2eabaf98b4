//! The paths that a step can't read in place in a `--context` folder, since a symlink on them leaves it.
//!
//! BuildKit resolves a link against the whole source, but `/src` in a link must mean `FOLDER/src`. Such a path is read
//! from a copy of the folder instead.

use crate::base::text::path;
use crate::compiler::load::{Attempt, Pass, Stop};
use crate::compiler::model::args::Environment;
use crate::compiler::model::{ContextFolder, Step};
use crate::syntax::{InstructionKind, Word};

/// Each is clean, and starts at the folder.
pub fn of_step(
    pass: &mut Pass<'_>,
    folder: &ContextFolder,
    step: &Step,
    environment: &Environment,
) -> Attempt<Vec<String>> {
    let mut escaping = Vec::new();
    let mut is_waiting = false;
    for word in words_read_in_place(&step.instruction.kind) {
        let expansion = step.instruction.syntax.expand(word, &mut |name| environment.get(name).cloned(), &pass.budget);
        // Lowering reports a word that does not expand.
        let inner = path::confined(&expansion.unwrap_or_default().text);
        if inner.is_empty() || inner.contains(['*', '?', '[']) {
            continue;
        }
        let location = folder.location.source.at(path::join(&folder.real_path, &inner));
        if let Err(Stop::Waiting) = pass.entry(&location) {
            is_waiting = true;
        } else if path::below(&pass.host.real_path(&location), &folder.real_path).is_none() {
            escaping.push(inner);
        }
    }
    if is_waiting { Err(Stop::Waiting) } else { Ok(escaping) }
}

fn words_read_in_place(kind: &InstructionKind) -> Vec<&Word> {
    let mut words = Vec::new();
    match kind {
        InstructionKind::Copy(copy) if copy.from.is_none() && !copy.exclude.is_empty() => words.extend(&copy.sources),
        InstructionKind::Run(run) => {
            for field in run.mounts.iter().filter(|mount| mount.from().is_none()).flat_map(|mount| &mount.fields) {
                if field.key.eq_ignore_ascii_case("source") || field.key.eq_ignore_ascii_case("src") {
                    words.extend(&field.value);
                }
            }
        }
        _ => {}
    }
    words
}
