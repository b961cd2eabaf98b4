use crate::base::diagnostic::Diagnostic;
use crate::base::rule::Rule;

pub static RULE: Rule =
    Rule::new("ExposeProtoCasing", "The protocol in EXPOSE is written in lower case").page("expose-proto-casing");

pub fn check(port: &str, protocol: &str) -> Option<Diagnostic> {
    protocol
        .contains(char::is_uppercase)
        .then(|| RULE.finding(format!("the protocol of `{port}` has capitals")).marking(port))
}

#[cfg(test)]
mod tests {
    use super::RULE;
    use crate::tests::fixture::lines;

    #[test]
    fn warns_where_it_applies() {
        assert_eq!(lines(&RULE, "FROM a\nEXPOSE 80/TCP\nEXPOSE 53/udp"), [2]);
    }
}
