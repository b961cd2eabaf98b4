use buildkit_llb::Platform;

use crate::base::diagnostic::Diagnostic;
use crate::base::rule::Rule;

pub static RULE: Rule =
    Rule::new("InvalidBaseImagePlatform", "A base image is made for the platform that is built").ignoring_comments();

pub fn check(image: &str, wanted: &Platform, found: &Platform) -> Option<Diagnostic> {
    (!wanted.same_family(found)).then(|| {
        let (wanted, found) = (wanted.clone().normalized(), found.clone().normalized());
        RULE.finding(format!("{image} is an image for {found}, but this stage is built for {wanted}")).marking(image)
    })
}

#[cfg(test)]
mod tests {
    use super::RULE;
    use crate::tests::fixture::lines;

    #[test]
    fn warns_where_it_applies() {
        assert_eq!(lines(&RULE, "FROM a:s390x\nCOPY --from=b / /"), [1]);
    }
}
