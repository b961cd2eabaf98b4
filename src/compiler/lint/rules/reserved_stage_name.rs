//! `scratch` is the empty image, and `context` is the build context.

use crate::base::diagnostic::Diagnostic;
use crate::base::rule::Rule;
use crate::syntax::{Instruction, InstructionKind};

pub static RULE: Rule = Rule::new("ReservedStageName", "No stage is called scratch or context")
    .page("reserved-stage-name")
    .ignoring_comments();

pub fn check(instruction: &Instruction) -> Option<Diagnostic> {
    let InstructionKind::From(from) = &instruction.kind else { return None };
    let written = &from.alias.as_ref()?.name;
    let name = ["scratch", "context"].into_iter().find(|reserved| written.eq_ignore_ascii_case(reserved))?;
    Some(
        RULE.finding(format!("`{name}` has a meaning of its own, and should not name a stage")).marking(written.span()),
    )
}
