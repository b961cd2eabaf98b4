//! A file that mixes `RUN` and `run` is harder to scan.

use crate::base::diagnostic::Fix;
use crate::base::rule::Rule;
use crate::compiler::lint::InstructionFinding;
use crate::syntax::{Dockerfile, Instruction, InstructionKind};

pub static RULE: Rule =
    Rule::new("ConsistentInstructionCasing", "The keywords of a file are all in upper case, or all in lower case")
        .page("consistent-instruction-casing")
        .ignoring_comments();

pub fn check(file: &Dockerfile) -> Vec<InstructionFinding> {
    // BuildKit leaves the global ARGs out.
    let first_stage =
        file.instructions.iter().position(|instruction| matches!(instruction.kind, InstructionKind::From(_)));
    let instructions = &file.instructions[first_stage.unwrap_or(0)..];
    let without_capitals = instructions.iter().filter(|each| !each.keyword().contains(char::is_uppercase)).count();
    let only_capitals = instructions.iter().filter(|each| !each.keyword().contains(char::is_lowercase)).count();
    let usual = if without_capitals > only_capitals { Case::Lower } else { Case::Upper };
    let mut findings = Vec::new();
    for instruction in instructions {
        let keyword = instruction.keyword();
        if !instruction.has_mistake && !usual.holds_for(keyword) {
            let case = usual.name();
            let finding = RULE.finding(format!("`{keyword}` is not in {case} case, as most keywords of this file are"));
            let finding = finding.marking(instruction.keyword_span()).fixed_by(|| Some(fix(instruction, usual)));
            findings.push((instruction.clone(), finding));
        }
    }
    findings
}

fn fix(instruction: &Instruction, case: Case) -> Fix {
    let keyword = instruction.keyword();
    let wanted = case.apply(keyword);
    let mut fix = Fix::safe(format!("Write `{wanted}`")).replacing(instruction.keyword_span(), keyword, wanted);
    // Or else the fix would give FromAsCasing something to warn of.
    if let InstructionKind::From(from) = &instruction.kind
        && let Some(alias) = &from.alias
    {
        fix = fix.replacing(alias.keyword.span(), &alias.keyword, case.apply(&alias.keyword));
    }
    fix
}

#[derive(Clone, Copy)]
enum Case {
    Lower,
    Upper,
}

impl Case {
    fn name(self) -> &'static str {
        match self {
            Self::Lower => "lower",
            Self::Upper => "upper",
        }
    }

    fn holds_for(self, keyword: &str) -> bool {
        match self {
            Self::Lower => !keyword.contains(char::is_uppercase),
            Self::Upper => !keyword.contains(char::is_lowercase),
        }
    }

    fn apply(self, keyword: &str) -> String {
        match self {
            Self::Lower => keyword.to_ascii_lowercase(),
            Self::Upper => keyword.to_ascii_uppercase(),
        }
    }
}
