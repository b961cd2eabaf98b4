//! An image in the engine's store.

use serde_json::Value;

use crate::{Output, docker};

/// A built image.
pub struct Image {
    details: Value,
    /// Its name in the engine.
    pub tag: String,
    /// What the build printed.
    pub log: Output,
}

impl Image {
    /// Looks up the image that a command has built.
    #[track_caller]
    pub fn built(tag: String, log: Output) -> Self {
        Self { details: docker("image inspect").arg(&tag).succeeds().json()[0].take(), tag, log }
    }

    /// The image id.
    pub fn id(&self) -> &str {
        self.details["Id"].as_str().expect("an image has an id")
    }

    /// When the image says that it was made.
    pub fn created(&self) -> &Value {
        &self.details["Created"]
    }

    /// What a container starts with: `Env`, `Cmd`, `Labels` and so on.
    pub fn config(&self) -> &Value {
        &self.details["Config"]
    }

    /// The value of a variable in the config.
    pub fn env(&self, name: &str) -> Option<&str> {
        let mut variables = self.config()["Env"].as_array()?.iter();
        variables.find_map(|variable| variable.as_str()?.strip_prefix(name)?.strip_prefix('='))
    }

    /// The digests of the uncompressed layers, lowest first.
    pub fn layers(&self) -> Vec<Value> {
        self.details["RootFS"]["Layers"].as_array().cloned().unwrap_or_default()
    }

    /// The command of each history entry, oldest first.
    pub fn history(&self) -> Vec<String> {
        let history = docker("history --no-trunc --format {{.CreatedBy}}").arg(&self.tag).succeeds();
        history.text().lines().rev().map(str::to_owned).collect()
    }

    /// What a container prints for this space-separated command, or for the image's own when it is empty.
    #[track_caller]
    pub fn run(&self, words: &str) -> String {
        docker("run --rm --network=none").arg(&self.tag).args(words).succeeds().text()
    }
}
