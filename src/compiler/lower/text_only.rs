//! What is wrong with an instruction's values, whatever its variables turn out to be.

use super::mount::MountOptions;
use super::words::WordExpander;
use super::{config, copy, expose, run, signal};
use crate::base::diagnostic::Result;
use crate::base::limits::Budget;
use crate::compiler::settings::Caps;
use crate::syntax::expand::ExpandMode;
use crate::syntax::{Instruction, InstructionKind};

/// Reads the instruction as lowering would, and takes every variable for unknown.
pub fn errors_in_values(instruction: &Instruction, budget: &Budget) -> Result<()> {
    let words = &mut WordExpander::new(instruction.syntax, None, budget, true);
    match &instruction.kind {
        InstructionKind::Arg(declarations) => {
            for default in declarations.iter().filter_map(|declaration| declaration.value.as_ref()) {
                words.expand(default)?;
            }
        }
        InstructionKind::Copy(arguments) => {
            copy::read(arguments, instruction, words, &Caps::default())?;
            for heredoc in arguments.inline.iter().filter(|heredoc| heredoc.marker.expands) {
                words.expand_as(ExpandMode::HEREDOC, &heredoc.content(false))?;
            }
        }
        InstructionKind::Env(assignments) | InstructionKind::Label(assignments) => {
            for (key, value) in &assignments.pairs {
                words.expand(key)?;
                words.expand(value)?;
            }
        }
        InstructionKind::Run(arguments) => {
            run::require_program(arguments)?;
            for flag in &arguments.mounts {
                MountOptions::read(flag, words)?;
            }
        }
        InstructionKind::Include(include) => {
            for value in include.parameters.iter().filter_map(|parameter| parameter.value.as_ref()) {
                words.expand(value)?;
            }
        }
        InstructionKind::EnvFrom(arguments) => {
            for name in &arguments.names {
                words.expand(name)?;
            }
        }
        InstructionKind::ExpandedCmd(command) | InstructionKind::ExpandedEntrypoint(command) => {
            config::expanded_command(command, words)?;
        }
        InstructionKind::Expose(ports) => {
            expose::read(ports, words)?;
        }
        InstructionKind::StopSignal(word) => {
            signal::read(word, words)?;
        }
        InstructionKind::User(word) | InstructionKind::Workdir(word) => {
            words.expand(word)?;
        }
        InstructionKind::Volume(paths) => {
            config::read_volumes(paths, words)?;
        }
        _ => {}
    }
    Ok(())
}
