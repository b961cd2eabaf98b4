//! The instructions that have no flags.

use super::Request;
use crate::base::diagnostic::{Diagnostic, Result};
use crate::syntax::{Declaration, Heredoc, Kind, Pairs, words};

pub fn arg(request: &mut Request<'_>) -> Result<Kind> {
    request.flags.ignore();
    let declare = |word: &str| match word.split_once('=') {
        Some(("", _)) => Err(request.needs("a name before each `=`").marking(word)),
        Some((name, default)) => Ok(Declaration { name: name.into(), default: Some(default.into()) }),
        None => Ok(Declaration { name: word.into(), default: None }),
    };
    at_least_one_word(request)?.into_iter().map(declare).collect::<Result<_>>().map(Kind::Arg)
}

pub fn merge(request: &mut Request<'_>) -> Result<Kind> {
    Ok(Kind::Merge(at_least_one_word(request)?.into_iter().map(Into::into).collect()))
}

fn at_least_one_word<'a>(request: &Request<'a>) -> Result<Vec<&'a str>> {
    let words = words::quoted(request.arguments, request.escape);
    if words.is_empty() { Err(request.needs("an argument")) } else { Ok(words) }
}

pub fn pairs(request: &Request<'_>) -> Result<Pairs> {
    let words = at_least_one_word(request)?;
    if words.first().is_some_and(|first| !first.contains('=')) {
        return match words::split_first(request.arguments) {
            (key, "") => Err(request.needs("a value").hint(format!("write {key}=VALUE"))),
            (key, value) => Ok(Pairs { pairs: vec![(key.into(), value.into())], legacy: true }),
        };
    }
    let pair = |word: &str| match word.split_once('=') {
        Some((key, value)) if !key.is_empty() => Ok((key.into(), value.into())),
        _ => Err(Diagnostic::syntax(format!("`{word}` is not of the form KEY=VALUE"))
            .marking(word)
            .hint("put a value with spaces in quotes")),
    };
    Ok(Pairs { pairs: words.into_iter().map(pair).collect::<Result<_>>()?, legacy: false })
}

pub fn expose(request: &mut Request<'_>) -> Result<Kind> {
    let mut ports = words::plain(&request.text_argument()?);
    // The image's history lists them in this order.
    ports.sort();
    Ok(Kind::Expose(ports))
}

pub fn volume(request: &mut Request<'_>) -> Result<Kind> {
    let paths: Vec<String> = words::list(request.arguments)?.iter().map(|path| path.trim().to_owned()).collect();
    if paths.is_empty() || paths.iter().any(String::is_empty) {
        return Err(request.needs("paths that are not empty"));
    }
    Ok(Kind::Volume(paths))
}

pub fn shell(request: &mut Request<'_>) -> Result<Kind> {
    let shell = words::json_list(request.arguments)?.filter(|shell| !shell.is_empty());
    shell.map(Kind::Shell).ok_or_else(|| request.needs("a JSON array").hint(r#"write SHELL ["/bin/bash", "-c"]"#))
}

pub fn stop_signal(request: &mut Request<'_>) -> Result<Kind> {
    request.flags.ignore();
    request.text_argument().map(Kind::StopSignal)
}

pub fn onbuild(request: &mut Request<'_>) -> Result<Kind> {
    request.text_argument()?;
    let keyword = words::split_first(request.arguments).0.to_uppercase();
    if matches!(keyword.as_str(), "ONBUILD" | "FROM" | "MAINTAINER") {
        return Err(Diagnostic::syntax(format!("{keyword} can't be an ONBUILD trigger")));
    }
    // Any other mistake in a trigger shows only where it fires, as in BuildKit.
    let trigger = super::kind(request.arguments, request.heredocs.clone(), request.escape);
    if trigger.is_ok_and(|trigger| !trigger.may_be_trigger()) {
        let error = Diagnostic::syntax("an ONBUILD trigger can't hold a reference, or anything but plain Dockerfile");
        return Err(error.hint("it ends up in the image; import the file into a named stage, and use that name"));
    }
    let line = words::split_first(request.text.trim_start()).1;
    Ok(Kind::Onbuild(Heredoc::append_all(line, &request.heredocs)))
}
