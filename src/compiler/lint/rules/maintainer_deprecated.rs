//! Tools read the author from a label.

use crate::base::diagnostic::Diagnostic;
use crate::base::rule::Rule;
use crate::syntax::{Instruction, InstructionKind};

pub static RULE: Rule =
    Rule::new("MaintainerDeprecated", "A label names the author, and not MAINTAINER").page("maintainer-deprecated");

pub fn check(instruction: &Instruction) -> Option<Diagnostic> {
    let InstructionKind::Maintainer(_) = instruction.kind else { return None };
    Some(RULE.finding("MAINTAINER is deprecated").hint("write LABEL org.opencontainers.image.authors=…"))
}
