//! `ONBUILD`.

use super::{UntypedInstruction, simple, typed};
use crate::base::diagnostic::{Diagnostic, Result};
use crate::syntax::reference::is_reference;
use crate::syntax::split::{self, LineParts};
use crate::syntax::{Heredoc, InstructionKind, Word};

pub fn parse(untyped: &mut UntypedInstruction<'_>) -> Result<InstructionKind> {
    untyped.one_text()?;
    let line = untyped.line;
    let parts = LineParts::split(line, untyped.arguments, untyped.escape);
    let written_keyword = &line[parts.keyword.clone()];
    let keyword = written_keyword.to_uppercase();
    if matches!(keyword.as_str(), "ONBUILD" | "FROM" | "MAINTAINER") {
        let error = Diagnostic::syntax(format!("{keyword} can't be an ONBUILD trigger"));
        return Err(error.marking(line.span_of(written_keyword)));
    }
    // Any other mistake in a trigger shows only where it fires, as in BuildKit.
    if let (trigger, None) = typed(line, "", &parts, untyped.heredocs, untyped.escape)
        && !trigger.may_be_trigger()
    {
        let error = Diagnostic::syntax("an ONBUILD trigger can't hold a reference, or anything but plain Dockerfile");
        let has_reference = trigger.operands().into_iter().flatten().any(|operand| is_reference(operand));
        return Err(error.hint(if has_reference && !matches!(trigger, InstructionKind::EnvFrom(_)) {
            "it ends up in the image; import the file into a named stage, and use that name"
        } else {
            "it ends up in the image, where other frontends read it"
        }));
    }
    require_words(&keyword, line, &line[parts.arguments.clone()], untyped.escape)?;
    let trigger = [split::split_first(line).1, untyped.trailing_space].concat();
    Ok(InstructionKind::Onbuild(Heredoc::append_all(&trigger, untyped.heredocs)))
}

/// BuildKit splits a trigger into words where it is written, and refuses one that does not split.
fn require_words(keyword: &str, line: &Word, arguments: &str, escape: char) -> Result<()> {
    match keyword {
        "ENV" | "LABEL" => match split::outside_quotes(arguments, escape).as_slice() {
            [first, ..] if !first.contains('=') => simple::legacy_assignment(keyword, line, arguments).map(drop),
            words => match words.iter().find(|word| !word.contains('=')) {
                Some(word) => Err(simple::no_assignment(line, word)),
                None => Ok(()),
            },
        },
        "ADD" | "CMD" | "COPY" | "ENTRYPOINT" | "RUN" | "SHELL" | "VOLUME" => {
            split::json_list(line, arguments).map(drop)
        }
        "HEALTHCHECK" => split::json_list(line, split::split_first(arguments).1).map(drop),
        _ => Ok(()),
    }
}
