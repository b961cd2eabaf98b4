//! `FROM`. Whatever mistake it has, it starts a stage and keeps that stage's name.

use super::UntypedInstruction;
use crate::base::diagnostic::{Diagnostic, Result};
use crate::syntax::{FromArguments, InstructionKind, StageAlias, is_stage_name, split};

pub fn parse(untyped: &mut UntypedInstruction<'_>) -> Result<InstructionKind> {
    let line = untyped.line;
    let words = split::outside_quotes(untyped.arguments, untyped.escape);
    let alias = words.windows(2).rfind(|pair| pair[0].eq_ignore_ascii_case("AS"));
    let alias = alias.map(|pair| StageAlias { keyword: line.part(pair[0]), name: line.part(pair[1]) });
    match (words.as_slice(), &alias) {
        ([_], _) => {}
        ([_, keyword, _], Some(alias)) if keyword.eq_ignore_ascii_case("AS") => {
            if !is_stage_name(&alias.name) {
                let error = Diagnostic::syntax(format!("`{}` can't be the name of a stage", alias.name));
                let hint = "a name starts with a letter, and goes on with letters, digits, `-`, `_` and `.`";
                untyped.note(error.marking(alias.name.span()).hint(hint));
            }
        }
        _ => {
            let error = untyped.needs("an image, stage or file, and then at most `AS name`");
            untyped.note(untyped.explain_comment(error.hint("put a path with spaces in quotes")));
        }
    }
    Ok(InstructionKind::From(Box::new(FromArguments {
        base: line.part(words.first().copied().unwrap_or_default()),
        alias,
        platform: untyped.flags.non_empty("--platform"),
        import: untyped.flags.import(),
    })))
}
