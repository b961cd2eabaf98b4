//! `dockerfile-x lock`.

mod context;
mod renewal;

use std::path::{Path, PathBuf};

use clap::Args;
use context::LockedContext;
use indexmap::IndexMap;
use renewal::Renewal;

use super::builds::{BuildListFlags, build_list};
use super::messages::MessageList;
use super::{CommandFailure, CommandResult, output};
use crate::base::diagnostic::{Diagnostic, Result, Severity};
use crate::compiler::lock::{FILE_NAME, MovingSource};
use crate::compiler::model::Depth;
use crate::local::{BuildList, NamedBuild};
use crate::tools::lock::names;

/// The flags of `lock`.
#[derive(Args)]
pub struct LockFlags {
    #[command(flatten)]
    pub builds: BuildListFlags,
    /// Ask again for the named entries, or for all
    #[arg(long, value_name = "NAME", num_args = 0..)]
    update: Option<Vec<String>>,
    /// Add entries for these images and URLs, though no build is seen to use them
    #[arg(long, value_name = "NAME", num_args = 1..)]
    add: Vec<String>,
    /// Drop the entries that these builds don't use
    #[arg(long)]
    prune: bool,
    /// Write nothing, and fail if an entry is missing
    #[arg(long, conflicts_with_all = ["update", "add", "prune", "output"])]
    check: bool,
    /// Write the lock to this file, or with - to stdout, and leave that of the context as it is
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

pub fn run(flags: &LockFlags) -> CommandResult {
    let mut list = build_list(&flags.builds)?;
    for build in &mut list.builds {
        // A lock that is turned off is not read, and would be written over.
        build.request.build_args.remove("DOCKERFILEX_LOCK");
    }
    let added = flags.add.iter().map(|name| names::source_named(name)).collect::<Result<Vec<MovingSource>>>()?;
    let mut messages = MessageList::for_builds(&list);
    let mut contexts = Vec::new();
    for builds in by_context(&list).into_values() {
        contexts.extend(LockedContext::open(&list, builds, &mut messages));
    }
    if flags.check {
        for context in &mut contexts {
            report_missing(context, &mut messages);
        }
    }
    let mut renewals = Vec::new();
    if !flags.check && !messages.has_errors() {
        require_places_and_names(flags, &contexts)?;
        for context in &mut contexts {
            let mut renewal = Renewal::new(context, flags, &added);
            renewal.run(&list, context, &mut messages);
            renewals.push(renewal);
        }
    }
    messages.to_stderr(flags.builds.message_format);
    if messages.has_errors() {
        return Err(CommandFailure::Reported);
    }
    for (context, renewal) in contexts.iter().zip(&renewals) {
        write(context, renewal, flags, contexts.len() > 1)?;
    }
    Ok(())
}

fn by_context(list: &BuildList) -> IndexMap<PathBuf, Vec<&NamedBuild>> {
    let mut groups: IndexMap<PathBuf, Vec<&NamedBuild>> = IndexMap::new();
    for build in &list.builds {
        let context = &build.request.context;
        groups.entry(context.canonicalize().unwrap_or_else(|_| context.clone())).or_default().push(build);
    }
    groups
}

/// It looks up no image, so that it needs no network for them.
fn report_missing(context: &mut LockedContext<'_>, messages: &mut MessageList) {
    let lock = context.lock.clone();
    let mut survey = context.survey(&lock, Depth::Files);
    survey.needs.sort_by_key(|(build, need)| (*build, need.finding.span));
    context.report(&survey.errors, messages);
    for (build, need) in survey.needs {
        if !need.is_waived && lock.get(&need.source).is_none() {
            context.report(&[(build, need.finding.with_severity(Severity::Error))], messages);
        }
    }
}

/// Fails before any look-up if a lock has nowhere to go, or if `--update` names no entry.
fn require_places_and_names(flags: &LockFlags, contexts: &[LockedContext<'_>]) -> Result<()> {
    if flags.output.is_some() && contexts.len() > 1 {
        return Err(Diagnostic::invalid("--output takes one lock, and these builds have several contexts"));
    }
    if flags.output.is_none() && contexts.iter().any(|context| context.path.is_none()) {
        let error = Diagnostic::invalid(format!("a remote context can't be given a {FILE_NAME}"));
        return Err(error.hint("run this in a checkout of it, or write the lock elsewhere with --output"));
    }
    for name in flags.update.iter().flatten() {
        if contexts.iter().all(|context| names::entries_named(&context.lock, name).is_empty()) {
            let entries = contexts.iter().flat_map(|context| context.lock.entries());
            let known: Vec<String> = entries.map(|entry| entry.source.name()).collect();
            let error = Diagnostic::invalid(format!("{FILE_NAME} has no entry for {name}"));
            if Path::new(name).is_dir() {
                return Err(error.hint("if that is the context, give it before --update"));
            }
            let error = error.hint("`lock` adds what the builds use, and `lock --add` any other source");
            return Err(error.suggesting(name, known.iter().map(String::as_str)));
        }
    }
    Ok(())
}

fn write(context: &LockedContext<'_>, renewal: &Renewal, flags: &LockFlags, names_its_file: bool) -> Result<()> {
    let mut changes = renewal.changes(&context.lock);
    let text = context.text_of(renewal.lock());
    match (&flags.output, &context.path) {
        (Some(path), _) if output::is_stdout(path) => return output::to_stdout(text.as_bytes()),
        (Some(path), _) => output::to_file(path, text.as_bytes())?,
        (None, Some(path)) if !changes.is_empty() || !context.has_file() => output::to_file(path, text.as_bytes())?,
        (None, _) => {}
    }
    changes.extend(renewal.remarks().iter().cloned());
    if names_its_file
        && !changes.is_empty()
        && let Some(path) = &context.path
    {
        changes.insert(0, format!("{}:", path.display()));
    }
    output::to_stdout(changes.iter().map(|line| format!("{line}\n")).collect::<String>().as_bytes())
}
