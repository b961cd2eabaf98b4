//! An image keeps its ENVs in its config, and its ARGs in its history.

use crate::base::diagnostic::Diagnostic;
use crate::base::rule::Rule;
use crate::base::text::Span;

pub static RULE: Rule = Rule::new("SecretsUsedInArgOrEnv", "ARG and ENV hold no secrets, since the image keeps them")
    .page("secrets-used-in-arg-or-env");

const SECRET: [&str; 10] =
    ["apikey", "auth", "credential", "credentials", "key", "password", "pword", "passwd", "secret", "token"];
const HARMLESS: [&str; 3] = ["public", "file", "version"];

pub fn check(keyword: &str, name: &str, span: Option<Span>) -> Option<Diagnostic> {
    let has_one_of =
        |words: &[&str]| name.split('_').any(|part| words.iter().any(|word| part.eq_ignore_ascii_case(word)));
    if !has_one_of(&SECRET) || has_one_of(&HARMLESS) {
        return None;
    }
    let finding = RULE.finding(format!("{keyword} {name} looks like a secret, and the image would keep it"));
    Some(finding.marking(span).hint("pass it with RUN --mount=type=secret"))
}
