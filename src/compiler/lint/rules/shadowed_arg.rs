use crate::base::diagnostic::Diagnostic;
use crate::base::rule::Rule;
use crate::compiler::load::{Module, Vars};

pub static RULE: Rule =
    Rule::new("ShadowedArg", "An imported file's default does not hide its importer's value of the same ARG");

pub fn check(imported: &Module, importer: &Vars) -> Vec<Diagnostic> {
    let defaulted = imported.declarations.iter().filter(|global| global.defaulted);
    // A default such as `${K:-x}` has taken the importer's value into account.
    let hiding = defaulted.filter(|global| !global.reads.contains(&*global.name)).map(|global| &global.name);
    let finding = |name| {
        RULE.finding(format!("the imported file keeps its own default for {name}, and not the value that it has here"))
            .hint(format!("to pass it in, add --build-arg={name}"))
    };
    hiding
        .filter(|name| importer.get(*name).is_some_and(|value| imported.globals.get(*name) != Some(value)))
        .map(finding)
        .collect()
}

#[cfg(test)]
mod tests {
    use super::RULE;
    use crate::tests::fixture::lines;

    #[test]
    fn warns_where_it_applies() {
        assert_eq!(lines(&RULE, "ARG V=1\nFROM ./x\n--- x\nARG V=2\nFROM a"), [2]);
        assert_eq!(lines(&RULE, "ARG V=1 W=3\nFROM --build-arg=V ./x\n--- x\nARG V=2 W=3\nFROM a"), [0; 0]);
    }
}
