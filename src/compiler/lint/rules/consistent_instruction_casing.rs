//! A file that mixes `RUN` and `run` is harder to scan.

use crate::base::diagnostic::Fix;
use crate::base::rule::Rule;
use crate::compiler::lint::InstructionFinding;
use crate::syntax::{Dockerfile, InstructionKind};

pub static RULE: Rule =
    Rule::new("ConsistentInstructionCasing", "The keywords of a file are all in upper case, or all in lower case")
        .page("consistent-instruction-casing")
        .ignoring_comments();

pub fn check(file: &Dockerfile) -> Vec<InstructionFinding> {
    // BuildKit leaves the global ARGs out.
    let first_stage =
        file.instructions.iter().position(|instruction| matches!(instruction.kind, InstructionKind::From(_)));
    let instructions = &file.instructions[first_stage.unwrap_or(0)..];
    let count_without =
        |case: fn(char) -> bool| instructions.iter().filter(|each| !each.keyword().contains(case)).count();
    let is_mostly_lower = count_without(char::is_uppercase) > count_without(char::is_lowercase);
    let (usual, is_unusual): (_, fn(char) -> bool) =
        if is_mostly_lower { ("lower", char::is_uppercase) } else { ("upper", char::is_lowercase) };
    let mut findings = Vec::new();
    for instruction in instructions {
        let keyword = instruction.keyword();
        if !instruction.has_mistake && keyword.contains(is_unusual) {
            let finding =
                RULE.finding(format!("`{keyword}` is not in {usual} case, as most keywords of this file are"));
            let span = instruction.keyword_span();
            let finding = finding.marking(span).fixed_by(|| {
                let usual = if is_mostly_lower { str::to_ascii_lowercase } else { str::to_ascii_uppercase };
                let mut fix = Fix::safe(format!("Write `{}`", usual(keyword))).replacing(span, keyword, usual(keyword));
                // Or else the fix would give FromAsCasing something to warn of.
                if let InstructionKind::From(from) = &instruction.kind
                    && let Some(alias) = &from.alias
                {
                    fix = fix.replacing(alias.keyword.span(), &alias.keyword, usual(&alias.keyword));
                }
                Some(fix)
            });
            findings.push((instruction.clone(), finding));
        }
    }
    findings
}
