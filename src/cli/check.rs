//! `dockerfile-x check`.

use std::collections::HashSet;
use std::io::Write;
use std::path::PathBuf;

use clap::Args;

use super::builds::{BuildListFlags, build_list};
use super::fixes::{FixList, MendedFile};
use super::messages::{MessageFormat, MessageList};
use super::{CommandFailure, CommandResult, output};
use crate::base::diagnostic::{Diagnostic, Result, Severity};
use crate::compiler::check::check;
use crate::compiler::driver::compile;
use crate::compiler::model::{Depth, Goal};
use crate::local::{BuildList, ImageRecords, NamedBuild, RootChoice};

/// The flags of `check`.
#[derive(Args)]
pub struct CheckFlags {
    #[command(flatten)]
    pub builds: BuildListFlags,
    /// Apply the fixes that change no build to the local files, and report what is left
    #[arg(long)]
    fix: bool,
    /// Write nothing; print what --fix would change as a diff, and fail if there is one
    #[arg(long)]
    diff: bool,
    /// Fail on a warning too
    #[arg(long)]
    deny_warnings: bool,
    /// Look base images up in their registries, to know their ENV, triggers and platform
    #[arg(long)]
    resolve_images: bool,
    /// Look base images up in this file, as `llb --save-images` writes it
    #[arg(long, value_name = "FILE")]
    images: Option<PathBuf>,
}

/// What one look at all the builds has found.
struct CheckOutcome {
    messages: MessageList,
    /// The files as `--fix` would leave them.
    mended: Vec<MendedFile>,
}

pub fn run(args: &CheckFlags) -> CommandResult {
    let mut outcome = match chosen_builds(args) {
        Ok(list) if args.fix && !args.diff => fix_and_check_again(list, args),
        Ok(list) => check_each(&list, args),
        Err(error) => CheckOutcome { messages: MessageList::of_error(&error), mended: Vec::new() },
    };
    if args.diff {
        for file in &outcome.mended {
            match file.diff() {
                Ok(diff) => output::to_stdout(&diff)?,
                Err(error) => outcome.messages.add_for_whole_run(&error),
            }
        }
    }
    let CheckOutcome { messages, mended } = outcome;
    match args.builds.message_format {
        MessageFormat::Human => {
            messages.to_stderr(MessageFormat::Human);
            if !mended.is_empty() && (args.diff || !args.fix) {
                let _ = writeln!(std::io::stderr(), "--fix would mend {}", describe(&mended));
            }
            let _ = writeln!(std::io::stderr(), "{}", summary(&messages));
        }
        format if args.diff => messages.to_stderr(format),
        // The report is this command's result.
        format => output::to_stdout(messages.render(format).as_bytes())?,
    }
    let fails = messages.has_errors()
        || (args.deny_warnings && messages.count(Severity::Warning) > 0)
        || (args.diff && !mended.is_empty());
    if fails { Err(CommandFailure::Reported) } else { Ok(()) }
}

/// The messages are those of the files as they are afterwards, so that their lines are right.
fn fix_and_check_again(mut list: BuildList, args: &CheckFlags) -> CheckOutcome {
    let mut written = Vec::new();
    let mut errors = Vec::new();
    let mut outcome = check_each(&list, args);
    // One round is enough, unless a build has more findings than a report holds. Each fix ends its finding.
    const MOST_ROUNDS: usize = 100;
    for _ in 0..MOST_ROUNDS {
        if outcome.mended.is_empty() || !errors.is_empty() {
            break;
        }
        for file in outcome.mended {
            match file.write() {
                Ok(()) => written.push(file),
                Err(error) => errors.push(error),
            }
        }
        list.read_the_disk_again();
        outcome = check_each(&list, args);
    }
    for error in &errors {
        outcome.messages.add_for_whole_run(error);
    }
    if !written.is_empty() && args.builds.message_format == MessageFormat::Human {
        let _ = writeln!(std::io::stderr(), "mended {}", describe(&written));
    }
    outcome
}

fn chosen_builds(args: &CheckFlags) -> Result<BuildList> {
    let mut list = build_list(&args.builds)?;
    let is_piped = |build: &NamedBuild| matches!(build.request.root, RootChoice::Piped(_));
    if (args.fix || args.diff) && list.builds.iter().any(is_piped) {
        return Err(Diagnostic::invalid("--fix and --diff need files, and this Dockerfile comes from stdin")
            .hint("save it, and name it with -f"));
    }
    list.given_images = args.images.as_deref().map(ImageRecords::read).transpose()?;
    Ok(list)
}

fn check_each(list: &BuildList, args: &CheckFlags) -> CheckOutcome {
    let depth = if args.resolve_images || args.images.is_some() { Depth::Images } else { Depth::Files };
    let mut messages = MessageList::for_builds(list);
    let mut fixes = FixList::default();
    for build in &list.builds {
        let Some(mut project) = messages.open(list, build) else { continue };
        let goals: Vec<Goal> = project.goals.iter().map(|goal| Goal { depth, ..goal.clone() }).collect();
        let diagnostics = check(&mut project.host, &project.settings, &mut project.files, &goals);
        messages.add(build, &diagnostics, Some(&project));
        fixes.add(&diagnostics, &mut project);
        if depth == Depth::Images && list.is_linked_to(build) {
            for compiled in compile(&mut project.host, &project.settings, &mut project.files, &goals) {
                list.note_image(build, &compiled);
            }
        }
    }
    CheckOutcome { messages, mended: fixes.into_mended_files() }
}

fn describe(mended: &[MendedFile]) -> String {
    let findings = mended.iter().map(MendedFile::findings).sum();
    let paths: HashSet<&str> = mended.iter().map(MendedFile::path).collect();
    format!("{} in {}", counted(findings, "finding"), counted(paths.len(), "file"))
}

fn summary(messages: &MessageList) -> String {
    let [errors, warnings, advice] =
        [Severity::Error, Severity::Warning, Severity::Advice].map(|each| messages.count(each));
    let mut summary = format!("{}, {}", counted(errors, "error"), counted(warnings, "warning"));
    if advice > 0 {
        summary += &format!(", {} of advice", counted(advice, "piece"));
    }
    summary
}

fn counted(number: usize, noun: &str) -> String {
    if number == 1 { format!("1 {noun}") } else { format!("{number} {noun}s") }
}
