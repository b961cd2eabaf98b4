//! Runs a program, and asserts on how it ended and what it printed.

use std::ffi::OsStr;
use std::io::{Seek, Write};
use std::path::Path;
use std::process::{Child, Command, Stdio};

use serde_json::Value;

/// Seconds after which a command counts as hung.
const DEADLINE: &str = "240";
/// What `timeout` exits with when the deadline passes.
const HUNG: i32 = 124;

/// A command that has not run yet.
#[must_use]
pub struct Cmd(Command);

impl Cmd {
    /// A command with no arguments and an empty stdin.
    pub fn new(program: impl AsRef<OsStr>) -> Self {
        let mut command = Command::new("timeout");
        command.args(["--foreground", "--kill-after=10", DEADLINE]).arg(program);
        command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
        Self(command)
    }

    /// Adds space-separated arguments.
    pub fn args(mut self, words: &str) -> Self {
        self.0.args(words.split_whitespace());
        self
    }

    /// Adds one argument, which may hold spaces.
    pub fn arg(mut self, argument: impl AsRef<OsStr>) -> Self {
        self.0.arg(argument);
        self
    }

    /// Sets an environment variable.
    pub fn env(mut self, name: &str, value: impl AsRef<OsStr>) -> Self {
        self.0.env(name, value);
        self
    }

    /// Sets the working directory.
    pub fn dir(mut self, folder: impl AsRef<Path>) -> Self {
        self.0.current_dir(folder);
        self
    }

    /// Gives these bytes as stdin.
    pub fn stdin(mut self, bytes: impl AsRef<[u8]>) -> Self {
        let mut file = tempfile::tempfile().expect("a temporary file");
        file.write_all(bytes.as_ref()).and_then(|()| file.rewind()).expect("room for stdin");
        self.0.stdin(file);
        self
    }

    /// Starts the command. A signal to the child reaches the program.
    pub fn spawn(mut self) -> Child {
        self.0.spawn().expect("coreutils' timeout is installed")
    }

    /// Runs the command, however it ends.
    #[track_caller]
    pub fn run(self) -> Output {
        let line = format!("{:?}", self.0);
        Output { line, ..Output::of(self.spawn()) }
    }

    /// Runs the command, which must exit 0.
    #[track_caller]
    pub fn succeeds(self) -> Output {
        let output = self.run();
        assert_eq!(output.code, Some(0), "{}", output.report());
        output
    }

    /// Runs the command, which must exit 1 without a panic.
    #[track_caller]
    pub fn fails(self) -> Output {
        let output = self.run();
        assert_eq!(output.code, Some(1), "{}", output.report());
        output.never_says("panicked at");
        output
    }
}

/// How a command ended.
pub struct Output {
    line: String,
    /// The exit code, unless a signal ended it.
    pub code: Option<i32>,
    /// What it wrote to stdout.
    pub stdout: Vec<u8>,
    /// What it wrote to stderr.
    pub stderr: String,
}

impl Output {
    /// Waits for a spawned command.
    #[track_caller]
    pub fn of(child: Child) -> Self {
        let ended = child.wait_with_output().expect("the child can be waited for");
        let stderr = String::from_utf8_lossy(&ended.stderr).into_owned();
        let output = Self { line: String::new(), code: ended.status.code(), stdout: ended.stdout, stderr };
        assert_ne!(output.code, Some(HUNG), "the command hung{}", output.report());
        output
    }

    /// Stdout as text, without the space around it.
    pub fn text(&self) -> String {
        String::from_utf8_lossy(&self.stdout).trim().to_owned()
    }

    /// Stdout as JSON.
    #[track_caller]
    pub fn json(&self) -> Value {
        match serde_json::from_slice(&self.stdout) {
            Ok(value) => value,
            Err(error) => panic!("stdout is not JSON: {error}\n{}", self.report()),
        }
    }

    /// Asserts that the command printed this, on either stream.
    #[track_caller]
    pub fn says(&self, text: &str) -> &Self {
        assert!(self.printed().contains(text), "expected `{text}` from {}", self.report());
        self
    }

    /// Asserts that the command did not print this.
    #[track_caller]
    pub fn never_says(&self, text: &str) -> &Self {
        assert!(!self.printed().contains(text), "did not expect `{text}` from {}", self.report());
        self
    }

    /// Asserts that the error holds this word, in any case. Progress lines and quoted source don't count.
    #[track_caller]
    pub fn error_has(&self, word: &str) -> &Self {
        let is_source =
            |line: &str| line.split_once(" |").is_some_and(|(number, _)| number.trim().parse::<u32>().is_ok());
        let mut lines = self.stderr.lines().filter(|line| !line.starts_with(['#', ' ']) || line.starts_with("  "));
        let found = lines.any(|line| !is_source(line) && line.to_lowercase().contains(&word.to_lowercase()));
        assert!(found, "expected `{word}` in the error of {}", self.report());
        self
    }

    /// Both streams as text. Stdout is left out when it is an archive or LLB.
    fn printed(&self) -> String {
        let stdout = str::from_utf8(&self.stdout).ok().filter(|text| !text.contains('\0'));
        format!("{}{}", stdout.unwrap_or_default(), self.stderr)
    }

    fn report(&self) -> String {
        format!("{}\n{}", self.line, self.printed())
    }
}
