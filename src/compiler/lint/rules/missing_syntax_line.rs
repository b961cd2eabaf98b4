//! Without a syntax line that names us, `docker build` gives the root to docker/dockerfile, which refuses our syntax.

use buildkit_llb::ImageRef;

use super::hidden_syntax_line;
use crate::base::diagnostic::{Diagnostic, Fix};
use crate::base::rule::{Rule, RuleLevel};
use crate::base::text::{FileId, Span};
use crate::compiler::files::LoadedFile;
use crate::compiler::model::Plan;
use crate::compiler::settings::Settings;
use crate::syntax::reference::is_reference;
use crate::syntax::{Instruction, InstructionKind};

pub static RULE: Rule = Rule::new("MissingSyntaxLine", "A root that needs Dockerfile-X names it in a # syntax= line")
    .level(RuleLevel::Advice);

const LINE: &str = "# syntax=dockerfile-x";

/// The plan shows the imports that a variable makes.
pub fn check(root: &LoadedFile, plan: Option<&Plan>, settings: &Settings) -> Option<Diagnostic> {
    // This argument chooses the frontend, whatever the file says.
    if settings.build_args.get("BUILDKIT_SYNTAX").is_some_and(|frontend| !frontend.is_empty()) {
        return None;
    }
    let file = root.dockerfile();
    let syntax_line = file.directives.syntax.as_ref();
    if syntax_line.is_some_and(|(frontend, _)| !is_dockers_own(frontend)) {
        return None;
    }
    let written = file.instructions.iter().find(|instruction| is_ours(instruction)).map(|instruction| instruction.span);
    let imports = || plan?.imports.iter().map(|import| import.place.step.span()).find(|span| span.file == FileId::ROOT);
    let first_use = written.or_else(imports)?;
    if let Some((frontend, line)) = syntax_line {
        let number = root.text.line_of(first_use.start());
        let finding = RULE.finding(format!("line {number} needs Dockerfile-X, but this line chooses {frontend}"));
        let fix =
            || Some(Fix::offered(format!("Write `{LINE}`")).replacing(*line, &root.text.content[line.bytes()], LINE));
        return Some(finding.at(*line).hint(format!("write `{LINE}`")).fixed_by(fix));
    }
    if hidden_syntax_line::check(root).is_some() {
        return None;
    }
    let finding =
        RULE.finding("this needs Dockerfile-X, but the file has no syntax line, so `docker build` will refuse it");
    let top = match root.text.lines().next() {
        Some((_, first_line)) if first_line.starts_with("#!") => first_line.len(),
        _ => 0,
    };
    let fix =
        || Some(Fix::offered(format!("Add `{LINE}`")).replacing(Span::new(root.id, top..top), "", format!("{LINE}\n")));
    Some(finding.at(first_use).hint(format!("make `{LINE}` the first line")).fixed_by(fix))
}

/// Also through a mirror, as in `mirror.example/hub/docker/dockerfile:1`.
fn is_dockers_own(frontend: &str) -> bool {
    let Some(Ok(image)) = frontend.split_whitespace().next().map(str::parse::<ImageRef>) else { return false };
    let repository = format!("/{}", image.repository());
    repository.ends_with("/docker/dockerfile") || repository.ends_with("/docker/dockerfile-upstream")
}

fn is_ours(instruction: &Instruction) -> bool {
    let mut operands = instruction.kind.operands();
    match &instruction.kind {
        InstructionKind::From(from) => operands.push(Some(&from.base)),
        InstructionKind::Copy(copy) if copy.is_add && copy.from.is_some() => return true,
        _ => {}
    }
    instruction.kind.is_addition()
        || operands.into_iter().flatten().any(|operand| is_reference(operand.trim_start_matches(['"', '\''])))
}
