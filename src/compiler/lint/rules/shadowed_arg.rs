//! With the original dockerfile-x, an importer's ARG could override an imported file's default.

use std::rc::Rc;

use crate::base::diagnostic::Diagnostic;
use crate::base::rule::Rule;
use crate::base::text::Span;
use crate::compiler::model::Module;

pub static RULE: Rule =
    Rule::new("ShadowedArg", "An imported file's default does not hide its importer's value of the same ARG");

/// The same for every import that shares the module, since the inherited values are looked up in its scope.
pub fn hidden_names(imported: &Module) -> Vec<Rc<str>> {
    let mut hidden = Vec::new();
    for global in &imported.declarations {
        let name = &global.arg.name;
        if !global.arg.ignores_earlier_value() {
            continue;
        }
        let inherited = imported.globals.read_inherited(name).text;
        if inherited.is_some() && inherited != imported.globals.read(name).text {
            hidden.push(name.clone());
        }
    }
    hidden
}

pub fn finding(name: &str, import: Span) -> Diagnostic {
    RULE.finding(format!("the imported file keeps its own default for {name}, and not the value that it has here"))
        .hint(format!("to pass it in, add --build-arg={name}"))
        .adding_flag(format!("--build-arg={name}"), import)
}
