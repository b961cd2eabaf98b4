//! The instructions that have no flags, and the assignments that `ENV` shares with `LABEL`.

use super::UntypedInstruction;
use crate::base::diagnostic::{Diagnostic, Result};
use crate::base::url::split_off;
use crate::syntax::{ArgDeclaration, Assignments, InstructionKind, Word, split};

pub fn arg(untyped: &mut UntypedInstruction<'_>) -> Result<InstructionKind> {
    untyped.flags.ignore();
    let line = untyped.line;
    let mut declarations = Vec::with_capacity(1);
    for word in at_least_one_word(untyped)? {
        let (name, value) = split_off(word, '=');
        if name.is_empty() {
            untyped.note(untyped.needs("a name before each `=`").marking(line.span_of(word)));
        } else {
            declarations.push(ArgDeclaration { name: line.part(name), value: value.map(|value| line.part(value)) });
        }
    }
    Ok(InstructionKind::Arg(declarations))
}

pub fn merge(untyped: &mut UntypedInstruction<'_>) -> Result<InstructionKind> {
    Ok(InstructionKind::Merge(at_least_one_word(untyped)?.into_iter().map(|word| untyped.line.part(word)).collect()))
}

fn at_least_one_word<'a>(untyped: &UntypedInstruction<'a>) -> Result<Vec<&'a str>> {
    let words = split::outside_quotes(untyped.arguments, untyped.escape);
    if words.is_empty() { Err(untyped.needs("an argument")) } else { Ok(words) }
}

pub fn assignments(untyped: &mut UntypedInstruction<'_>) -> Result<Assignments> {
    let line = untyped.line;
    let words = at_least_one_word(untyped)?;
    if words.first().is_some_and(|first| !first.contains('=')) {
        return legacy_assignment(untyped.keyword, line, untyped.arguments);
    }
    let mut pairs = Vec::with_capacity(1);
    for word in words {
        match word.split_once('=') {
            Some((key, value)) if !key.is_empty() => pairs.push((line.part(key), line.part(value))),
            _ => untyped.note(no_assignment(line, word)),
        }
    }
    Ok(Assignments { pairs, is_legacy: false })
}

/// `KEY value`.
pub fn legacy_assignment(keyword: &str, line: &Word, arguments: &str) -> Result<Assignments> {
    let (key, value) = split::split_first(arguments);
    if value.is_empty() {
        return Err(Diagnostic::syntax(format!("{keyword} needs a value")).hint(format!("write {key}=VALUE")));
    }
    Ok(Assignments { pairs: vec![(line.part(key), line.part(value))], is_legacy: true })
}

pub fn no_assignment(line: &Word, word: &str) -> Diagnostic {
    Diagnostic::syntax(format!("`{word}` is not of the form KEY=VALUE"))
        .marking(line.span_of(word))
        .hint("put a value with spaces in quotes")
}

pub fn expose(untyped: &mut UntypedInstruction<'_>) -> Result<InstructionKind> {
    let arguments = untyped.one_text()?;
    let mut ports: Vec<&str> = split::at_blanks(&arguments).collect();
    // The image's history lists them in this order.
    ports.sort();
    Ok(InstructionKind::Expose(ports.into_iter().map(|port| arguments.part(port)).collect()))
}

pub fn volume(untyped: &mut UntypedInstruction<'_>) -> Result<InstructionKind> {
    let written = split::list(untyped.line, untyped.arguments)?;
    let paths: Vec<Word> = written.iter().map(|path| path.part(path.trim())).collect();
    if paths.is_empty() || paths.iter().any(|path| path.is_empty()) {
        return Err(untyped.needs("paths that are not empty"));
    }
    Ok(InstructionKind::Volume(paths))
}

pub fn shell(untyped: &mut UntypedInstruction<'_>) -> Result<InstructionKind> {
    match split::json_list(untyped.line, untyped.arguments)? {
        Some(shell) if !shell.is_empty() => Ok(InstructionKind::Shell(shell.iter().map(Word::to_string).collect())),
        _ => Err(untyped.needs("a JSON array").hint(r#"write SHELL ["/bin/bash", "-c"]"#)),
    }
}

pub fn stop_signal(untyped: &mut UntypedInstruction<'_>) -> Result<InstructionKind> {
    untyped.flags.ignore();
    untyped.one_text().map(InstructionKind::StopSignal)
}
