use buildkit_llb::Platform;

use crate::base::diagnostic::Diagnostic;
use crate::base::rule::Rule;
use crate::syntax::expand::Expansion;

pub static RULE: Rule = Rule::new("FromPlatformFlagConstDisallowed", "FROM names no fixed platform")
    .page("from-platform-flag-const-disallowed");

/// A stage that is named after its platform is meant to be fixed.
pub fn check(platform: &Platform, word: &Expansion, stage: Option<&str>) -> Option<Diagnostic> {
    let is_constant = word.matched.is_empty() && word.unmatched.is_empty();
    let is_meant = stage.is_some_and(|name| name.contains(&platform.os) || name.contains(&platform.architecture));
    (is_constant && !is_meant).then(|| {
        RULE.finding(format!("this stage is always built for {}", word.text))
            .marking(&word.text)
            .hint("choose the platform with the build's --platform")
    })
}

#[cfg(test)]
mod tests {
    use super::RULE;
    use crate::tests::fixture::lines;

    #[test]
    fn warns_where_it_applies() {
        assert_eq!(lines(&RULE, "FROM --platform=linux/arm64 a\nFROM --platform=linux/arm64 a AS for-arm64"), [1]);
    }
}
