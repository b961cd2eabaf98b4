//! `dockerfile-x check`.

use std::io::Write;

use super::args::{CheckFlags, MessageFormat};
use super::builds::build_list;
use super::messages::MessageList;
use super::{CommandFailure, CommandResult, output};
use crate::base::diagnostic::{Result, Severity};
use crate::compiler::check::check;
use crate::compiler::driver::compile;
use crate::compiler::model::{Depth, Goal};
use crate::local::{BuildList, ImageRecords};

pub fn run(args: &CheckFlags) -> CommandResult {
    let messages = match chosen_builds(args) {
        Ok(list) => check_each(&list, args),
        Err(error) => MessageList::of_error(&error),
    };
    match args.builds.message_format {
        MessageFormat::Human => {
            messages.to_stderr(MessageFormat::Human);
            let _ = writeln!(std::io::stderr(), "{}", summary(&messages));
        }
        // The report is this command's result.
        format => output::to_stdout(messages.render(format).as_bytes())?,
    }
    let fails = messages.has_errors() || (args.deny_warnings && messages.count(Severity::Warning) > 0);
    if fails { Err(CommandFailure::Reported(1)) } else { Ok(()) }
}

fn chosen_builds(args: &CheckFlags) -> Result<BuildList> {
    let mut list = build_list(&args.builds)?;
    list.given_images = args.images.as_deref().map(ImageRecords::read).transpose()?;
    Ok(list)
}

fn check_each(list: &BuildList, args: &CheckFlags) -> MessageList {
    let depth = if args.resolve_images || args.images.is_some() { Depth::Images } else { Depth::Files };
    let mut messages = MessageList::for_builds(list);
    for build in &list.builds {
        let Some(mut project) = messages.open(list, build) else { continue };
        let goals: Vec<Goal> = project.goals.iter().map(|goal| Goal { depth, ..goal.clone() }).collect();
        let diagnostics = check(&mut project.host, &project.settings, &mut project.files, &goals);
        messages.add(build, &diagnostics, Some(&project));
        if depth == Depth::Images && list.is_linked_to(build) {
            for compiled in compile(&mut project.host, &project.settings, &mut project.files, &goals) {
                list.note_image(build, &compiled);
            }
        }
    }
    messages
}

fn summary(messages: &MessageList) -> String {
    let counted = |severity, noun: &str| match messages.count(severity) {
        1 => format!("1 {noun}"),
        number => format!("{number} {noun}s"),
    };
    let mut summary = format!("{}, {}", counted(Severity::Error, "error"), counted(Severity::Warning, "warning"));
    if messages.count(Severity::Advice) > 0 {
        summary += &format!(", {} of advice", counted(Severity::Advice, "piece"));
    }
    summary
}
