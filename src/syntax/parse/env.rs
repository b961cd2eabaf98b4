//! `ENV`, with values of its own or with `--from`.

use super::{UntypedInstruction, simple};
use crate::base::diagnostic::{Diagnostic, Result};
use crate::syntax::{EnvFromArguments, InstructionKind, split};

pub fn parse(untyped: &mut UntypedInstruction<'_>) -> Result<InstructionKind> {
    let Some(from) = untyped.flags.required_with_quotes("--from") else {
        // A misspelt `--from` is the cause of what would be wrong with the names after it.
        if let Some(mistake) = untyped.flags.take_mistake(untyped.keyword) {
            return Err(mistake);
        }
        return simple::assignments(untyped).map(InstructionKind::Env);
    };
    let mut names = Vec::new();
    for word in split::outside_quotes(untyped.arguments, untyped.escape) {
        if word.contains('=') {
            let error = Diagnostic::syntax(format!("ENV --from takes only names, and `{word}` has a value"));
            untyped.note(error.marking(untyped.line.span_of(word)).hint("set it in an ENV of its own"));
        } else {
            names.push(untyped.line.part(word));
        }
    }
    Ok(InstructionKind::EnvFrom(Box::new(EnvFromArguments { from, import: untyped.flags.import(), names })))
}
