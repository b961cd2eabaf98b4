//! The benchmark behind `scripts/bench`: ours and its peers in turn, with medians and ratios.

mod compile;
mod editor;
mod monorepo;
mod rebuild;
mod table;

use std::path::Path;
use std::process::ExitCode;
use std::{env, fs};

use dockerfile_x_integration::{Cmd, docker};

const USAGE: &str = "usage: scripts/bench [--runs N] [--only rebuild|context|compile|monorepo|editor] \
                     [--load ARCHIVE]… [--peer IMAGE]… [--peer-server COMMAND]";

struct Settings {
    runs: usize,
    only: Option<String>,
    archives: Vec<String>,
    peers: Vec<String>,
    peer_server: Option<String>,
}

impl Settings {
    fn parse(mut arguments: impl Iterator<Item = String>) -> Option<Self> {
        let mut settings = Self { runs: 11, only: None, archives: Vec::new(), peers: Vec::new(), peer_server: None };
        while let Some(flag) = arguments.next() {
            let value = arguments.next()?;
            match (flag.as_str(), value.as_str()) {
                ("--runs", _) => settings.runs = value.parse().ok().filter(|&runs| runs > 0)?,
                ("--only", "rebuild" | "context" | "compile" | "monorepo" | "editor") => settings.only = Some(value),
                ("--load", _) => settings.archives.push(value),
                ("--peer", _) => settings.peers.push(value),
                ("--peer-server", _) => settings.peer_server = Some(value),
                _ => return None,
            }
        }
        Some(settings)
    }

    fn wants(&self, part: &str) -> bool {
        self.only.as_ref().is_none_or(|only| only == part)
    }
}

fn main() -> ExitCode {
    let Some(settings) = Settings::parse(env::args().skip(1)) else {
        eprintln!("{USAGE}");
        return ExitCode::from(2);
    };
    load_peers(&settings);
    println!("Medians of {} runs, on {}.", settings.runs, hardware());
    if settings.wants("rebuild") {
        rebuild::against_peers(&settings.peers, settings.runs);
        rebuild::with_a_slow_registry(settings.runs);
    }
    if settings.wants("context") {
        rebuild::in_large_contexts(settings.runs);
    }
    if settings.wants("compile") {
        compile::workloads(settings.runs);
    }
    if settings.wants("monorepo") {
        monorepo::commands(settings.runs);
    }
    if settings.wants("editor") {
        editor::edits(settings.peer_server.as_deref(), settings.runs);
    }
    ExitCode::SUCCESS
}

fn load_peers(settings: &Settings) {
    for archive in &settings.archives {
        docker("load --input").arg(archive).succeeds();
    }
    for peer in &settings.peers {
        Cmd::new(Path::new(env!("CARGO_MANIFEST_DIR")).join("rig/publish")).arg(peer).succeeds();
    }
}

fn hardware() -> String {
    let processors = fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let model = processors.lines().find_map(|line| Some(line.strip_prefix("model name")?.split_once(": ")?.1));
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    format!("{cores} cores of {}", model.unwrap_or(env::consts::ARCH))
}
