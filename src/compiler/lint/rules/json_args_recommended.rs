use crate::base::diagnostic::Diagnostic;
use crate::base::rule::Rule;
use crate::syntax::Command;

pub static RULE: Rule =
    Rule::new("JSONArgsRecommended", "CMD and ENTRYPOINT use the JSON form, so that the program gets signals")
        .page("json-args-recommended");

/// Whoever set a `SHELL` wants one.
pub fn check(keyword: &str, command: &Command, shell: &[String]) -> Option<Diagnostic> {
    (matches!(command, Command::Shell(_)) && shell.is_empty()).then(|| {
        RULE.finding(format!("in this form {keyword} runs under a shell, which may not pass signals on"))
            .hint(format!(r#"write {keyword} ["program", "argument"]"#))
    })
}

#[cfg(test)]
mod tests {
    use super::RULE;
    use crate::tests::fixture::lines;

    #[test]
    fn warns_where_it_applies() {
        assert_eq!(
            lines(
                &RULE,
                r#"FROM a
CMD b
ENTRYPOINT ["c"]"#
            ),
            [2]
        );
        assert_eq!(lines(&RULE, "FROM a\nSHELL [\"sh\"]\nCMD b"), [0; 0]);
    }
}
