//! `FROM` sees only global ARGs, and any other variable expands to nothing.

use crate::base::diagnostic::Diagnostic;
use crate::base::rule::Rule;
use crate::compiler::model::args::{Definition, GlobalScope, VariableRead};

pub static RULE: Rule =
    Rule::new("UndefinedArgInFrom", "Each variable in FROM is a global ARG").page("undefined-arg-in-from");

pub fn check(reads: &[VariableRead], globals: &GlobalScope) -> Vec<Diagnostic> {
    let mut findings = Vec::new();
    for VariableRead { name, span, definition, .. } in reads {
        if *definition == Definition::Unknown {
            let finding = RULE.finding(format!("no ARG before the first FROM declares `{name}`"));
            findings.push(finding.marking(*span).suggesting(name, globals.names()));
        }
    }
    findings
}
