//! `COPY` and `ADD`.

use super::Request;
use crate::base::diagnostic::{Diagnostic, Result};
use crate::syntax::{Heredoc, Kind, Transfer, words};

pub fn parse(request: &mut Request<'_>) -> Result<Kind> {
    let mut arguments = words::list(request.arguments)?;
    let dest = arguments.pop().filter(|_| !arguments.is_empty());
    let dest = dest.ok_or_else(|| request.needs("a source and a destination").hint("`.` is the working directory"))?;
    if matches!(Heredoc::opened_by_word(&dest), Ok(Some(_))) {
        return Err(Diagnostic::syntax("a heredoc can't be the destination").marking(&dest));
    }
    let (sources, inline) = split_sources(arguments, &request.heredocs);

    let is_add = request.keyword == "ADD";
    let flags = &mut request.flags;
    Ok(Kind::Copy(Box::new(Transfer {
        is_add,
        sources,
        inline,
        dest,
        from: flags.word("--from")?,
        chown: flags.text("--chown")?,
        chmod: flags.text("--chmod")?,
        exclude: flags.repeated("--exclude")?,
        link: flags.switch("--link")? == Some(true),
        parents: !is_add && flags.switch("--parents")? == Some(true),
        checksum: if is_add { flags.text("--checksum")? } else { String::new() },
        keep_git_dir: if is_add { flags.switch("--keep-git-dir")? } else { None },
        unpack: if is_add { flags.switch("--unpack")? } else { None },
        import: flags.import()?,
    })))
}

fn split_sources(arguments: Vec<String>, heredocs: &[Heredoc]) -> (Vec<String>, Vec<Heredoc>) {
    let (mut paths, mut inline) = (Vec::new(), Vec::new());
    for argument in arguments {
        let Ok(Some(marker)) = Heredoc::opened_by_word(&argument) else {
            paths.push(argument);
            continue;
        };
        let body = heredocs.iter().rfind(|heredoc| heredoc.name == marker.name).map(|heredoc| heredoc.body.clone());
        inline.push(Heredoc { body: body.unwrap_or_default(), ..marker });
    }
    (paths, inline)
}
