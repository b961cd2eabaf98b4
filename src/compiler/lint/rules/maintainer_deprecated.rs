use crate::base::diagnostic::Diagnostic;
use crate::base::rule::Rule;
use crate::syntax::{Instruction, Kind};

pub static RULE: Rule =
    Rule::new("MaintainerDeprecated", "A label names the author, and not MAINTAINER").page("maintainer-deprecated");

pub fn check(instruction: &Instruction) -> Option<Diagnostic> {
    matches!(instruction.kind, Kind::Maintainer(_))
        .then(|| RULE.finding("MAINTAINER is deprecated").hint("write LABEL org.opencontainers.image.authors=…"))
}

#[cfg(test)]
mod tests {
    use super::RULE;
    use crate::tests::fixture::lines;

    #[test]
    fn warns_where_it_applies() {
        assert_eq!(lines(&RULE, "FROM a\nMAINTAINER b"), [2]);
    }
}
