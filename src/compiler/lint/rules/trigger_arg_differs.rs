//! An `ONBUILD ARG` has one text, while the stages that fire it may each get another value.

use crate::base::diagnostic::Diagnostic;
use crate::base::rule::{Rule, RuleLevel};
use crate::base::text::Span;

pub static RULE: Rule =
    Rule::new("TriggerArgDiffers", "In a flattened file, an ONBUILD ARG gives each stage its own value")
        .level(RuleLevel::MildWarning);

pub fn finding(span: Span) -> Diagnostic {
    RULE.finding("the flattened file has one default for this trigger, which is not right wherever it fires")
        .marking(span)
        .hint("declare the ARG in the stages that are built on this one")
}
