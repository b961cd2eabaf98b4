//! Nothing expands the JSON form of `CMD` and `ENTRYPOINT` at build time, and an ARG is gone when a container starts.

use crate::base::diagnostic::Diagnostic;
use crate::base::limits::Budget;
use crate::base::rule::{Rule, RuleLevel};
use crate::base::text::path;
use crate::compiler::lint::StepView;
use crate::compiler::lint::shell_text::assigns;
use crate::compiler::model::Step;
use crate::compiler::model::args::Definition;
use crate::syntax::expand::ExpandMode;
use crate::syntax::split::json_list;
use crate::syntax::{CommandForm, InstructionKind};

pub static RULE: Rule =
    Rule::new("LiteralArgInCommand", "The JSON form of CMD and ENTRYPOINT does not count on an ARG")
        .level(RuleLevel::Advice);

const SHELLS: &[&str] = &["ash", "bash", "dash", "fish", "ksh", "sh", "zsh", "powershell", "pwsh"];

pub fn may_apply(step: &Step) -> bool {
    match &step.instruction.kind {
        InstructionKind::Cmd(CommandForm::Exec(strings)) | InstructionKind::Entrypoint(CommandForm::Exec(strings)) => {
            strings.iter().any(|string| string.contains('$'))
        }
        _ => false,
    }
}

pub fn check(view: &StepView<'_>) -> Vec<Diagnostic> {
    let step = &view.planned.step;
    let (instruction, line) = (&step.instruction, &step.instruction.line);
    let Ok(Some(strings)) = json_list(line, &line[instruction.parts.arguments.clone()]) else { return Vec::new() };
    let is_shell = |program: &str| SHELLS.contains(&path::split(program).1.trim_end_matches(".exe"));
    // A lone string of several words is no program, but a script for an entry point such as `sh -c`.
    let has_shell =
        strings.iter().any(|string| is_shell(string)) || matches!(&strings[..], [lone] if lone.contains(' '));
    let keyword = instruction.keyword().to_ascii_uppercase();
    let mut findings = Vec::new();
    let mut names_only_args = true;
    for string in &strings {
        let Ok(expansion) = ExpandMode::HEREDOC.expand(string, &mut |_| Some("x".into()), &Budget::default()) else {
            names_only_args = false;
            continue;
        };
        // Each name costs a search of the string.
        const MOST_USES: usize = 100;
        names_only_args &= expansion.uses.len() <= MOST_USES;
        for used in expansion.uses.into_iter().take(MOST_USES) {
            let name = &*used.name;
            let is_of_stage = view.environment.declares_arg(name);
            // A shell finds an ENV, or its own variable. The base image may well have an ENV for a global ARG.
            let is_lost = if has_shell {
                let has_default = string.contains(&format!("${{{name}:-")) || string.contains(&format!("${{{name}-"));
                is_of_stage && !has_default && !assigns(string, name) && (view.at_end)().read_config(name).is_none()
            } else {
                is_of_stage || step.globals.read(name).definition != Definition::Unknown
            };
            names_only_args &= is_lost && is_of_stage;
            if !is_lost {
                continue;
            }
            let finding = if has_shell {
                RULE.finding(format!(
                    "the shell of this {keyword} will not have `${name}`, since an ARG ends with the build"
                ))
                .hint(format!("write {keyword} --expand to put its value in, or keep it with ENV {name}=${name}"))
            } else {
                let declaring = if is_of_stage { String::new() } else { format!("add ARG {name} to this stage, and ") };
                RULE.finding(format!("the program gets the text `${name}`, and not the value of that ARG"))
                    .hint(format!("{declaring}write {keyword} --expand to put its value in"))
            };
            findings.push(step.blame(finding.marking(used.span)));
        }
    }
    // The flag would also expand what is meant for the container.
    if !names_only_args {
        return findings;
    }
    findings.into_iter().map(|finding| finding.adding_flag("--expand".into(), instruction.span)).collect()
}
