//! From a logical line to a typed instruction.

mod copy;
mod flags;
mod from;
mod healthcheck;
mod include;
mod run;
mod simple;

use flags::Flags;

use super::lines::Line;
use super::words::Parts;
use super::{Heredoc, Instruction, Kind};
use crate::base::diagnostic::{Diagnostic, Result};

/// What the parser of one instruction gets.
struct Request<'a> {
    /// In capitals.
    keyword: &'static str,
    flags: Flags<'a>,
    arguments: &'a str,
    /// The whole line.
    text: &'a str,
    heredocs: Vec<Heredoc>,
    escape: char,
}

type Parser = fn(&mut Request<'_>) -> Result<Kind>;

const INSTRUCTIONS: [(&str, Parser); 23] = [
    ("ADD", copy::parse),
    ("ARG", simple::arg),
    ("CMD", |request| Ok(Kind::Cmd(run::command(request.arguments)?))),
    ("COPY", copy::parse),
    ("ENTRYPOINT", |request| Ok(Kind::Entrypoint(run::command(request.arguments)?))),
    ("ENV", |request| simple::pairs(request).map(Kind::Env)),
    ("EXPOSE", simple::expose),
    ("FROM", from::parse),
    ("HEALTHCHECK", healthcheck::parse),
    ("INCLUDE", include::parse),
    ("INCLUDE_ARGS", include::parse),
    ("INCLUDE_ENVS", include::parse),
    ("INCLUDE_LABELS", include::parse),
    ("LABEL", |request| simple::pairs(request).map(Kind::Label)),
    ("MAINTAINER", |request| request.text_argument().map(Kind::Maintainer)),
    ("MERGE", simple::merge),
    ("ONBUILD", simple::onbuild),
    ("RUN", run::parse),
    ("SHELL", simple::shell),
    ("STOPSIGNAL", simple::stop_signal),
    ("USER", |request| request.text_argument().map(Kind::User)),
    ("VOLUME", simple::volume),
    ("WORKDIR", |request| request.text_argument().map(Kind::Workdir)),
];

pub fn instruction(line: Line) -> (Instruction, Option<Diagnostic>) {
    let Line { span, text, comments, escape, empty_continuation, heredoc_length, heredocs } = line;
    let (kind, error) = match heredocs.and_then(|heredocs| kind(&text, heredocs, escape)) {
        Ok(kind) => (kind, None),
        Err(error) => (Kind::Invalid, Some(error.at(span))),
    };
    let text = text.trim().to_owned();
    (Instruction { kind, span, text, comments, escape: Some(escape), empty_continuation, heredoc_length }, error)
}

fn kind(text: &str, heredocs: Vec<Heredoc>, escape: char) -> Result<Kind> {
    let Parts { keyword, flags, arguments } = Parts::split(text, escape);
    let Some(&(keyword, parse)) = INSTRUCTIONS.iter().find(|(name, _)| name.eq_ignore_ascii_case(keyword)) else {
        let error = Diagnostic::syntax(format!("unknown instruction `{keyword}`"));
        return Err(error.suggesting(keyword, INSTRUCTIONS.map(|(name, _)| name)));
    };
    let mut request = Request { keyword, flags: Flags::new(&flags, escape), arguments, text, heredocs, escape };
    let kind = parse(&mut request)?;
    request.flags.finish(keyword)?;
    Ok(kind)
}

impl Request<'_> {
    fn needs(&self, what: &str) -> Diagnostic {
        Diagnostic::syntax(format!("{} needs {what}", self.keyword))
    }

    /// All the arguments as one text, which must not be empty.
    fn text_argument(&self) -> Result<String> {
        if self.arguments.is_empty() { Err(self.needs("an argument")) } else { Ok(self.arguments.to_owned()) }
    }
}
