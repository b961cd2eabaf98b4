use crate::base::diagnostic::Diagnostic;
use crate::base::rule::Rule;

pub static RULE: Rule =
    Rule::new("UnusedImportArg", "Each --build-arg of an import or include is declared by a file that it reaches");

pub fn finding<'a>(name: &str, declared: impl IntoIterator<Item = &'a str>) -> Diagnostic {
    RULE.finding(format!("no file that this reaches declares ARG {name}, so the value is not used"))
        .suggesting(name, declared)
}

#[cfg(test)]
mod tests {
    use super::RULE;
    use crate::tests::fixture::lines;

    #[test]
    fn warns_where_it_applies() {
        assert_eq!(
            lines(&RULE, "FROM --build-arg=A=1 ./x\nINCLUDE --build-arg=B=1 z\n--- x\nFROM a\n--- z\nARG C"),
            [1, 2]
        );
        assert_eq!(
            lines(&RULE, "FROM --build-arg=A=1 --build-arg=no_proxy=h ./x\n--- x\nFROM ./y\n--- y\nFROM a\nARG A"),
            [0; 0]
        );
    }
}
