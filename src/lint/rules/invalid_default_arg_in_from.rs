use buildkit_llb::ImageRef;

use crate::diagnostic::Diagnostic;
use crate::limits::Budget;
use crate::lint::Rule;
use crate::load::{Module, Operand, StageDef, Vars};
use crate::syntax::reference::is_reference;

pub static RULE: Rule = Rule::new("InvalidDefaultArgInFrom", "Each FROM names a valid image without any --build-arg")
    .page("invalid-default-arg-in-from")
    .ignoring_comments();

/// An imported file may well count on its importer for values, so only the root is checked.
pub fn check<'a>(module: &'a Module, automatic: &Vars, budget: &Budget) -> Vec<(&'a StageDef, Diagnostic)> {
    let is_root = module.scope.trail.depth() == 0;
    let Some(defaults) = is_root.then(|| defaults(module, automatic, budget)).flatten() else { return Vec::new() };
    let finding = |stage: &'a StageDef| {
        let word = &stage.written().filter(|_| !matches!(stage.base, Operand::Import(_)))?.operand;
        let name =
            stage.from.instruction.expand(word, &|name| stage.from.macros.global(name, &defaults), budget).ok()?;
        let is_import = is_reference(word) || (is_reference(&name.text) && name.unset.is_none());
        let message = format!("without a --build-arg, `{word}` is not the name of an image");
        (!is_import && name.text.parse::<ImageRef>().is_err()).then(|| (stage, RULE.finding(message).marking(word)))
    };
    module.stages.iter().filter_map(finding).collect()
}

fn defaults(module: &Module, automatic: &Vars, budget: &Budget) -> Option<Vars> {
    let mut values = automatic.clone();
    for global in &module.declarations {
        if let Some(default) = global.default() {
            let value =
                global.step.instruction.expand(default, &|name| global.step.macros.global(name, &values), budget);
            values.insert(global.name.clone(), value.ok()?.text.into());
        }
    }
    Some(values)
}

#[cfg(test)]
mod tests {
    use super::RULE;
    use crate::testing::lines;

    #[test]
    fn warns_where_it_applies() {
        assert_eq!(lines(&RULE, "ARG TAG OK=1 FILE=./x\nFROM a:$TAG\nFROM $FILE\nFROM a:$OK"), [2]);
    }
}
