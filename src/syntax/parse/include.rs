//! `INCLUDE`, and its three kin that read a `.env` file.

use super::UntypedInstruction;
use crate::base::diagnostic::Result;
use crate::syntax::{IncludeArguments, IncludeKind, InstructionKind, split};

pub fn parse(untyped: &mut UntypedInstruction<'_>) -> Result<InstructionKind> {
    let [reference] = split::outside_quotes(untyped.arguments, untyped.escape)[..] else {
        return Err(untyped.needs("one file").hint("put a path with spaces in quotes, and flags before it"));
    };
    let kind = match untyped.keyword {
        "INCLUDE_ARGS" => IncludeKind::Args,
        "INCLUDE_ENVS" => IncludeKind::Envs,
        "INCLUDE_LABELS" => IncludeKind::Labels,
        _ => IncludeKind::Instructions,
    };
    Ok(InstructionKind::Include(Box::new(IncludeArguments {
        kind,
        reference: untyped.line.part(reference),
        optional: untyped.flags.switch("--optional") == Some(true),
        parameters: if kind == IncludeKind::Instructions { untyped.flags.parameters() } else { Vec::new() },
    })))
}
