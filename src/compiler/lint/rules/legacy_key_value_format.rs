use crate::base::diagnostic::Diagnostic;
use crate::base::rule::Rule;
use crate::syntax::Pairs;

pub static RULE: Rule =
    Rule::new("LegacyKeyValueFormat", "ENV and LABEL are written as KEY=VALUE").page("legacy-key-value-format");

pub fn check(keyword: &str, pairs: &Pairs) -> Option<Diagnostic> {
    pairs.legacy.then(|| {
        RULE.finding(format!("`{keyword} KEY VALUE` is the old form")).hint(format!("write {keyword} KEY=VALUE"))
    })
}

#[cfg(test)]
mod tests {
    use super::RULE;
    use crate::tests::fixture::lines;

    #[test]
    fn warns_where_it_applies() {
        assert_eq!(lines(&RULE, "FROM a\nENV A b\nLABEL c d\nENV E=f"), [2, 3]);
    }
}
