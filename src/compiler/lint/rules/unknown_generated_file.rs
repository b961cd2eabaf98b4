//! Only a build runs a generator. All else goes on without its files, and so sees only a part of the build.

use crate::base::diagnostic::Diagnostic;
use crate::base::rule::{Rule, RuleLevel};
use crate::compiler::model::WrittenReference;

pub static RULE: Rule =
    Rule::new("UnknownGeneratedFile", "Each generated file of the build is known").level(RuleLevel::Advice);

/// `others` counts the further unknown files, and `stage` is the name that `--generated` takes.
pub fn finding(written: &WrittenReference, others: usize, stage: &str) -> Diagnostic {
    let file = &written.reference.text;
    let message = match others {
        0 => format!("`{file}` is generated in a build, so what it holds is left out here"),
        _ => format!("`{file}` and {others} more are generated in a build, so what they hold is left out here"),
    };
    RULE.finding(message)
        .marking(written.source_span)
        .hint(format!("on the command line, --generated {stage}=FOLDER stands for the output"))
}
