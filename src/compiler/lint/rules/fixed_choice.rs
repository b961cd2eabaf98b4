//! A flattened file holds only the files and the imported stages that were chosen when it was made.

use crate::base::diagnostic::Diagnostic;
use crate::base::rule::{Rule, RuleLevel};
use crate::base::text::Span;

pub static RULE: Rule = Rule::new("FixedChoice", "In a flattened file, a variable still chooses what it chose before")
    .level(RuleLevel::MildWarning);

pub fn finding(span: Span) -> Diagnostic {
    RULE.finding("in the flattened file, this choice does not follow another --build-arg or --platform")
        .marking(span)
        .hint("flatten again with the values that the build will get")
}

pub fn of_shared_file(span: Span) -> Diagnostic {
    RULE.finding(
        "in the flattened file, this import shares its stages with another, whatever --build-arg would set them apart",
    )
    .marking(span)
    .hint("flatten again with the values that the build will get")
}

pub fn of_generated_file(span: Span) -> Diagnostic {
    RULE.finding("the flattened file holds what was generated this time, and does not generate it again")
        .marking(span)
        .hint("flatten again whenever the generator would write something else")
}
