//! `flatten` may read above the context, where a build starts the same path at the root's real place.

use crate::base::diagnostic::Diagnostic;
use crate::base::rule::{Rule, RuleLevel};
use crate::compiler::sources::Location;

pub static RULE: Rule = Rule::new("FileAboveContext", "flatten reads the same file for a path with .. as a build does")
    .level(RuleLevel::Advice);

pub fn finding(flattened: &Location, built: &Location) -> Diagnostic {
    RULE.finding(format!("this reads {}, above the context, but a build reads {}", flattened.name(), built.name()))
        .hint(format!("write /{} for the file that a build reads", built.path))
}
