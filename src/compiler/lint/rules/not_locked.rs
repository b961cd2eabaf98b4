//! Whoever keeps a lock expects every source to be in it.

use crate::base::diagnostic::Diagnostic;
use crate::base::rule::Rule;
use crate::base::text::Span;
use crate::compiler::lock::{FILE_NAME, MovingSource};

pub static RULE: Rule = Rule::new("NotLocked", "With a lock, each remote source has an entry or a pin of its own");

pub fn finding(source: &MovingSource, span: Span) -> Diagnostic {
    RULE.finding(format!("{FILE_NAME} has no entry for {}", source.name())).marking(span).hint("run: dockerfile-x lock")
}

/// `lock` runs no generator, so it can't find the source by itself.
pub fn in_generated_file(source: &MovingSource, span: Span) -> Diagnostic {
    finding(source, span).hint(format!("run: dockerfile-x lock --add {}", source.as_argument()))
}
