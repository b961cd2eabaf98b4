use crate::base::diagnostic::Diagnostic;
use crate::base::rule::Rule;
use crate::syntax::{Instruction, Kind};

pub static RULE: Rule =
    Rule::new("InvalidDefinitionDescription", "A comment right above a stage or an ARG starts with its name")
        .page("invalid-definition-description")
        .experimental();

pub fn check(instruction: &Instruction) -> Option<Diagnostic> {
    let first_word = instruction.comments.last()?.split(' ').next()?;
    let names: Vec<String> = match &instruction.kind {
        Kind::From(base) => base.name().into_iter().collect(),
        _ => instruction.declared_args().map(Into::into).collect(),
    };
    let name = names.first().filter(|_| names.iter().all(|name| name != first_word))?;
    let hint = format!("write `# {name} what it is for`, or put a line with only `#` between the two");
    Some(RULE.finding(format!("the comment above is not a description of `{name}`")).hint(hint))
}

#[cfg(test)]
mod tests {
    use super::RULE;
    use crate::tests::fixture::lines;

    #[test]
    fn warns_where_it_applies() {
        assert_eq!(lines(&RULE, "# check=experimental=all\n# a thing\nARG A\n# b is good\nFROM a AS b"), [3]);
        assert_eq!(lines(&RULE, "# a thing\nFROM a AS b"), [0; 0]);
    }
}
