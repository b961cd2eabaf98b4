use std::collections::HashSet;

use crate::base::diagnostic::Diagnostic;
use crate::base::rule::Rule;
use crate::compiler::load::{Module, StageDef};

pub static RULE: Rule = Rule::new("DuplicateStageName", "No two stages have the same name")
    .page("duplicate-stage-name")
    .ignoring_comments();

/// A stage that is repeated because its file is included twice is no duplicate.
pub fn check(module: &Module) -> Vec<(&StageDef, Diagnostic)> {
    let (mut names, mut places) = (HashSet::new(), HashSet::new());
    let named = module.stages.iter().filter_map(|stage| Some((stage, stage.name.as_ref()?)));
    named
        .filter(|(stage, name)| places.insert(stage.from.span()) && !names.insert(*name))
        .map(|(stage, name)| {
            (stage, RULE.finding(format!("an earlier stage is also called `{name}`")).hint("rename one"))
        })
        .collect()
}

#[cfg(test)]
mod tests {
    use super::RULE;
    use crate::tests::fixture::lines;

    #[test]
    fn warns_where_it_applies() {
        assert_eq!(lines(&RULE, "FROM a AS b\nFROM a AS B"), [2]);
        assert_eq!(lines(&RULE, "INCLUDE x\nINCLUDE x\n--- x\nFROM a AS b"), [0; 0]);
    }
}
