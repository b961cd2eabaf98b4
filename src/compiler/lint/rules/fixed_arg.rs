use crate::base::diagnostic::Diagnostic;
use crate::base::rule::Rule;

pub static RULE: Rule = Rule::new("FixedArg", "In a flattened file, an ARG follows the ARGs that its default reads");

pub fn finding(name: &str) -> Diagnostic {
    RULE.finding(format!(
        "in the flattened file, {name} keeps the value that it has now, whatever ARGs it was made from"
    ))
    .marking(name)
    .hint("to change one of those, flatten again with its --build-arg")
}
