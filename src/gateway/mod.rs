//! The frontend as BuildKit runs it: options in the environment, and gRPC on stdin and stdout.

mod daemon;
mod entry;
mod forward;
mod generators;
mod host;
mod lock_file;
mod messages;
mod options;
mod result;
mod sbom;
mod stale_pins;
mod subrequest;

use std::process::ExitCode;

use buildkit_proto::gateway::{self as pb, ReturnRequest};
use daemon::Daemon;
use entry::DaemonReader;
use host::{Connection, GatewayHost};
use messages::BuildFailure;
use options::Options;
use tokio::runtime::Runtime;

use crate::compiler::driver::{Compiled, compile};
use crate::compiler::files::FileStore;
use crate::compiler::model::Goal;
use crate::compiler::open::open;
use crate::compiler::settings::Settings;

/// One build, with the daemon that runs it and the files that it has read.
struct Frontend<'a> {
    runtime: &'a Runtime,
    daemon: &'a Daemon,
    options: &'a Options,
    settings: &'a Settings,
    host: GatewayHost<'a>,
    files: FileStore,
}

pub fn run() -> ExitCode {
    match serve() {
        Ok(()) => ExitCode::SUCCESS,
        Err(reason) => {
            // The daemon can't be told, but its log gets stderr.
            let _ = std::io::Write::write_all(&mut std::io::stderr(), format!("dockerfile-x: {reason}\n").as_bytes());
            ExitCode::FAILURE
        }
    }
}

fn serve() -> Result<(), String> {
    let options = Options::from_environment()
        .ok_or("`gateway` is for BuildKit to run, as the entry point of the frontend image")?;
    let runtime =
        tokio::runtime::Builder::new_current_thread().enable_all().build().map_err(|error| error.to_string())?;
    let daemon = runtime
        .block_on(Daemon::connect(entry::likely_transfers(&options)))
        .map_err(|reason| format!("can't reach the daemon: {reason}"))?;
    let request = match build(&runtime, &daemon, &options) {
        Ok(result) => ReturnRequest { result: Some(result), error: None },
        Err(failure) => ReturnRequest { result: None, error: Some(failure.into_status()) },
    };
    runtime
        .block_on(daemon.finish(request))
        .map_err(|reason| format!("can't return the result to the daemon: {reason}"))
}

fn build(runtime: &Runtime, daemon: &Daemon, options: &Options) -> Result<pb::Result, BuildFailure> {
    options.require_known_caps()?;
    let mut settings = options.settings(daemon)?;
    let request = entry::build_request(options, &settings);
    let mut reader = DaemonReader { runtime, daemon, ignore_file: None };
    let root = open(&mut reader, request, &mut settings)?;
    let mut host = GatewayHost::new(runtime, Connection { daemon, settings: &settings }, options.asks_for_provenance());
    if let Some(ignore_file) = reader.ignore_file {
        host.learn_ignore_file(ignore_file);
    }
    let mut frontend = Frontend { runtime, daemon, options, settings: &settings, host, files: FileStore::new(root)? };
    if let Some(result) = frontend.forward() {
        return result;
    }
    match options.get("requestid") {
        Some(request) => frontend.subrequest(request),
        None => frontend.build(),
    }
}

impl Frontend<'_> {
    fn compile(&mut self, goals: &[Goal]) -> Vec<Compiled> {
        compile(&mut self.host, self.settings, &mut self.files, goals)
    }
}
