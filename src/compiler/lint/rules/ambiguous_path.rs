//! Outside the root, `/x` is tried as `./x` first, and the two may be different files.

use std::rc::Rc;

use crate::base::diagnostic::Diagnostic;
use crate::base::rule::Rule;
use crate::base::text::Span;
use crate::compiler::sources::Location;

pub static RULE: Rule = Rule::new("AmbiguousPath", "A path that starts with / finds only one file");

pub fn check(found: &[(Location, Rc<[u8]>)], reference: Span) -> Option<Diagnostic> {
    let [(near, near_bytes), (top, top_bytes)] = found else { return None };
    if near_bytes == top_bytes {
        return None;
    }
    Some(finding(near, top, reference))
}

pub fn finding(near: &Location, top: &Location, reference: Span) -> Diagnostic {
    let [near, top] = [near.name(), top.name()].map(|name| if name.is_empty() { "the context".into() } else { name });
    let finding = RULE.finding(format!("this path finds both {near} and {top}, and the first is used"));
    finding.marking(reference).hint("write a relative path")
}
