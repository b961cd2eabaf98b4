//! One `docker build`, and the ways to look at its result.

use std::ffi::OsStr;
use std::path::Path;

use crate::{Cmd, FRONTEND, Files, Image, Output, docker, unique};

/// A build that has not run yet.
#[must_use]
pub struct Build {
    command: Cmd,
    context: String,
}

impl Build {
    /// A build of this folder. Relative paths in its flags start there.
    pub fn new(folder: impl AsRef<Path>) -> Self {
        // The engine has no bridge, so a RUN can't have the default network.
        Self { command: docker("build --progress=plain --network=none").dir(folder), context: ".".to_owned() }
    }

    /// Adds space-separated flags.
    pub fn args(self, words: &str) -> Self {
        Self { command: self.command.args(words), ..self }
    }

    /// Adds one argument, which may hold spaces.
    pub fn arg(self, argument: impl AsRef<OsStr>) -> Self {
        Self { command: self.command.arg(argument), ..self }
    }

    /// Sets an environment variable of the client.
    pub fn env(self, name: &str, value: impl AsRef<OsStr>) -> Self {
        Self { command: self.command.env(name, value), ..self }
    }

    /// Gives the client these bytes as stdin.
    pub fn stdin(self, bytes: impl AsRef<[u8]>) -> Self {
        Self { command: self.command.stdin(bytes), ..self }
    }

    /// Builds another context: a folder, a URL or `-`.
    pub fn context(self, context: &str) -> Self {
        Self { context: context.to_owned(), ..self }
    }

    /// Uses our frontend on a file that has no syntax line.
    pub fn ours(self) -> Self {
        self.args(&format!("--build-arg BUILDKIT_SYNTAX={FRONTEND}"))
    }

    /// The whole command.
    pub fn command(self) -> Cmd {
        self.command.arg(self.context)
    }

    /// Builds, which must succeed.
    #[track_caller]
    pub fn succeeds(self) -> Output {
        self.command().succeeds()
    }

    /// Builds, which must fail.
    #[track_caller]
    pub fn fails(self) -> Output {
        self.command().fails()
    }

    /// Builds, and gives the file system of the result.
    #[track_caller]
    pub fn files(self) -> Files {
        Files::exported_by(self.args("--output type=tar,dest=-").succeeds())
    }

    /// Builds an image into the engine's store.
    #[track_caller]
    pub fn image(self) -> Image {
        let tag = unique();
        let log = self.args("--tag").arg(&tag).succeeds();
        Image::built(tag, log)
    }
}
