//! A fixed platform keeps a Dockerfile from being built for any other.

use buildkit_llb::Platform;

use crate::base::diagnostic::Diagnostic;
use crate::base::rule::Rule;
use crate::syntax::Word;
use crate::syntax::expand::Expansion;

pub static RULE: Rule = Rule::new("FromPlatformFlagConstDisallowed", "FROM names no fixed platform")
    .page("from-platform-flag-const-disallowed");

/// A stage that is named after its platform is meant to be fixed.
pub fn check(word: &Word, expansion: &Expansion, platform: &Platform, stage: Option<&str>) -> Option<Diagnostic> {
    let is_meant = stage.is_some_and(|name| name.contains(&platform.os) || name.contains(&platform.architecture));
    if is_meant || !expansion.uses.is_empty() {
        return None;
    }
    let finding = RULE.finding(format!("this stage is always built for {}", expansion.text));
    Some(finding.marking(word.span()).hint("choose the platform with the build's --platform"))
}
