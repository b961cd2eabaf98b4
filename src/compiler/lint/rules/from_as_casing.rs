//! `FROM a as b` mixes two styles in one line.

use crate::base::diagnostic::{Diagnostic, Fix};
use crate::base::rule::Rule;
use crate::syntax::{Instruction, InstructionKind};

pub static RULE: Rule = Rule::new("FromAsCasing", "FROM and AS are written in the same case").page("from-as-casing");

pub fn check(instruction: &Instruction) -> Option<Diagnostic> {
    let InstructionKind::From(from) = &instruction.kind else { return None };
    let written = &from.alias.as_ref()?.keyword;
    let keyword = instruction.keyword();
    let wanted = match keyword {
        "FROM" => "AS",
        "from" => "as",
        _ => return None,
    };
    if written.as_str() == wanted {
        return None;
    }
    Some(
        RULE.finding(format!("`{written}` is not in the case of `{keyword}`"))
            .marking(written.span())
            .hint(format!("write `{wanted}`"))
            .fixed_by(|| Some(Fix::safe(format!("Write `{wanted}`")).replacing(written.span(), written, wanted))),
    )
}
