use crate::base::diagnostic::Diagnostic;
use crate::base::rule::Rule;
use crate::syntax::{Instruction, Kind};

pub static RULE: Rule = Rule::new("ReservedStageName", "No stage is called scratch or context")
    .page("reserved-stage-name")
    .ignoring_comments();

pub fn check(instruction: &Instruction) -> Option<Diagnostic> {
    let Kind::From(base) = &instruction.kind else { return None };
    let name = base.name().filter(|name| matches!(name.as_str(), "scratch" | "context"))?;
    Some(RULE.finding(format!("`{name}` has a meaning of its own, and should not name a stage")))
}

#[cfg(test)]
mod tests {
    use super::RULE;
    use crate::tests::fixture::lines;

    #[test]
    fn warns_where_it_applies() {
        assert_eq!(lines(&RULE, "FROM a AS context\nFROM a AS Scratch\nFROM a AS b"), [1, 2]);
    }
}
