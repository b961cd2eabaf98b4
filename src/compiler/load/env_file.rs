//! The instructions that a `.env` file stands for.

use crate::base::diagnostic::Result;
use crate::base::limits::Budget;
use crate::syntax::env_file::EnvFile;
use crate::syntax::{ArgDeclaration, Assignments, IncludeKind, Instruction, InstructionKind, Word};

/// One instruction for each key. They point at the include, so that no message shows a `.env` file's values.
pub fn instructions(env: &EnvFile, include: &Instruction, budget: &Budget) -> Result<Vec<Instruction>> {
    let InstructionKind::Include(arguments) = &include.kind else { return Ok(Vec::new()) };
    let span = arguments.reference.span();
    let mut instructions = Vec::new();
    for (key, value) in &env.entries {
        budget.spend_text(size_of::<Instruction>() + key.len() + value.len())?;
        let (key, value) = (Word::standing_at(key, span), Word::standing_at(value, span));
        let (keyword, kind) = match arguments.kind {
            IncludeKind::Args => ("ARG", InstructionKind::Arg(vec![ArgDeclaration { name: key, value: Some(value) }])),
            IncludeKind::Labels => {
                ("LABEL", InstructionKind::Label(Assignments { pairs: vec![(key, value)], is_legacy: false }))
            }
            IncludeKind::Envs | IncludeKind::Instructions => {
                ("ENV", InstructionKind::Env(Assignments { pairs: vec![(key, value)], is_legacy: false }))
            }
        };
        instructions.push(Instruction::standing_for(keyword, kind, include));
    }
    Ok(instructions)
}
