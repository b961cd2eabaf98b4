//! An empty line makes one instruction look like two.

use crate::base::diagnostic::Diagnostic;
use crate::base::rule::Rule;
use crate::syntax::Instruction;

pub static RULE: Rule = Rule::new("NoEmptyContinuation", "No empty line stands among continued lines")
    .page("no-empty-continuation")
    .ignoring_comments();

pub fn check(instruction: &Instruction) -> Option<Diagnostic> {
    let last_line = instruction.empty_continuation?;
    Some(
        RULE.finding("an empty line stands inside this instruction")
            .at(last_line)
            .hint("remove it, or make it a comment"),
    )
}
