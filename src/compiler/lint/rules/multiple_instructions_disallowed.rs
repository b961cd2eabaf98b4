//! Of several `CMD`s in one stage only the last counts, and so for `ENTRYPOINT` and `HEALTHCHECK`.

use crate::base::diagnostic::Diagnostic;
use crate::base::rule::Rule;
use crate::base::text::Span;

pub static RULE: Rule =
    Rule::new("MultipleInstructionsDisallowed", "A stage has at most one CMD, one ENTRYPOINT and one HEALTHCHECK")
        .page("multiple-instructions-disallowed");

pub fn check(keyword: &str, earlier: Option<Span>) -> Option<Diagnostic> {
    Some(RULE.finding(format!("this {keyword} has no effect, since another follows in the same stage")).at(earlier?))
}
