//! `dockerfile-x check`.

use std::collections::HashSet;
use std::io::Write;

use super::args::{Check, MessageFormat};
use super::project::Project;
use super::{Failure, Outcome, messages, output};
use crate::base::diagnostic::{Diagnostic, Result};
use crate::base::text::FileId;
use crate::compiler::driver::finish;
use crate::compiler::lint::rules::hidden_syntax_line;
use crate::compiler::plan::{Depth, Goal, plan};
use crate::local::ImageRecords;

pub fn run(args: &Check) -> Outcome {
    let (project, diagnostics) = match open(args) {
        Ok(mut project) => {
            let diagnostics = check(&mut project, args);
            (Some(project), diagnostics)
        }
        Err(error) => (None, vec![error]),
    };
    let errors = diagnostics.iter().filter(|diagnostic| diagnostic.is_error()).count();
    match args.build.message_format {
        MessageFormat::Human => {
            messages::to_stderr(MessageFormat::Human, &diagnostics, project.as_ref());
            let _ = writeln!(
                std::io::stderr(),
                "{}, {}",
                count(errors, "error"),
                count(diagnostics.len() - errors, "warning")
            );
        }
        // The report is this command's result.
        format => output::to_stdout(messages::render(format, &diagnostics, project.as_ref(), false).as_bytes())?,
    }
    if errors > 0 || (args.deny_warnings && !diagnostics.is_empty()) { Err(Failure::Reported(1)) } else { Ok(()) }
}

fn open(args: &Check) -> Result<Project> {
    let mut project = Project::open(&args.build)?;
    project.host.given_images = args.images.as_deref().map(ImageRecords::read).transpose()?;
    Ok(project)
}

fn check(project: &mut Project, args: &Check) -> Vec<Diagnostic> {
    let depth = if args.resolve_images || args.images.is_some() { Depth::Images } else { Depth::Files };
    let goals = Vec::from_iter(project.goals.iter().map(|goal| Goal {
        all_stages: true,
        keep_going: true,
        depth,
        ..goal.clone()
    }));
    let mut diagnostics = Vec::new();
    for mut planned in plan(&mut project.host, &project.settings, &mut project.files, &goals) {
        hidden_syntax_line::check(&project.files[FileId::ROOT])
            .into_iter()
            .for_each(|finding| planned.report.warn_of_file(finding));
        diagnostics.extend(finish(planned, &project.settings, &project.files).diagnostics);
    }
    let mut seen = HashSet::new();
    diagnostics.retain(|diagnostic| seen.insert((diagnostic.span, diagnostic.message.clone())));
    diagnostics.sort_by_key(|diagnostic| (diagnostic.span.is_none(), diagnostic.span));
    diagnostics
}

fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}
