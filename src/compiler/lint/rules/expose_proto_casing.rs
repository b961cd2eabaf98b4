//! Images hold protocols in lower case.

use crate::base::diagnostic::Diagnostic;
use crate::base::rule::Rule;
use crate::base::text::Span;

pub static RULE: Rule =
    Rule::new("ExposeProtoCasing", "The protocol in EXPOSE is written in lower case").page("expose-proto-casing");

pub fn check(port: &str, protocol: &str, span: Span) -> Option<Diagnostic> {
    if !protocol.contains(char::is_uppercase) {
        return None;
    }
    Some(RULE.finding(format!("the protocol of `{port}` has capitals")).marking(span))
}
