//! `COPY` and `ADD`.

use std::collections::HashMap;
use std::rc::Rc;

use super::UntypedInstruction;
use crate::base::diagnostic::{Diagnostic, Result};
use crate::syntax::heredoc::HeredocMarker;
use crate::syntax::{CopyArguments, Heredoc, InstructionKind, Word, split};

pub fn parse(untyped: &mut UntypedInstruction<'_>) -> Result<InstructionKind> {
    let mut arguments = split::list(untyped.line, untyped.arguments)?;
    let dest = match arguments.pop() {
        Some(dest) if !arguments.is_empty() => dest,
        _ => return Err(untyped.needs("a source and a destination").hint("`.` is the working directory")),
    };
    if matches!(HeredocMarker::parse(&dest, dest.span()), Ok(Some(_))) {
        return Err(Diagnostic::syntax("a heredoc can't be the destination").marking(dest.span()));
    }
    let (sources, inline) = split_sources(arguments, untyped.heredocs);

    let is_add = untyped.keyword == "ADD";
    let flags = &mut untyped.flags;
    Ok(InstructionKind::Copy(Box::new(CopyArguments {
        is_add,
        sources,
        inline,
        dest,
        from: flags.with_quotes("--from"),
        chown: flags.non_empty("--chown"),
        chmod: flags.non_empty("--chmod"),
        exclude: flags.repeated("--exclude").iter().map(Word::to_string).collect(),
        link: flags.switch("--link") == Some(true),
        parents: !is_add && flags.switch("--parents") == Some(true),
        checksum: if is_add { flags.non_empty("--checksum") } else { None },
        keep_git_dir: if is_add { flags.switch("--keep-git-dir") } else { None },
        unpack: if is_add { flags.switch("--unpack") } else { None },
        import: flags.import(),
    })))
}

/// Of two heredocs with one name, both markers get the last.
fn split_sources(arguments: Vec<Word>, heredocs: &[Heredoc]) -> (Vec<Word>, Vec<Heredoc>) {
    let by_name: HashMap<&str, &Heredoc> = heredocs.iter().map(|heredoc| (&*heredoc.marker.name, heredoc)).collect();
    let mut paths = Vec::with_capacity(arguments.len());
    let mut inline = Vec::new();
    for argument in arguments {
        let Ok(Some(marker)) = HeredocMarker::parse(&argument, argument.span()) else {
            paths.push(argument);
            continue;
        };
        inline.push(match by_name.get(&*marker.name) {
            Some(heredoc) => Heredoc { marker, ..Heredoc::clone(heredoc) },
            None => Heredoc { marker, body: Rc::new(Word::standing_at("", argument.span())), end: None },
        });
    }
    (paths, inline)
}
