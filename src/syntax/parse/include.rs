//! `INCLUDE`, and its three kin that read a `.env` file.

use super::UntypedInstruction;
use crate::base::diagnostic::Result;
use crate::syntax::{IncludeArguments, IncludeKind, InstructionKind, split};

pub fn parse(untyped: &mut UntypedInstruction<'_>) -> Result<InstructionKind> {
    let kind = match untyped.keyword {
        "INCLUDE_ARGS" => IncludeKind::Args,
        "INCLUDE_ENVS" => IncludeKind::Envs,
        "INCLUDE_LABELS" => IncludeKind::Labels,
        _ => IncludeKind::Instructions,
    };
    let optional = untyped.flags.switch("--optional") == Some(true);
    let parameters = if kind == IncludeKind::Instructions { untyped.flags.parameters() } else { Vec::new() };
    let [reference] = split::outside_quotes(untyped.arguments, untyped.escape)[..] else {
        let error = untyped.needs("one file").hint("put a path with spaces in quotes, and flags before it");
        return Err(untyped.explain_comment(error));
    };
    let reference = untyped.line.part(reference);
    Ok(InstructionKind::Include(Box::new(IncludeArguments { kind, reference, optional, parameters })))
}
