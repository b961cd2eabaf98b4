use crate::base::diagnostic::Diagnostic;
use crate::base::rule::Rule;

pub static RULE: Rule = Rule::new("SecretsUsedInArgOrEnv", "ARG and ENV hold no secrets, since the image keeps them")
    .page("secrets-used-in-arg-or-env");

const SECRET: [&str; 10] =
    ["apikey", "auth", "credential", "credentials", "key", "password", "pword", "passwd", "secret", "token"];
const HARMLESS: [&str; 3] = ["public", "file", "version"];

pub fn check(keyword: &str, name: &str) -> Option<Diagnostic> {
    let has = |words: &[&str]| name.split('_').any(|part| words.iter().any(|word| part.eq_ignore_ascii_case(word)));
    (has(&SECRET) && !has(&HARMLESS)).then(|| {
        RULE.finding(format!("{keyword} {name} looks like a secret, and the image would keep it"))
            .marking(name)
            .hint("pass it with RUN --mount=type=secret")
    })
}

#[cfg(test)]
mod tests {
    use super::RULE;
    use crate::tests::fixture::lines;

    #[test]
    fn warns_where_it_applies() {
        assert_eq!(lines(&RULE, "FROM a\nARG api_Key\nENV GH_TOKEN=1\nARG PUBLIC_KEY MONKEY"), [2, 3]);
    }
}
