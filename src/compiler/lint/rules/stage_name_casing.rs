//! `FROM` finds a stage only by its name in lower case.

use crate::base::diagnostic::{Diagnostic, Fix};
use crate::base::rule::Rule;
use crate::syntax::{Instruction, InstructionKind};

pub static RULE: Rule =
    Rule::new("StageNameCasing", "The name of a stage is written in lower case").page("stage-name-casing");

pub fn check(instruction: &Instruction) -> Option<Diagnostic> {
    let InstructionKind::From(from) = &instruction.kind else { return None };
    let name = &from.alias.as_ref()?.name;
    if !name.contains(char::is_uppercase) {
        return None;
    }
    let finding = RULE.finding(format!("the stage name `{name}` has capitals"));
    // Every use finds the stage by its name in lower case already, so no use needs to change with it.
    let wanted = name.to_lowercase();
    let fix = || Some(Fix::safe(format!("Write `{wanted}`")).replacing(name.span(), name, &wanted));
    Some(finding.marking(name.span()).hint(format!("write `{wanted}`")).fixed_by(fix))
}
