//! How large a build may be. Past a limit comes a quick error that names it.

use std::cell::Cell;

use crate::base::diagnostic::{Cause, Diagnostic, Result};

/// Levels of includes and imports.
pub const DEPTH: usize = 256;
pub const FILE_SIZE: usize = 8 << 20;
/// For a bake file, and for a list of changed paths.
#[cfg(feature = "cli")]
pub const LIST_SIZE: usize = 64 << 20;
pub const FILES: usize = 20_000;
/// Each of the most files may take a few waits of its own. Only a host at fault can need more.
pub const PASSES: usize = 5 * FILES;
/// Each takes a run of a container and a new plan, so these are far below the limits for written files.
pub const NESTED_GENERATED_FILES: usize = 32;
pub const GENERATOR_RUNS: usize = 1_000;
pub const INSTRUCTIONS: usize = 1_000_000;
/// In one file. The rest of it is not read.
pub const SYNTAX_ERRORS: usize = 1_000;
pub const VALUE_SIZE: usize = 16 << 20;
pub const NESTED_EXPANSIONS: usize = 256;
/// Many values can each be within their limit and still fill the memory together.
const TOTAL_TEXT: usize = 256 << 20;

/// Some builds need work that grows with the product of two sizes, though each is within its limit.
const WORK: usize = 10_000_000;

pub fn exceeded(what: impl std::fmt::Display) -> Diagnostic {
    Diagnostic::new(Cause::Limit, format!("past the limit of {what}"))
}

pub fn file_too_large(name: &str) -> String {
    format!("{name} is past the limit of 8 MiB for one file")
}

/// What a build has used of the limits that hold for all its files together.
#[derive(Debug, Default)]
pub struct Budget {
    text: Cell<usize>,
    instructions: Cell<usize>,
    work: Cell<usize>,
}

impl Budget {
    pub fn spend_text(&self, bytes: usize) -> Result<()> {
        spend(&self.text, bytes, TOTAL_TEXT, "256 MiB for all expanded values and steps together")
    }

    pub fn spend_instructions(&self, count: usize) -> Result<()> {
        spend(&self.instructions, count, INSTRUCTIONS, "1,000,000 instructions after includes and imports")
    }

    pub fn spend_work(&self, steps: usize) -> Result<()> {
        spend(&self.work, steps, WORK, "10,000,000 steps to hand ARGs and contexts from file to file")
    }
}

fn spend(used: &Cell<usize>, amount: usize, limit: usize, name: &str) -> Result<()> {
    used.set(used.get().saturating_add(amount));
    if used.get() > limit { Err(exceeded(name)) } else { Ok(()) }
}
