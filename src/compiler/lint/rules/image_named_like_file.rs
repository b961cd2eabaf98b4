//! `FROM lib/base` pulls a stranger's image from Docker Hub, though `INCLUDE lib/base` reads a file.

use crate::base::diagnostic::Diagnostic;
use crate::base::rule::{Rule, RuleLevel};
use crate::compiler::files::FileStore;
use crate::compiler::host::{Host, Presence};
use crate::compiler::model::{Input, OperandKind, Plan, Step};
use crate::compiler::settings::Settings;
use crate::compiler::sources::Location;

pub static RULE: Rule =
    Rule::new("ImageNamedLikeFile", "The name of an image is not the path of a Dockerfile").level(RuleLevel::Advice);

pub fn check(plan: &Plan, host: &mut dyn Host, settings: &Settings, files: &FileStore) -> Vec<Diagnostic> {
    let mut findings = Vec::new();
    for stage in &plan.stages {
        for (step, operand, input) in stage.operands(plan.definition(stage)) {
            let (OperandKind::Name(name), Input::Image(image)) = (&operand.kind, input) else { continue };
            let is_replaced = !matches!(settings.named_contexts.find(name, &image.platform), Ok(None));
            if image.written != *name || name.contains([':', '@']) || is_replaced || step.is_trigger() {
                continue;
            }
            if let Some(file) = file_meant_by(name, step, host, settings, files) {
                let finding = RULE.finding(format!("`{name}` is an image here, and not the file {}", file.name()));
                let hint = format!("write ./{name} for the file, or {name}:latest for the image");
                let finding = finding.marking(operand.span).hint(hint).respelling(name, &format!("./{name}"));
                findings.push(step.blame(finding));
            }
        }
    }
    findings
}

fn file_meant_by(
    name: &str,
    step: &Step,
    host: &mut dyn Host,
    settings: &Settings,
    files: &FileStore,
) -> Option<Location> {
    let mut folders = vec![settings.context.at("")];
    match &files[step.span().file].location {
        Some(location) if location.source.is_local() => folders.insert(0, location.folder()),
        Some(_) => return None,
        None => folders.extend(settings.root_folder.iter().map(|folder| folder.at(""))),
    }
    for folder in folders {
        let start = folder.join(name);
        let mut candidates = vec![start.with_suffix(".dockerfile")];
        if name.to_ascii_lowercase().ends_with("dockerfile") {
            candidates.push(start.clone());
        }
        // Many a project has both `FROM nginx` and a folder `nginx` for an image of its own.
        if name.contains('/') {
            candidates.push(start.join("Dockerfile"));
        }
        if let Some(found) = candidates.into_iter().find(|candidate| host.presence(candidate) == Presence::File) {
            // In `node.dockerfile`, `FROM node` is what it seems.
            let mut on_the_way = step.chain.instructions().chain([step.span()]);
            return if on_the_way.any(|span| files[span.file].name == found.name()) { None } else { Some(found) };
        }
    }
    None
}
