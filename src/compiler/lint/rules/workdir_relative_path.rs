use crate::base::diagnostic::Diagnostic;
use crate::base::rule::Rule;

pub static RULE: Rule =
    Rule::new("WorkdirRelativePath", "The first WORKDIR of a build is absolute").page("workdir-relative-path");

pub fn check(path: &str, is_absolute: bool, follows_another: bool) -> Option<Diagnostic> {
    (!is_absolute && !follows_another).then(|| {
        RULE.finding(format!("where `{path}` lies depends on the base image")).hint("start with an absolute WORKDIR")
    })
}

#[cfg(test)]
mod tests {
    use super::RULE;
    use crate::tests::fixture::lines;

    #[test]
    fn warns_where_it_applies() {
        assert_eq!(lines(&RULE, "FROM a\nWORKDIR b\nWORKDIR c"), [2]);
        assert_eq!(lines(&RULE, "FROM a AS b\nWORKDIR /b\nFROM b\nWORKDIR c"), [0; 0]);
    }
}
