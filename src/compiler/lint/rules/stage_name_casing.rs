use crate::base::diagnostic::Diagnostic;
use crate::base::rule::Rule;
use crate::syntax::{Instruction, Kind};

pub static RULE: Rule =
    Rule::new("StageNameCasing", "The name of a stage is written in lower case").page("stage-name-casing");

pub fn check(instruction: &Instruction) -> Option<Diagnostic> {
    let Kind::From(base) = &instruction.kind else { return None };
    let (_, name) = base.alias.as_ref().filter(|(_, name)| *name != name.to_lowercase())?;
    Some(
        RULE.finding(format!("the stage name `{name}` has capitals"))
            .marking(name)
            .hint(format!("write `{}`", name.to_lowercase())),
    )
}

#[cfg(test)]
mod tests {
    use super::RULE;
    use crate::tests::fixture::lines;

    #[test]
    fn warns_where_it_applies() {
        assert_eq!(lines(&RULE, "FROM a AS Build\nFROM a AS test"), [1]);
    }
}
