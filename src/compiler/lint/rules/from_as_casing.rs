use crate::base::diagnostic::Diagnostic;
use crate::base::rule::Rule;
use crate::syntax::{Instruction, Kind};

pub static RULE: Rule = Rule::new("FromAsCasing", "FROM and AS are written in the same case").page("from-as-casing");

pub fn check(instruction: &Instruction) -> Option<Diagnostic> {
    let Kind::From(base) = &instruction.kind else { return None };
    let (written, _) = base.alias.as_ref()?;
    let from = instruction.keyword();
    let (_, wanted) = [("FROM", "AS"), ("from", "as")].into_iter().find(|(keyword, _)| *keyword == from)?;
    let finding =
        || RULE.finding(format!("`{written}` is not in the case of `{from}`")).hint(format!("write `{wanted}`"));
    (written != wanted).then(|| finding().marking(written))
}

#[cfg(test)]
mod tests {
    use super::RULE;
    use crate::tests::fixture::lines;

    #[test]
    fn warns_where_it_applies() {
        assert_eq!(lines(&RULE, "FROM a as b\nfrom a AS c\nFrom a as d\nfrom a as e"), [1, 2]);
    }
}
