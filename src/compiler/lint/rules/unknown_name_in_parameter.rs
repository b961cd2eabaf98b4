//! A misspelt variable in `--build-arg=DIR=$APPP/cache` gives the other file `/cache`.

use crate::base::diagnostic::Diagnostic;
use crate::base::rule::{Rule, RuleLevel};
use crate::compiler::model::args::{Certainty, UnknownName};
use crate::syntax::{Instruction, InstructionKind};

pub static RULE: Rule =
    Rule::new("UnknownNameInParameter", "Each variable in a --build-arg of an import or include is declared")
        .level(RuleLevel::Advice);

/// Where the base image's ENV is not known, only a likely typo is reported.
pub fn check(names: &[UnknownName], giver: &Instruction) -> Vec<Diagnostic> {
    let mut findings = Vec::new();
    for UnknownName { read, near } in names {
        let name = &read.name;
        let hint = match near {
            Some(near) => format!("did you mean `${near}`?"),
            None if read.certainty == Certainty::Assumed => continue,
            None if matches!(giver.kind, InstructionKind::From(_)) => format!("add ARG {name} above the first FROM"),
            None => format!("add ARG {name} above this line"),
        };
        let mut finding = RULE.finding(format!("this --build-arg reads `${name}`, which is no ARG or ENV here"));
        if let Some(near) = near {
            finding = finding.respelling(name, near);
        }
        findings.push(finding.marking(read.span).hint(hint));
    }
    findings
}
