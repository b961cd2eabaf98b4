//! `dockerfile-x check`.

use std::io::Write;

use super::args::{CheckFlags, MessageFormat};
use super::project::open_project;
use super::{CommandFailure, CommandResult, messages, output};
use crate::base::diagnostic::{Diagnostic, Result, Severity};
use crate::compiler::check::check;
use crate::compiler::model::{Depth, Goal};
use crate::local::{ImageRecords, Project};

pub fn run(args: &CheckFlags) -> CommandResult {
    let (project, diagnostics) = match open(args) {
        Ok(mut project) => {
            let depth = if args.resolve_images || args.images.is_some() { Depth::Images } else { Depth::Files };
            let goals: Vec<Goal> = project.goals.iter().map(|goal| Goal { depth, ..goal.clone() }).collect();
            let diagnostics = check(&mut project.host, &project.settings, &mut project.files, &goals);
            (Some(project), diagnostics)
        }
        Err(error) => (None, vec![error]),
    };
    match args.build.message_format {
        MessageFormat::Human => {
            messages::to_stderr(MessageFormat::Human, &diagnostics, project.as_ref());
            let _ = writeln!(std::io::stderr(), "{}", summary(&diagnostics));
        }
        // The report is this command's result.
        format => output::to_stdout(messages::render(format, &diagnostics, project.as_ref(), false).as_bytes())?,
    }
    let fails =
        count(&diagnostics, Severity::Error) > 0 || (args.deny_warnings && count(&diagnostics, Severity::Warning) > 0);
    if fails { Err(CommandFailure::Reported(1)) } else { Ok(()) }
}

fn open(args: &CheckFlags) -> Result<Project> {
    let mut project = open_project(&args.build)?;
    project.host.given_images = args.images.as_deref().map(ImageRecords::read).transpose()?;
    Ok(project)
}

fn count(diagnostics: &[Diagnostic], severity: Severity) -> usize {
    diagnostics.iter().filter(|diagnostic| diagnostic.severity == severity).count()
}

fn summary(diagnostics: &[Diagnostic]) -> String {
    let counted = |severity, noun: &str| match count(diagnostics, severity) {
        1 => format!("1 {noun}"),
        number => format!("{number} {noun}s"),
    };
    let mut summary = format!("{}, {}", counted(Severity::Error, "error"), counted(Severity::Warning, "warning"));
    if count(diagnostics, Severity::Advice) > 0 {
        summary += &format!(", {} of advice", counted(Severity::Advice, "piece"));
    }
    summary
}
