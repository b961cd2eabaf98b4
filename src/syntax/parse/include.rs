//! `INCLUDE`, and its three kin that read a `.env` file.

use super::Request;
use crate::base::diagnostic::Result;
use crate::syntax::{Include, IncludeKind, Kind, words};

pub fn parse(request: &mut Request<'_>) -> Result<Kind> {
    let [reference] = words::quoted(request.arguments, request.escape)[..] else {
        return Err(request.needs("one file").hint("put a path with spaces in quotes, and flags before it"));
    };
    let kind = match request.keyword {
        "INCLUDE_ARGS" => IncludeKind::Args,
        "INCLUDE_ENVS" => IncludeKind::Envs,
        "INCLUDE_LABELS" => IncludeKind::Labels,
        _ => IncludeKind::Instructions,
    };
    let optional = request.flags.switch("--optional")? == Some(true);
    let args = if kind == IncludeKind::Instructions { request.flags.build_args()? } else { Vec::new() };
    Ok(Kind::Include(Box::new(Include { kind, reference: reference.to_owned(), optional, args })))
}
