use crate::diagnostic::Diagnostic;
use crate::lint::Rule;

pub static RULE: Rule = Rule::new("FixedArg", "In a flattened file, an ARG follows the ARGs that its default reads");

pub fn finding(name: &str) -> Diagnostic {
    RULE.finding(format!("in the flattened file, {name} has a fixed default here, whatever the ARGs that it came from"))
        .marking(name)
        .hint(format!("several files give {name} different defaults; flatten again to change what it is made from"))
}
