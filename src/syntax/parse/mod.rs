//! From a logical line to a typed instruction.

mod copy;
mod env;
mod flags;
mod from;
mod healthcheck;
mod include;
mod onbuild;
mod run;
mod simple;
mod start_command;

use flags::Flags;

use super::lines::LogicalLine;
use super::split::{LineParts, outside_quotes};
use super::{Heredoc, Instruction, InstructionKind, Word, WordSyntax};
use crate::base::diagnostic::{Diagnostic, Fix, Result};

/// The parts of one instruction, as its parser gets them.
struct UntypedInstruction<'a> {
    /// In capitals.
    keyword: &'static str,
    flags: Flags<'a>,
    /// A slice of `line`.
    arguments: &'a str,
    line: &'a Word,
    trailing_space: &'a str,
    heredocs: &'a [Heredoc],
    escape: char,
    /// The first mistake in the arguments that the parser could read past.
    mistake: Option<Diagnostic>,
}

type Parser = fn(&mut UntypedInstruction<'_>) -> Result<InstructionKind>;

const INSTRUCTIONS: [(&str, Parser); 23] = [
    ("ADD", copy::parse),
    ("ARG", simple::arg),
    ("CMD", start_command::cmd),
    ("COPY", copy::parse),
    ("ENTRYPOINT", start_command::entrypoint),
    ("ENV", env::parse),
    ("EXPOSE", simple::expose),
    ("FROM", from::parse),
    ("HEALTHCHECK", healthcheck::parse),
    ("INCLUDE", include::parse),
    ("INCLUDE_ARGS", include::parse),
    ("INCLUDE_ENVS", include::parse),
    ("INCLUDE_LABELS", include::parse),
    ("LABEL", |untyped| simple::assignments(untyped).map(InstructionKind::Label)),
    ("MAINTAINER", |untyped| Ok(InstructionKind::Maintainer(untyped.one_text()?.to_string()))),
    ("MERGE", simple::merge),
    ("ONBUILD", onbuild::parse),
    ("RUN", run::parse),
    ("SHELL", simple::shell),
    ("STOPSIGNAL", simple::stop_signal),
    ("USER", |untyped| untyped.one_text().map(InstructionKind::User)),
    ("VOLUME", simple::volume),
    ("WORKDIR", |untyped| untyped.one_text().map(InstructionKind::Workdir)),
];

/// The keywords of all instructions, in capitals.
#[cfg(test)]
pub fn keywords() -> Vec<&'static str> {
    INSTRUCTIONS.iter().map(|(keyword, _)| *keyword).collect()
}

/// The instruction, and its first mistake if it has any.
pub fn instruction(line: LogicalLine) -> (Instruction, Option<Diagnostic>) {
    let parts = LineParts::split(&line.text, &line.text, line.escape);
    let (kind, mistake) = typed(&line.text, &line.trailing_space, &parts, &line.heredocs, line.escape);
    let mistake = line.mistake.or(mistake).map(|mistake| mistake.at(line.span));
    let instruction = Instruction {
        kind,
        span: line.span,
        line: line.text,
        parts,
        heredocs: line.heredocs,
        comments: line.comments.into(),
        syntax: WordSyntax::Dockerfile { escape: line.escape },
        empty_continuation: line.empty_continuation,
        has_mistake: mistake.is_some(),
    };
    (instruction, mistake)
}

fn typed(
    line: &Word,
    trailing_space: &str,
    parts: &LineParts,
    heredocs: &[Heredoc],
    escape: char,
) -> (InstructionKind, Option<Diagnostic>) {
    let written = &line[parts.keyword.clone()];
    let Some(&(keyword, parse)) = INSTRUCTIONS.iter().find(|(name, _)| name.eq_ignore_ascii_case(written)) else {
        let error = Diagnostic::syntax(format!("unknown instruction `{written}`")).marking(line.span_of(written));
        return (InstructionKind::Unknown, Some(error.suggesting(written, INSTRUCTIONS.map(|(name, _)| name))));
    };
    let mut untyped = UntypedInstruction {
        keyword,
        flags: Flags::new(line, parts, escape),
        arguments: &line[parts.arguments.clone()],
        line,
        trailing_space,
        heredocs,
        escape,
        mistake: None,
    };
    let parsed = parse(&mut untyped);
    let missing_value = untyped.flags.missing_value();
    match parsed {
        Ok(kind) => (kind, missing_value.or(untyped.mistake).or(untyped.flags.finish(keyword))),
        Err(error) => (InstructionKind::Malformed, missing_value.or(Some(error))),
    }
}

impl UntypedInstruction<'_> {
    fn needs(&self, what: &str) -> Diagnostic {
        Diagnostic::syntax(format!("{} needs {what}", self.keyword))
    }

    /// For an instruction with too many words. If a comment starts among them, the hint of `error` says so.
    fn explain_comment(&self, error: Diagnostic) -> Diagnostic {
        let words = outside_quotes(self.arguments, self.escape);
        let Some(start) = words.iter().skip(1).find(|word| word.starts_with('#')) else { return error };
        let (code, comment) = self.line.split_at(self.line.range_of(start).start);
        let with_gap = &self.line[code.trim_end().len()..];
        let top = self.line.span_of(&self.line[..0]);
        let error =
            error.marking(self.line.span_of(comment)).hint("a comment needs a line of its own, so put it above");
        error.fixed_by(|| {
            let fix = Fix::offered("Put the comment above").replacing(top, "", format!("{comment}\n"));
            Some(fix.replacing(self.line.span_of(with_gap), with_gap, ""))
        })
    }

    fn note(&mut self, mistake: Diagnostic) {
        self.mistake.get_or_insert(mistake);
    }

    /// All the arguments as one word, which must not be empty.
    fn one_text(&self) -> Result<Word> {
        if self.arguments.is_empty() {
            return Err(self.needs("an argument"));
        }
        Ok(self.line.part(self.arguments))
    }
}
