use crate::base::diagnostic::Diagnostic;
use crate::base::rule::Rule;
use crate::syntax::{Dockerfile, Instruction, Kind};

pub static RULE: Rule =
    Rule::new("ConsistentInstructionCasing", "The keywords of a file are all in upper case, or all in lower case")
        .page("consistent-instruction-casing")
        .ignoring_comments();

pub fn check(file: &Dockerfile) -> impl Iterator<Item = (&Instruction, Diagnostic)> {
    // BuildKit leaves the global ARGs out.
    let first_stage = file.instructions.iter().position(|instruction| matches!(instruction.kind, Kind::From(_)));
    let instructions = &file.instructions[first_stage.unwrap_or(0)..];
    let without = |case: fn(char) -> bool| instructions.iter().filter(|each| !each.keyword().contains(case)).count();
    let (usual, unusual): (_, fn(char) -> bool) = match without(char::is_uppercase) > without(char::is_lowercase) {
        true => ("lower", char::is_uppercase),
        false => ("upper", char::is_lowercase),
    };
    let odd =
        instructions.iter().filter(move |each| !matches!(each.kind, Kind::Invalid) && each.keyword().contains(unusual));
    odd.map(move |each| {
        let message = format!("`{}` is not in {usual} case, as most keywords of this file are", each.keyword());
        (&**each, RULE.finding(message).marking(each.keyword()))
    })
}

#[cfg(test)]
mod tests {
    use super::RULE;
    use crate::tests::fixture::lines;

    #[test]
    fn warns_where_it_applies() {
        assert_eq!(lines(&RULE, "arg A\nFROM a\nrun b\nRun c\nRUN d"), [3, 4]);
        assert_eq!(lines(&RULE, "from a\nrun b\nRUN c"), [3]);
    }
}
