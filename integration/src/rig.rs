//! What `integration/with-engine` has set up around the tests.

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU32, Ordering};
use std::time::Duration;
use std::{env, fs, process, thread};

use crate::Cmd;

/// The name of our image in the engine.
pub const FRONTEND: &str = "dockerfile-x";

/// The Docker engine that the tests run on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Engine {
    /// Docker 20.10, without buildx.
    V20,
    /// Docker 26, with the classic image store.
    V26,
    /// Docker 28, with the containerd image store.
    V28,
}

impl Engine {
    /// The running engine. It panics outside the rig, so that no test prunes or stops somebody's own Docker.
    pub fn current() -> Self {
        match env::var("DOCKERFILE_X_ENGINE").as_deref() {
            Ok("20.10") => Self::V20,
            Ok("26") => Self::V26,
            Ok("28") => Self::V28,
            _ => panic!("this needs the private engine: use integration/run or integration/with-engine"),
        }
    }

    /// The process id of the daemon.
    pub fn pid() -> String {
        let state = env::var_os("DOCKERFILE_X_STATE").expect("the rig names its state folder");
        fs::read_to_string(Path::new(&state).join("docker.pid")).expect("the daemon has a pid file").trim().to_owned()
    }
}

/// The binary under test.
pub fn binary() -> PathBuf {
    let default = || Path::new(env!("CARGO_MANIFEST_DIR")).join("../target/release/dockerfile-x");
    env::var_os("DOCKERFILE_X").map_or_else(default, PathBuf::from)
}

/// A run of the binary under test with these space-separated arguments.
pub fn dockerfile_x(words: &str) -> Cmd {
    Cmd::new(binary()).args(words)
}

/// A run of the private engine's client with these space-separated arguments.
pub fn docker(words: &str) -> Cmd {
    Engine::current();
    // The default attestation holds the time of the build, which would give each build a new image id.
    Cmd::new("docker").args(words).env("BUILDX_NO_DEFAULT_ATTESTATIONS", "1").env("NO_COLOR", "1")
}

/// A name that no other test on this engine has.
pub fn unique() -> String {
    static NEXT: AtomicU32 = AtomicU32::new(0);
    format!("t{}n{}e", process::id(), NEXT.fetch_add(1, Ordering::Relaxed))
}

/// Waits for something that another process brings about. The deadline only turns a hang into a failure.
#[track_caller]
pub fn eventually(what: &str, mut holds: impl FnMut() -> bool) {
    for _ in 0..1200 {
        if holds() {
            return;
        }
        thread::sleep(Duration::from_millis(50));
    }
    panic!("gave up waiting until {what}");
}

/// Counts the running frontends that have `marker` among their options. The rig's `/proc` holds only its own processes.
pub fn frontends_given(marker: &str) -> usize {
    let processes = fs::read_dir("/proc").expect("/proc is mounted").flatten();
    let environments = processes.filter_map(|process| fs::read(process.path().join("environ")).ok());
    let is_marked = |variable: &str| variable.starts_with("BUILDKIT_FRONTEND_OPT_") && variable.contains(marker);
    environments.filter(|bytes| String::from_utf8_lossy(bytes).split('\0').any(is_marked)).count()
}
