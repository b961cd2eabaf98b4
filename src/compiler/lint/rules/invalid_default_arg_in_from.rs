use std::rc::Rc;

use buildkit_llb::ImageRef;

use crate::base::diagnostic::Diagnostic;
use crate::base::limits::Budget;
use crate::base::rule::Rule;
use crate::compiler::load::{Module, Operand, StageDef, Vars};
use crate::syntax::reference::is_reference;

pub static RULE: Rule = Rule::new("InvalidDefaultArgInFrom", "Each FROM names a valid image without any --build-arg")
    .page("invalid-default-arg-in-from")
    .ignoring_comments();

pub fn check<'a>(module: &'a Module, budget: &Budget) -> Vec<(&'a StageDef, Diagnostic)> {
    let Some(defaults) = defaults(module, budget) else { return Vec::new() };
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

/// What an importer gives counts as a default.
fn defaults(module: &Module, budget: &Budget) -> Option<Rc<Vars>> {
    let mut values = module.scope.inherited.clone();
    for global in &module.declarations {
        if let Some(parameter) = module.scope.parameters.get(&global.name) {
            Rc::make_mut(&mut values).insert(global.name.clone(), parameter.value.clone());
        } else if let Some(default) = global.default() {
            let value =
                global.step.instruction.expand(default, &|name| global.step.macros.global(name, &values), budget);
            let value = value.ok()?.text.into();
            Rc::make_mut(&mut values).insert(global.name.clone(), value);
        }
    }
    Some(values)
}

#[cfg(test)]
mod tests {
    use super::RULE;
    use crate::tests::fixture::lines;

    #[test]
    fn warns_where_it_applies() {
        assert_eq!(lines(&RULE, "ARG TAG OK=1 FILE=./x\nFROM a:$TAG\nFROM $FILE\nFROM a:$OK"), [2]);
        assert_eq!(lines(&RULE, "FROM --build-arg=A=1 ./x\n--- x\nARG A B\nFROM a:$B\nFROM a:$A"), [2]);
    }
}
