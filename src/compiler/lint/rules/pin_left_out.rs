//! No lock goes with a flattened file, and some `ADD`s have no place for a pin.

use crate::base::diagnostic::Diagnostic;
use crate::base::rule::{Rule, RuleLevel};
use crate::base::text::Span;

pub static RULE: Rule =
    Rule::new("PinLeftOut", "A flattened file has each pin of the lock").level(RuleLevel::MildWarning);

pub fn beside_other_sources(span: Span) -> Diagnostic {
    RULE.finding("in the flattened file, this source is not pinned, since --checksum is for one source alone")
        .marking(span)
        .hint("give it an ADD of its own")
}

pub fn of_unknown_url(span: Span) -> Diagnostic {
    RULE.finding("in the flattened file, this source is not pinned, since its URL may read an ENV of the base image")
        .marking(span)
        .hint("spell the value out in an ARG")
}
