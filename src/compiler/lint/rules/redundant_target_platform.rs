use crate::base::diagnostic::Diagnostic;
use crate::base::rule::Rule;
use crate::compiler::load::Vars;
use crate::syntax::expand::Expansion;

pub static RULE: Rule =
    Rule::new("RedundantTargetPlatform", "FROM does not name $TARGETPLATFORM, which is the default")
        .page("redundant-target-platform");

pub fn check(word: &str, platform: &Expansion, globals: &Vars) -> Option<Diagnostic> {
    const NAME: &str = "TARGETPLATFORM";
    let only_that = platform.unmatched.is_empty() && platform.matched.iter().eq([NAME]);
    (only_that && globals.get(NAME).is_some_and(|target| **target == platform.text))
        .then(|| RULE.finding(format!("--platform={word} is the default")).marking(word).hint("leave the flag out"))
}

#[cfg(test)]
mod tests {
    use super::RULE;
    use crate::tests::fixture::lines;

    #[test]
    fn warns_where_it_applies() {
        assert_eq!(lines(&RULE, "FROM --platform=${TARGETPLATFORM} a\nFROM --platform=$BUILDPLATFORM a"), [1]);
    }
}
