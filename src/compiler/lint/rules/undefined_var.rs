//! A variable that its stage does not declare expands to nothing, even if it is a global ARG.

use crate::base::diagnostic::{Diagnostic, nearest};
use crate::base::rule::Rule;
use crate::compiler::model::args::{Certainty, Definition, Environment, SBOM_ARGS, VariableRead};

pub static RULE: Rule = Rule::new("UndefinedVar", "A variable is declared before it is used").page("undefined-var");

/// Where the base image's ENV is not known, only a likely typo is reported.
pub fn check(read: &VariableRead, environment: &Environment) -> Option<Diagnostic> {
    // A search of all would be too slow for each line of a huge file.
    const MOST_SEARCHED: usize = 500;
    let name = &*read.name;
    if read.definition != Definition::Unknown || SBOM_ARGS.contains(&name) || environment.lacks_generated_file() {
        return None;
    }
    let near = if environment.size() <= MOST_SEARCHED { nearest(name, environment.names()) } else { None };
    let hint = match near {
        Some(near) => format!("did you mean `${near}`?"),
        None if read.certainty == Certainty::Assumed => return None,
        None => format!("add ARG {name} to this stage"),
    };
    let finding = RULE.finding(format!("`${name}` is not defined here")).marking(read.span).hint(hint);
    Some(match near {
        Some(near) => finding.respelling(name, near),
        None => finding,
    })
}
