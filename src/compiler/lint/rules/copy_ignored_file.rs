use crate::base::diagnostic::Diagnostic;
use crate::base::rule::Rule;
use crate::base::text::path;
use crate::syntax::ignore::Ignore;

pub static RULE: Rule =
    Rule::new("CopyIgnoredFile", "COPY and ADD name no file that .dockerignore hides").page("copy-ignored-file");

pub fn check(keyword: &str, source: &str, ignore: &Ignore) -> Option<Diagnostic> {
    let path = path::clean(source);
    ignore
        .surely_hides(&path)
        .then(|| RULE.finding(format!("{keyword} names `{path}`, which .dockerignore hides")).marking(source))
}

#[cfg(test)]
mod tests {
    use super::RULE;
    use crate::tests::fixture::lines;

    #[test]
    fn warns_where_it_applies() {
        assert_eq!(lines(&RULE, "FROM a\nCOPY ./b/c /\nCOPY d /\nCOPY --from=e b /\n--- .dockerignore\nb"), [2]);
    }
}
