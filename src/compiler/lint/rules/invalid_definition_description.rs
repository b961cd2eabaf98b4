//! `--call=outline` and `--call=targets` show a comment only if it starts with the name.

use crate::base::diagnostic::Diagnostic;
use crate::base::rule::{Rule, RuleLevel};
use crate::syntax::{Instruction, InstructionKind};

pub static RULE: Rule =
    Rule::new("InvalidDefinitionDescription", "A comment right above a stage or an ARG starts with its name")
        .page("invalid-definition-description")
        .level(RuleLevel::Experimental);

pub fn check(instruction: &Instruction) -> Option<Diagnostic> {
    let first_word = instruction.comments.last()?.split(' ').next()?;
    let names: Vec<String> = match &instruction.kind {
        InstructionKind::From(from) => Vec::from_iter(from.stage_name()),
        _ => instruction.declarations().iter().map(|declaration| declaration.name.to_string()).collect(),
    };
    if names.iter().any(|name| name == first_word) {
        return None;
    }
    let name = names.first()?;
    let hint = format!("write `# {name} what it is for`, or put a line with only `#` between the two");
    Some(RULE.finding(format!("the comment above is not a description of `{name}`")).hint(hint))
}
