use std::rc::Rc;

use crate::base::diagnostic::Diagnostic;
use crate::base::rule::Rule;
use crate::compiler::sources::Location;

pub static RULE: Rule = Rule::new("AmbiguousPath", "A path that starts with / finds only one file");

pub fn check(found: &[(Location, Rc<[u8]>)]) -> Option<Diagnostic> {
    let [(near, near_bytes), (top, top_bytes)] = found else { return None };
    (near_bytes != top_bytes).then(|| {
        RULE.finding(format!("this path finds both {} and {}, and the first is used", near.name(), top.name()))
            .hint("write a relative path")
    })
}

#[cfg(test)]
mod tests {
    use super::RULE;
    use crate::tests::fixture::lines;

    #[test]
    fn warns_where_it_applies() {
        assert_eq!(
            lines(
                &RULE,
                "FROM a\nINCLUDE l/x\n--- l/x\nINCLUDE /y\nINCLUDE /z\n--- l/y\nRUN 1\n--- y\nRUN 2\n--- l/z\nRUN 3\n--- z\nRUN 3"
            ),
            [1]
        );
    }
}
