//! A project in a temporary folder, and runs of the binary in it.

use std::fs;
use std::io::{Seek, Write};
use std::path::PathBuf;
use std::process::{Command, Output, Stdio};

use serde_json::Value;
use tempfile::TempDir;

pub const BINARY: &str = env!("CARGO_BIN_EXE_dockerfile-x");

/// Two stages on one imported base, with an include and a `.env` file.
pub const SHARED_BASE: &[(&str, &str)] = &[
    (
        "Dockerfile",
        "FROM ./lib/base AS one\nINCLUDE steps\nFROM ./lib/base AS two\nRUN --mount=from=one,target=/m use\n",
    ),
    ("lib/base.dockerfile", "FROM alpine AS base\nINCLUDE_ENVS app\n"),
    ("lib/app.env", "A=1\n"),
    ("steps.dockerfile", "RUN step\n"),
];

/// The working directory of the runs of one test, with a home folder of their own.
pub struct Project {
    folder: TempDir,
    home: TempDir,
}

impl Project {
    pub fn new(files: &[(&str, &str)]) -> Self {
        let project = Self { folder: TempDir::new().unwrap(), home: TempDir::new().unwrap() };
        for (name, text) in files {
            project.write(name, text);
        }
        project
    }

    pub fn with_root(text: &str) -> Self {
        Self::new(&[("Dockerfile", text)])
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn write(&self, name: &str, text: &str) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), text).unwrap();
    }

    pub fn link(&self, name: &str, target: &str) {
        std::os::unix::fs::symlink(target, self.path(name)).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// What is in the top folder, sorted.
    pub fn names(&self) -> Vec<String> {
        let entries = fs::read_dir(self.folder.path()).unwrap();
        let mut names = Vec::from_iter(entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()));
        names.sort();
        names
    }

    /// It sees none of the user's proxies, logins and caches.
    pub fn program(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        command.current_dir(self.folder.path()).stdin(Stdio::null()).env_clear().env("HOME", self.home.path());
        command.envs(["PATH", "LLVM_PROFILE_FILE"].iter().filter_map(|name| Some((name, std::env::var_os(name)?))));
        command
    }

    /// `line` is split as a shell would.
    pub fn command(&self, line: &str) -> Command {
        let mut command = self.program(BINARY);
        command.args(shell_words::split(line).unwrap());
        command
    }

    pub fn run(&self, line: &str) -> Run {
        self.command(line).run()
    }

    pub fn run_with_stdin(&self, line: &str, text: &str) -> Run {
        let mut input = tempfile::tempfile().unwrap();
        input.write_all(text.as_bytes()).unwrap();
        input.rewind().unwrap();
        self.command(line).stdin(input).run()
    }

    /// In `script`, `$X` is the binary.
    pub fn shell(&self, script: &str) -> Run {
        self.program("sh").args(["-c", script]).env("X", BINARY).run()
    }

    /// Like `shell`, on a terminal. All that it shows is in `stdout`.
    #[cfg(target_os = "linux")]
    pub fn on_terminal(&self, script: &str) -> Run {
        let mut command = self.program("script");
        let run = command.args(["-qec", script, "/dev/null"]).env("X", BINARY).env("TERM", "xterm").run();
        Run { stdout: run.stdout.replace("\r\n", "\n"), ..run }
    }
}

/// Runs a command to its end.
pub trait Runnable {
    fn run(&mut self) -> Run;
}

impl Runnable for Command {
    fn run(&mut self) -> Run {
        let Output { status, stdout, stderr } = self.output().unwrap_or_else(|error| panic!("{self:?}: {error}"));
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        Run { code: status.code(), stdout: text(&stdout), stderr: text(&stderr), bytes: stdout }
    }
}

/// How a run ended, and what it printed.
#[derive(Debug, PartialEq)]
pub struct Run {
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
    /// Stdout as it was written, since `stdout` can't hold LLB.
    pub bytes: Vec<u8>,
}

impl Run {
    /// The stdout of a run that succeeded without a message.
    #[track_caller]
    pub fn success(&self) -> &str {
        assert_eq!((self.code, self.stderr.as_str()), (Some(0), ""), "{}", self.stdout);
        &self.stdout
    }

    /// The stderr of a run that exited 1 with nothing on stdout.
    #[track_caller]
    pub fn failure(&self) -> &str {
        assert_eq!((self.code, self.stdout.as_str()), (Some(1), ""), "{}", self.stderr);
        self.stderr.trim_end()
    }

    /// The first line of `failure`.
    #[track_caller]
    pub fn error(&self) -> &str {
        self.failure().lines().next().unwrap_or_default()
    }
}

#[track_caller]
pub fn parse(json: &str) -> Value {
    serde_json::from_str(json).unwrap_or_else(|error| panic!("{error}: {json}"))
}
