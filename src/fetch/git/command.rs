//! Runs git on a scratch repository, within the limits of time and size.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Read, Seek};
use std::path::PathBuf;
use std::process::{Child, Command, ExitStatus, Stdio};
use std::thread;
use std::time::{Duration, Instant};

use tempfile::{TempDir, tempfile};

use super::complaint::summarize;
use super::interrupt::DeferredInterrupt;
use super::stall::{StallWatch, folder_size};
use crate::base::io_error::{IoError, IoResult};
use crate::base::url::WebUrl;
use crate::fetch::content::Content;
use crate::fetch::settings::FetchSettings;

const POLL_INTERVAL: Duration = Duration::from_millis(2);
/// The time that git's own subprocesses get to notice that it is gone.
const WIND_DOWN: Duration = Duration::from_millis(300);
const MAX_STDERR_SIZE: u64 = 64 << 10;
/// Set when we run inside a hook; they would point git at the caller's repository.
const REPOSITORY_VARIABLES: [&str; 14] = [
    "GIT_ALTERNATE_OBJECT_DIRECTORIES",
    "GIT_ATTR_SOURCE",
    "GIT_COMMON_DIR",
    "GIT_CONFIG",
    "GIT_DEFAULT_HASH",
    "GIT_GRAFT_FILE",
    "GIT_IMPLICIT_WORK_TREE",
    "GIT_INDEX_FILE",
    "GIT_NAMESPACE",
    "GIT_OBJECT_DIRECTORY",
    "GIT_PREFIX",
    "GIT_QUARANTINE_PATH",
    "GIT_SHALLOW_FILE",
    "GIT_WORK_TREE",
];
/// Ssh would ask on the terminal even when its streams lead elsewhere, unless it has a program to ask.
const NO_PROMPTS: [(&str, &str); 4] = [
    ("GIT_TERMINAL_PROMPT", "0"),
    ("GCM_INTERACTIVE", "never"),
    ("SSH_ASKPASS", "false"),
    ("SSH_ASKPASS_REQUIRE", "force"),
];
/// Files as on a Linux daemon, downloads in packs where they can be measured, and no work in the background.
const OVERRIDES: [&str; 6] = [
    "core.autocrlf=false",
    "core.eol=lf",
    "fetch.unpackLimit=1",
    "gc.auto=0",
    "maintenance.auto=false",
    "http.lowSpeedLimit=1",
];
/// Makes an archive hold what a checkout would, and keeps the repository from choosing a filter to run.
const ATTRIBUTES: &str = "* -export-ignore -export-subst -filter\n";

/// A temporary repository into which one commit is fetched.
pub(super) struct ScratchRepository<'a> {
    settings: &'a FetchSettings,
    url: &'a str,
    folder: TempDir,
    /// After `folder`, so that it is dropped once that is gone.
    interrupt: DeferredInterrupt,
}

/// What came of a command that ran to its end.
pub(super) enum GitOutcome {
    Output(Content),
    Complaint { stderr: String, error: IoError },
}

impl GitOutcome {
    pub fn failed_with(&self, words: &str) -> bool {
        matches!(self, Self::Complaint { stderr, .. } if stderr.contains(words))
    }

    pub fn output(self) -> IoResult<Content> {
        match self {
            Self::Output(content) => Ok(content),
            Self::Complaint { error, .. } => Err(error),
        }
    }

    pub fn text(self) -> IoResult<String> {
        Ok(String::from_utf8_lossy(&self.output()?.bytes()?).trim().to_owned())
    }
}

impl<'a> ScratchRepository<'a> {
    pub fn new(settings: &'a FetchSettings, url: &'a str) -> IoResult<Self> {
        settings.require_network()?;
        let interrupt = DeferredInterrupt::begin();
        Ok(Self { settings, url, folder: TempDir::with_prefix("dockerfile-x-")?, interrupt })
    }

    /// Makes the repository, for this user's eyes only, with the hash function that gave the id `sample`.
    pub fn init(&self, sample: &str) -> IoResult<()> {
        let mut command = self.command(&["init", "--bare", "--template=", "--shared=0600"]);
        command.env("GIT_DEFAULT_HASH", if sample.len() == 64 { "sha256" } else { "sha1" });
        self.execute(command)?.output()?;
        let info = self.repository().join("info");
        fs::create_dir_all(&info)?;
        Ok(fs::write(info.join("attributes"), ATTRIBUTES)?)
    }

    pub fn run(&self, arguments: &[&str]) -> IoResult<GitOutcome> {
        self.execute(self.command(arguments))
    }

    fn repository(&self) -> PathBuf {
        self.folder.path().join("git")
    }

    /// It leaves the allowed protocols to the user: our URLs name only network ones, and `insteadOf` is theirs.
    fn command(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new("git");
        command.env_clear();
        for (name, value) in &self.settings.git_environment {
            if !REPOSITORY_VARIABLES.iter().any(|dropped| name == dropped) {
                command.env(name, value);
            }
        }
        command.env("GIT_DIR", self.repository());
        // Some complaints are recognised by their words.
        command.env("LC_ALL", "C");
        if !self.settings.interactive {
            command.envs(NO_PROMPTS);
        }
        for setting in OVERRIDES {
            command.args(["-c", setting]);
        }
        // Git's http helper outlives a git that is killed, so it is told to give up soon after.
        command.args(["-c", &format!("http.lowSpeedTime={}", self.settings.timeout.as_secs() + 2)]);
        if let Ok(url) = WebUrl::parse(self.url) {
            command.envs(self.settings.proxies.variables_for_git(&url));
            if url.is_loopback() {
                command.args(["-c", "http.proxy="]);
            }
        }
        command.args(arguments);
        command
    }

    /// Output goes to files: a pipe would stay open for as long as any helper of git lives.
    fn execute(&self, mut command: Command) -> IoResult<GitOutcome> {
        let (mut stdout, mut stderr) = (tempfile()?, tempfile()?);
        command.stdin(Stdio::null()).stdout(stdout.try_clone()?).stderr(stderr.try_clone()?);
        let mut child = command.spawn().map_err(not_started)?;
        let status = self.wait(&mut child, &stdout).inspect_err(|_| stop(&mut child))?;
        if status.success() {
            stdout.rewind()?;
            let limit = self.settings.max_unpacked_size;
            return Ok(GitOutcome::Output(Content::read(stdout, limit)?.ok_or_else(|| self.too_much_output())?));
        }
        let mut bytes = Vec::new();
        stderr.rewind()?;
        stderr.take(MAX_STDERR_SIZE).read_to_end(&mut bytes)?;
        let stderr = String::from_utf8_lossy(&bytes).into_owned();
        Ok(GitOutcome::Complaint { error: summarize(&stderr, self.url), stderr })
    }

    fn wait(&self, child: &mut Child, stdout: &File) -> IoResult<ExitStatus> {
        let mut watch = StallWatch::new(self.settings.timeout, Instant::now());
        loop {
            let status = child.try_wait()?;
            if self.interrupt.is_pending() {
                return Err(IoError::other("git was interrupted"));
            }
            if self.downloaded_size() > self.settings.max_download_size {
                return Err(IoError::too_large("the download", self.settings.max_download_size));
            }
            let output_size = stdout.metadata()?.len();
            if output_size > self.settings.max_unpacked_size {
                return Err(self.too_much_output());
            }
            if let Some(status) = status {
                return Ok(status);
            }
            if watch.has_stalled(Instant::now(), || output_size + folder_size(self.folder.path())) {
                return Err(self.settings.timed_out("git"));
            }
            thread::sleep(POLL_INTERVAL);
        }
    }

    fn downloaded_size(&self) -> u64 {
        folder_size(&self.repository().join("objects").join("pack"))
    }

    fn too_much_output(&self) -> IoError {
        IoError::too_large("its unpacked content", self.settings.max_unpacked_size)
    }
}

/// A subprocess that is still storing a pack would make the scratch folder anew if that went at once.
fn stop(child: &mut Child) {
    let _ = child.kill().and_then(|()| child.wait());
    thread::sleep(WIND_DOWN);
}

fn not_started(error: io::Error) -> IoError {
    match error.kind() {
        ErrorKind::NotFound => IoError::other("git is not installed, or not on the PATH"),
        _ => IoError::other(format!("git could not be started ({error})")),
    }
}
