//! The command line.

mod affected;
mod args;
mod build_flags;
mod builds;
mod check;
mod files;
mod fixes;
mod flatten;
mod fmt;
mod graph;
mod image;
mod llb;
mod lock;
mod manual;
mod messages;
mod original;
mod output;
mod project;
mod rewrite;

use std::process::ExitCode;

use args::{Cli, CliCommand};
use clap::Parser;
use messages::MessageFormat;

#[cfg(test)]
pub use messages::render_for_people;

use crate::base::diagnostic::Diagnostic;

/// Why a command ends without success.
enum CommandFailure {
    /// It has written its messages.
    Reported,
    /// It has also written one of the original's JSON errors, which scripts tell by the exit code 2.
    ReportedAsJson,
    /// An error that lies in no file.
    Error(Diagnostic),
}

type CommandResult<T = ()> = Result<T, CommandFailure>;

impl From<Diagnostic> for CommandFailure {
    fn from(error: Diagnostic) -> Self {
        Self::Error(error)
    }
}

pub fn run() -> ExitCode {
    let cli = match Cli::try_parse() {
        Ok(cli) => cli,
        Err(usage) => {
            // Not clap's 2, which tells scripts of the original that stdout holds a JSON error.
            let _ = usage.print();
            return if usage.use_stderr() { ExitCode::FAILURE } else { ExitCode::SUCCESS };
        }
    };
    let human = MessageFormat::Human;
    let (format, outcome) = match cli.command {
        None => (human, original::run(cli.original)),
        Some(CliCommand::Llb(args)) => (args.build.message_format, llb::run(&args)),
        Some(CliCommand::Check(args)) => (args.builds.message_format, check::run(&args)),
        Some(CliCommand::Flatten(args)) => (args.build.message_format, flatten::run(&args)),
        Some(CliCommand::Fmt(args)) => (human, fmt::run(&args)),
        Some(CliCommand::Graph(args)) => (args.builds.message_format, graph::run(&args)),
        Some(CliCommand::Files(args)) => (args.builds.message_format, files::run(&args)),
        Some(CliCommand::Lock(args)) => (args.builds.message_format, lock::run(&args)),
        Some(CliCommand::Affected(args)) => (args.builds.message_format, affected::run(&args)),
        Some(CliCommand::Image(args)) => (human, image::run(&args)),
        Some(CliCommand::Completions { shell }) => (human, manual::completions(shell)),
        Some(CliCommand::Lsp { .. }) => return crate::lsp::run(),
        Some(CliCommand::Man) => (human, manual::page()),
        #[cfg(unix)]
        Some(CliCommand::Gateway) => return crate::gateway::run(),
    };
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(CommandFailure::Reported) => ExitCode::FAILURE,
        Err(CommandFailure::ReportedAsJson) => ExitCode::from(2),
        Err(CommandFailure::Error(error)) => {
            messages::to_stderr(format, &[error], None);
            ExitCode::FAILURE
        }
    }
}
