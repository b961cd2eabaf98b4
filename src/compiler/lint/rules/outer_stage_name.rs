//! With the original dockerfile-x, which pastes text, an imported file saw its importer's stages.

use crate::base::diagnostic::Diagnostic;
use crate::base::rule::Rule;
use crate::base::text::Span;

pub static RULE: Rule = Rule::new("OuterStageName", "An imported file does not count on a stage of its importer");

/// `import` is the instruction of `importer` that has the stage before it.
pub fn finding(name: &str, span: Span, importer: &str, import: Span) -> Diagnostic {
    RULE.finding(format!("`{name}` is an image here, and not the stage of that name in {importer}"))
        .marking(span)
        .hint(format!("to hand the stage in, import with --build-context={name}={name}"))
        .adding_flag(format!("--build-context={name}={name}"), import)
}
