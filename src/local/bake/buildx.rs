//! Has `docker buildx bake` work out HCL and compose files. It needs no daemon for that.

use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use serde::Deserialize;

use super::printed::{self, PrintedJson};
use crate::base::diagnostic::{Cause, Diagnostic, Result};

/// One line of `bake --list`.
#[derive(Deserialize)]
struct ListedName {
    name: String,
}

/// Without a `chosen` target or group, the group `default`. Where there is none, all targets.
pub fn print(folder: &Path, files: &[PathBuf], chosen: Option<&str>) -> Result<PrintedJson> {
    let output = match chosen {
        Some(name) => match run_bake(folder, files, &["--print", "--", name]) {
            Err(error) if error.message.ends_with(&format!("failed to find target {name}")) => {
                return Err(Diagnostic::invalid(format!("the bake file has no target or group `{name}`")));
            }
            output => output?,
        },
        None => match run_bake(folder, files, &["--print"]) {
            Err(error) if error.message.contains("failed to find target default") => {
                print_all(folder, files).ok_or(error)?
            }
            output => output?,
        },
    };
    let name = "the output of `docker buildx bake`";
    let json = serde_json::from_slice(&output)
        .map_err(|error| Diagnostic::syntax(format!("{name} is not valid JSON: {error}")))?;
    printed::from_json(json, name)
}

/// `None` with a buildx that is too old to list them.
fn print_all(folder: &Path, files: &[PathBuf]) -> Option<Vec<u8>> {
    let listing = run_bake(folder, files, &["--list=type=targets,format=json"]).ok()?;
    let listed: Vec<ListedName> = serde_json::from_slice(&listing).ok()?;
    let mut arguments = vec!["--print", "--"];
    arguments.extend(listed.iter().map(|entry| entry.name.as_str()));
    run_bake(folder, files, &arguments).ok()
}

fn run_bake(folder: &Path, files: &[PathBuf], arguments: &[&str]) -> Result<Vec<u8>> {
    let mut command = Command::new("docker");
    command.args(["buildx", "bake"]).current_dir(Path::new(".").join(folder));
    for file in files {
        command.arg("-f").arg(file);
    }
    let names = Vec::from_iter(files.iter().map(|file| file.display().to_string())).join(", ");
    let output = command.args(arguments).stdin(Stdio::null()).output().map_err(|error| {
        let reason = match error.kind() {
            ErrorKind::NotFound => "there is no `docker` on the PATH".to_owned(),
            _ => format!("`docker` does not start: {error}"),
        };
        needs_buildx(&names, &reason)
    })?;
    if output.status.success() {
        return Ok(output.stdout);
    }
    let stderr = String::from_utf8_lossy(&output.stderr);
    // Without the plugin, the client takes `buildx` for a command of its own, and the flags for its own too.
    let signs_of_no_plugin =
        ["is not a docker command", "unknown command: docker buildx", "unknown shorthand flag: 'f'"];
    if signs_of_no_plugin.iter().any(|sign| stderr.contains(sign)) {
        return Err(needs_buildx(&names, "this `docker` has no buildx plugin"));
    }
    let reason = complaint(&stderr).unwrap_or_else(|| output.status.to_string());
    Err(Diagnostic::syntax(format!("`docker buildx bake` can't read {names}: {reason}")))
}

fn needs_buildx(names: &str, reason: &str) -> Diagnostic {
    Diagnostic::new(Cause::Unreadable, format!("{names} can be read only by `docker buildx bake`, and {reason}"))
        .hint("install Docker's client with buildx, or give --bake the JSON of `docker buildx bake --print`")
}

/// The error in bake's output, without the progress and the quoted source before it.
fn complaint(stderr: &str) -> Option<String> {
    let error = stderr.rsplit_once("ERROR: ").map_or(stderr, |(_, error)| error);
    let words = Vec::from_iter(error.split_whitespace());
    if words.is_empty() { None } else { Some(words.join(" ")) }
}
