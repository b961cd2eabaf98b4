//! A misspelt parameter leaves the other file with its default.

use std::rc::Rc;

use crate::base::diagnostic::Diagnostic;
use crate::base::rule::Rule;
use crate::syntax::expand::variables;
use crate::syntax::{Instruction, InstructionKind, MountFlag, Word, WordSyntax};

pub static RULE: Rule =
    Rule::new("UnusedImportArg", "Each --build-arg of an import or include is declared by a file that it reaches");

/// `instructions` are those of the file that gets the parameter `name`.
pub fn finding(name: &Word, instructions: &[Rc<Instruction>]) -> Diagnostic {
    // ARGs stand near the top, and a search of a whole huge file for each parameter would be slow.
    const MOST_SEARCHED: usize = 200;
    let declared = instructions.iter().take(MOST_SEARCHED).flat_map(|instruction| instruction.declarations());
    RULE.finding(format!("no file that this reaches declares ARG {name}, so the value is not used"))
        .marking(name.span())
        .suggesting(name, declared.take(MOST_SEARCHED).map(|declaration| declaration.name.as_str()))
}

/// The variables in those words of an instruction that can read a global ARG without declaring it.
pub fn globals_named_by(instruction: &Instruction) -> Vec<&str> {
    let WordSyntax::Dockerfile { escape } = instruction.syntax else { return Vec::new() };
    let mut words: Vec<&Word> = instruction.kind.operands().into_iter().flatten().collect();
    match &instruction.kind {
        InstructionKind::Arg(declarations) => words.extend(declarations.iter().filter_map(|each| each.value.as_ref())),
        InstructionKind::From(from) => words.extend([&from.base].into_iter().chain(&from.platform)),
        InstructionKind::Include(include) => words.push(&include.reference),
        InstructionKind::Run(run) => words.extend(run.mounts.iter().filter_map(MountFlag::context)),
        _ => {}
    }
    if let Some(flags) = instruction.kind.import_flags() {
        words.extend(flags.bindings.iter().map(|(_, replacement)| replacement).chain(&flags.context));
    }
    let mut names = Vec::new();
    for parameter in instruction.kind.parameters() {
        match &parameter.value {
            Some(word) => words.push(word),
            None => names.push(parameter.name.as_str()),
        }
    }
    for word in words {
        names.extend(variables(word, escape).into_iter().map(|name| &word[name]));
    }
    names
}
