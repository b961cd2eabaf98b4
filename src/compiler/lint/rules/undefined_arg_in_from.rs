use std::collections::HashSet;
use std::rc::Rc;

use crate::base::diagnostic::Diagnostic;
use crate::base::rule::Rule;
use crate::compiler::load::Vars;
use crate::syntax::expand::Expansion;

pub static RULE: Rule =
    Rule::new("UndefinedArgInFrom", "Each variable in FROM is a global ARG").page("undefined-arg-in-from");

pub fn check(word: &Expansion, declared: &HashSet<Rc<str>>, globals: &Vars) -> Vec<Diagnostic> {
    let finding = |name: &String| {
        let known = globals.keys().chain(declared).map(|name| &**name);
        RULE.finding(format!("no ARG before the first FROM declares `{name}`")).suggesting(name, known)
    };
    word.unmatched.iter().filter(|name| !declared.contains(name.as_str())).map(finding).collect()
}

#[cfg(test)]
mod tests {
    use super::RULE;
    use crate::tests::fixture::lines;

    #[test]
    fn warns_where_it_applies() {
        assert_eq!(lines(&RULE, "ARG A\nFROM a$A\nFROM a$B\nFROM --platform=linux/arm$C a"), [3, 4]);
    }
}
