use crate::base::diagnostic::Diagnostic;
use crate::base::rule::Rule;

pub static RULE: Rule = Rule::new("OuterStageName", "An imported file does not count on a stage of its importer");

pub fn finding(name: &str, importer: &str) -> Diagnostic {
    RULE.finding(format!("`{name}` is an image here, and not the stage of that name in {importer}"))
        .marking(name)
        .hint(format!("to hand the stage in, import with --build-context={name}={name}"))
}

#[cfg(test)]
mod tests {
    use super::RULE;
    use crate::tests::fixture::lines;

    #[test]
    fn warns_where_it_applies() {
        assert_eq!(lines(&RULE, "FROM a AS b\nFROM ./x\n--- x\nFROM c\nCOPY --from=b / /"), [2]);
        assert_eq!(lines(&RULE, "FROM a AS b\nFROM --build-context=b=b ./x\n--- x\nFROM b"), [0; 0]);
        assert_eq!(lines(&RULE, "FROM ./x AS b\n--- x\nFROM b"), [0; 0]);
    }
}
