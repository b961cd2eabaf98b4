//! In the shell form, the shell is the container's first process, and gets the signals.

use crate::base::diagnostic::Diagnostic;
use crate::base::rule::Rule;
use crate::syntax::CommandForm;

pub static RULE: Rule =
    Rule::new("JSONArgsRecommended", "CMD and ENTRYPOINT use the JSON form, so that the program gets signals")
        .page("json-args-recommended");

/// Whoever set a `SHELL` wants one.
pub fn check(keyword: &str, command: &CommandForm, shell: &[String]) -> Option<Diagnostic> {
    if matches!(command, CommandForm::Exec(_)) || !shell.is_empty() {
        return None;
    }
    let finding = RULE.finding(format!("in this form {keyword} runs under a shell, which may not pass signals on"));
    Some(finding.hint(format!(r#"write {keyword} ["program", "argument"]"#)))
}
