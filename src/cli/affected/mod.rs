//! `dockerfile-x affected`.

mod report;
mod targets;

use std::path::{Path, PathBuf};

use clap::{ArgGroup, Args, ValueEnum};
use report::AffectedTarget;
use targets::TracedTarget;

use super::CommandResult;
use super::builds::{BuildListFlags, build_list};
use super::messages::MessageList;
use super::output::OutputFlag;
use crate::base::diagnostic::{Diagnostic, Result};
use crate::local::{Changes, Detail, DiskTree, GitChanges, ImageRecords, Judge, is_stdin};

/// The flags of `affected`.
#[derive(Args)]
#[command(group = ArgGroup::new("changes").required(true).args(["since", "changed"]))]
pub struct AffectedFlags {
    #[command(flatten)]
    pub builds: BuildListFlags,
    /// Take the changes from git: all since the merge base with this revision, committed or not
    #[arg(long, value_name = "REV")]
    since: Option<String>,
    /// Take the changes from a file with one path on each line, or - for stdin
    #[arg(long, value_name = "FILE")]
    changed: Option<PathBuf>,
    /// Say which path reached which instruction
    #[arg(long)]
    explain: bool,
    /// How the names are written
    #[arg(long, default_value = "text")]
    format: AffectedFormat,
    /// Look base images up in this file, as `llb --save-images` writes it
    #[arg(long, value_name = "FILE")]
    images: Option<PathBuf>,
    #[command(flatten)]
    output: OutputFlag,
}

#[derive(Clone, Copy, ValueEnum)]
enum AffectedFormat {
    /// One name on each line
    Text,
    /// One list on one line, for a CI matrix
    Json,
}

/// The changes, or git still at work on them.
enum PendingChanges {
    Listed(Changes),
    FromGit(GitChanges),
}

pub fn run(args: &AffectedFlags) -> CommandResult {
    let tree = DiskTree::new();
    let pending = start_finding_changes(args, &tree)?;
    let mut list = build_list(&args.builds)?;
    list.given_images = args.images.as_deref().map(ImageRecords::read).transpose()?;
    let mut messages = MessageList::for_builds(&list);
    let targets = targets::trace_all(&list, &tree, &mut messages)?;
    let changes = match pending {
        PendingChanges::Listed(changes) => changes,
        PendingChanges::FromGit(git) => git.finish(&tree)?,
    };
    if let Some(warning) = &changes.warning {
        messages.add_for_whole_run(warning);
    }

    let detail = if args.explain { Detail::EveryChange } else { Detail::FirstChange };
    let mut judge = Judge::new(&list, &changes, &tree, detail);
    let mut affected = Vec::new();
    for TracedTarget { name, inputs } in targets {
        let reasons = judge.reasons(&name, &inputs);
        if !reasons.is_empty() {
            affected.push(AffectedTarget { name, reasons });
        }
    }
    if list.bake.is_some() {
        affected.sort_by(|one, other| one.name.cmp(&other.name));
    }
    messages.to_stderr(args.builds.message_format);
    let text = match args.format {
        AffectedFormat::Text => report::text(&affected, args.explain),
        AffectedFormat::Json => report::json(&affected, args.explain),
    };
    Ok(args.output.write(text.as_bytes())?)
}

fn start_finding_changes(args: &AffectedFlags, tree: &DiskTree) -> Result<PendingChanges> {
    let flags = &args.builds;
    if let Some(file) = &args.changed {
        if is_stdin(file) && flags.bake.iter().chain(&flags.file).any(|other| is_stdin(other)) {
            return Err(Diagnostic::invalid("stdin can't hold both the changed paths and the builds")
                .hint("put one of them in a file"));
        }
        return Ok(PendingChanges::Listed(Changes::from_list(file, tree)?));
    }
    let context = flags.context.path();
    let folder = if context.is_dir() { context } else { Path::new(".") };
    let revision = args.since.as_deref().unwrap_or_default();
    Ok(PendingChanges::FromGit(GitChanges::start(folder, revision, tree)?))
}
