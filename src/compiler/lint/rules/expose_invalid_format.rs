use crate::base::diagnostic::Diagnostic;
use crate::base::rule::Rule;

pub static RULE: Rule =
    Rule::new("ExposeInvalidFormat", "EXPOSE names no address and no port of the host").page("expose-invalid-format");

pub fn check(port: &str, host_part: &str) -> Option<Diagnostic> {
    host_part.contains(|c| c != ':').then(|| {
        RULE.finding(format!("`{port}` maps a port, which EXPOSE can't do"))
            .marking(port)
            .hint("map it with docker run -p")
    })
}

#[cfg(test)]
mod tests {
    use super::RULE;
    use crate::tests::fixture::lines;

    #[test]
    fn warns_where_it_applies() {
        assert_eq!(lines(&RULE, "FROM a\nEXPOSE 8080:80\nEXPOSE [::1]::80\nEXPOSE 80"), [2, 3]);
    }
}
