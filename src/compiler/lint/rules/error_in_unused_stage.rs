//! A mistake in a stage that this build leaves alone, where the user may not be able to mend it.

use crate::base::diagnostic::Diagnostic;
use crate::base::rule::{Rule, RuleLevel};

pub static RULE: Rule = Rule::new("ErrorInUnusedStage", "Also the stages that the target does not need could be built")
    .level(RuleLevel::Advice);

pub fn finding(error: Diagnostic) -> Diagnostic {
    error.into_finding_of(&RULE)
}
