//! `CMD` and `ENTRYPOINT`.

use super::{UntypedInstruction, run};
use crate::base::diagnostic::{Diagnostic, Result};
use crate::syntax::{InstructionKind, Word, split};

pub fn cmd(untyped: &mut UntypedInstruction<'_>) -> Result<InstructionKind> {
    Ok(match words_to_expand(untyped)? {
        Some(words) => InstructionKind::ExpandedCmd(words),
        None => InstructionKind::Cmd(run::command(untyped.line, untyped.arguments)?),
    })
}

pub fn entrypoint(untyped: &mut UntypedInstruction<'_>) -> Result<InstructionKind> {
    Ok(match words_to_expand(untyped)? {
        Some(words) => InstructionKind::ExpandedEntrypoint(words),
        None => InstructionKind::Entrypoint(run::command(untyped.line, untyped.arguments)?),
    })
}

/// `None` without `--expand`.
fn words_to_expand(untyped: &mut UntypedInstruction<'_>) -> Result<Option<Vec<Word>>> {
    if untyped.flags.switch("--expand") != Some(true) {
        return Ok(None);
    }
    let words = split::json_list(untyped.line, untyped.arguments)?;
    if words.is_none() {
        let flag = untyped.line.split_whitespace().find(|word| word.starts_with("--expand"));
        let error = Diagnostic::syntax("--expand needs a JSON array, and this is the shell form");
        let hint = format!(r#"write {} --expand ["program", "$NAME"]"#, untyped.keyword);
        return Err(error.marking(flag.map(|flag| untyped.line.span_of(flag))).hint(hint));
    }
    Ok(words)
}
