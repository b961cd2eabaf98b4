//! `FROM`.

use super::Request;
use crate::base::diagnostic::{Diagnostic, Result};
use crate::syntax::{Base, Kind, words};

pub fn parse(request: &mut Request<'_>) -> Result<Kind> {
    let (operand, alias) = match words::quoted(request.arguments, request.escape)[..] {
        [operand] => (operand, None),
        [operand, keyword, name] if keyword.eq_ignore_ascii_case("AS") => {
            (operand, Some((keyword.to_owned(), stage_name(name)?)))
        }
        _ => {
            let error = request.needs("an image, stage or file, and then at most `AS name`");
            return Err(error.hint("put a path with spaces in quotes"));
        }
    };
    let platform = request.flags.optional("--platform")?.filter(|platform| !platform.is_empty());
    Ok(Kind::From(Box::new(Base { operand: operand.to_owned(), alias, platform, import: request.flags.import()? })))
}

fn stage_name(name: &str) -> Result<String> {
    let allowed = |c: char| c.is_ascii_alphanumeric() || "-_.".contains(c);
    if name.starts_with(|c: char| c.is_ascii_alphabetic()) && name.chars().all(allowed) {
        return Ok(name.to_owned());
    }
    let error = Diagnostic::syntax(format!("`{name}` can't be the name of a stage")).marking(name);
    Err(error.hint("a name starts with a letter, and goes on with letters, digits, `-`, `_` and `.`"))
}
