//! An image for one platform only is used whatever was asked for, and then may not run.

use buildkit_llb::Platform;

use crate::base::diagnostic::Diagnostic;
use crate::base::rule::Rule;
use crate::base::text::Span;

pub static RULE: Rule =
    Rule::new("InvalidBaseImagePlatform", "A base image is made for the platform that is built").ignoring_comments();

pub fn check(image: &str, span: Span, wanted: &Platform, found: &Platform) -> Option<Diagnostic> {
    if wanted.same_family(found) {
        return None;
    }
    let (wanted, found) = (wanted.clone().normalized(), found.clone().normalized());
    Some(RULE.finding(format!("{image} is an image for {found}, but this stage is built for {wanted}")).marking(span))
}
