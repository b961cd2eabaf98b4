//! A build context on disk, written from one string.

use std::fs;
use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};

use tempfile::TempDir;

use crate::{Build, Cmd, FRONTEND, dockerfile_x, unique};

/// A temporary build context. Paths that start with `../` lie beside it.
pub struct Project {
    folder: TempDir,
    id: String,
}

impl Project {
    /// Writes the files of a fixture, less the indent of its first line.
    ///
    /// - `--- PATH` starts a file, and `--- PATH -> TARGET` is a symlink.
    /// - What comes before the first of these is `Dockerfile`, from line 2 on: line 1 is our syntax line.
    /// - `%id%` is a name that only this project has. Tests share one engine, and so one cache.
    /// - `%stamp%` is a command that prints something new each time, which shows whether a step ran again.
    pub fn new(fixture: &str) -> Self {
        let project = Self { folder: tempfile::tempdir().expect("a temporary folder"), id: unique() };
        fs::create_dir(project.root()).expect("a folder for the context");
        project.update(fixture);
        project
    }

    /// A copy of one of the repository's examples, for a test that changes it.
    pub fn copy_of_example(name: &str) -> Self {
        let project = Self::new("");
        Cmd::new("cp").arg("-rT").arg(example(name)).arg(project.root()).succeeds();
        project
    }

    /// Adds or replaces the files of a fixture.
    pub fn update(&self, fixture: &str) {
        let stamp = "echo %id%-$(cat /proc/sys/kernel/random/uuid)";
        let fixture = format!("\n{}", unindent(fixture)).replace("%stamp%", stamp).replace("%id%", &self.id);
        let mut sections = fixture.trim_end().split("\n--- ");
        if let Some(root) = sections.next().filter(|root| !root.is_empty()) {
            self.write("Dockerfile", format!("# syntax={FRONTEND}{root}\n"));
        }
        for section in sections {
            let (header, body) = section.split_once('\n').unwrap_or((section, ""));
            match header.split_once(" -> ") {
                Some((path, target)) => symlink(target, self.new_path(path)).expect("a symlink"),
                None => self.write(header, format!("{body}\n")),
            }
        }
    }

    /// What `%id%` stands for.
    pub fn id(&self) -> &str {
        &self.id
    }

    /// The context folder. Clients key their synced copy by its name, so each project has its own.
    pub fn root(&self) -> PathBuf {
        self.folder.path().join(&self.id)
    }

    /// Where a file of the project lies.
    pub fn path(&self, path: &str) -> PathBuf {
        self.root().join(path)
    }

    /// Writes one file as given.
    pub fn write(&self, path: &str, bytes: impl AsRef<[u8]>) {
        fs::write(self.new_path(path), bytes).expect("a writable project");
    }

    /// Reads one file.
    #[track_caller]
    pub fn read(&self, path: &str) -> Vec<u8> {
        fs::read(self.path(path)).expect(path)
    }

    /// `docker build` of this context.
    pub fn build(&self) -> Build {
        Build::new(self.root())
    }

    /// The binary under test, in this context and with a cache folder of its own at `../cache`.
    pub fn cli(&self, words: &str) -> Cmd {
        dockerfile_x(words).dir(self.root()).env("XDG_CACHE_HOME", self.folder.path().join("cache"))
    }

    fn new_path(&self, path: &str) -> PathBuf {
        let path = self.path(path);
        fs::create_dir_all(path.parent().unwrap_or(Path::new("."))).expect("a writable project");
        path
    }
}

/// The folder of one of the repository's examples.
pub fn example(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../examples").join(name)
}

fn unindent(fixture: &str) -> String {
    let fixture = fixture.trim_start_matches('\n');
    let indent = &fixture[..fixture.len() - fixture.trim_start_matches(' ').len()];
    fixture.lines().flat_map(|line| [line.strip_prefix(indent).unwrap_or(line), "\n"]).collect()
}
