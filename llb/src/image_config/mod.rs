//! The config of an image, with Docker's extensions. LLB does not hold it: a frontend returns it beside the graph.
//!
//! Fields stand in the order in which BuildKit writes them: the exporter keeps it, so it decides the image id.

mod as_go_reads;

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::Platform;

/// The entry of the environment that a Linux image without a `PATH` gets.
pub const DEFAULT_PATH: &str = "PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin";

/// All that an image says of itself beside its layers.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct ImageConfig {
    /// When it was made, in RFC 3339.
    #[serde(skip_serializing_if = "is_default")]
    pub created: Option<String>,
    /// From `MAINTAINER`.
    #[serde(skip_serializing_if = "is_default")]
    pub author: String,
    /// What it runs on.
    #[serde(flatten)]
    pub platform: Platform,
    /// Its layers. The exporter fills them in.
    pub rootfs: RootFs,
    /// The steps that made it, from the first.
    #[serde(skip_serializing_if = "is_default")]
    pub history: Vec<History>,
    /// How a container of it starts.
    pub config: Container,
}

/// The layers of an image, by the digests of their uncompressed content.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct RootFs {
    /// `layers` in every image. It is empty in the config of an artifact.
    #[serde(rename = "type")]
    pub kind: String,
    /// From the lowest layer.
    pub diff_ids: Option<Vec<String>>,
}

/// One step in the making of an image.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct History {
    /// When it ran, in RFC 3339.
    #[serde(skip_serializing_if = "is_default")]
    pub created: Option<String>,
    /// The instruction.
    #[serde(skip_serializing_if = "is_default")]
    pub created_by: String,
    /// Who ran it.
    #[serde(skip_serializing_if = "is_default")]
    pub author: String,
    /// Builders put their name here.
    #[serde(skip_serializing_if = "is_default")]
    pub comment: String,
    /// It made no layer.
    #[serde(skip_serializing_if = "is_default")]
    pub empty_layer: bool,
}

/// The defaults of a container that runs an image. Each field is named after the instruction that sets it.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, rename_all = "PascalCase")]
#[non_exhaustive]
pub struct Container {
    /// `USER`.
    #[serde(skip_serializing_if = "is_default")]
    pub user: String,
    /// `EXPOSE`, as `80/tcp`.
    #[serde(skip_serializing_if = "is_default")]
    pub exposed_ports: BTreeMap<String, SetMember>,
    /// `ENV`, as `NAME=value`.
    #[serde(skip_serializing_if = "is_default")]
    pub env: Vec<String>,
    /// `ENTRYPOINT`.
    #[serde(skip_serializing_if = "is_default")]
    pub entrypoint: Vec<String>,
    /// `CMD`.
    #[serde(skip_serializing_if = "is_default")]
    pub cmd: Vec<String>,
    /// `VOLUME`.
    #[serde(skip_serializing_if = "is_default")]
    pub volumes: BTreeMap<String, SetMember>,
    /// `WORKDIR`.
    #[serde(skip_serializing_if = "is_default")]
    pub working_dir: String,
    /// `LABEL`.
    #[serde(skip_serializing_if = "is_default")]
    pub labels: BTreeMap<String, String>,
    /// `STOPSIGNAL`.
    #[serde(skip_serializing_if = "is_default")]
    pub stop_signal: String,
    /// On Windows, the command is a command line that is quoted already.
    #[serde(skip_serializing_if = "is_default")]
    pub args_escaped: bool,
    /// `HEALTHCHECK`.
    #[serde(skip_serializing_if = "is_default")]
    pub healthcheck: Option<Healthcheck>,
    /// `ONBUILD`.
    #[serde(skip_serializing_if = "is_default")]
    pub on_build: Vec<String>,
    /// `SHELL`.
    #[serde(skip_serializing_if = "is_default")]
    pub shell: Vec<String>,
}

/// How the engine tests that a container works. Times are in nanoseconds, and 0 leaves the engine's default.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, rename_all = "PascalCase")]
#[non_exhaustive]
pub struct Healthcheck {
    /// `NONE`, or else `CMD` or `CMD-SHELL` and the command.
    #[serde(skip_serializing_if = "is_default")]
    pub test: Vec<String>,
    /// The time between two tests.
    #[serde(skip_serializing_if = "is_default")]
    pub interval: i64,
    /// The time after which a test has failed.
    #[serde(skip_serializing_if = "is_default")]
    pub timeout: i64,
    /// The time after the start in which failures don't count.
    #[serde(skip_serializing_if = "is_default")]
    pub start_period: i64,
    /// The time between two tests in the start period.
    #[serde(skip_serializing_if = "is_default")]
    pub start_interval: i64,
    /// How many failures in a row make the container unhealthy.
    #[serde(skip_serializing_if = "is_default")]
    pub retries: i64,
}

/// The `{}` beside each key of a set.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct SetMember {}

/// Bytes that are no image config.
#[derive(Debug, thiserror::Error)]
#[error("its config is malformed: {0}")]
pub struct ImageConfigError(String);

impl ImageConfig {
    /// The config of `scratch`.
    pub fn empty(platform: &Platform) -> Self {
        let env = if platform.is_windows() { Vec::new() } else { vec![DEFAULT_PATH.into()] };
        Self {
            platform: platform.clone(),
            rootfs: RootFs { kind: "layers".into(), diff_ids: None },
            config: Container { working_dir: "/".into(), env, ..Container::default() },
            ..Self::default()
        }
    }

    /// Reads the JSON that a registry or the daemon gave, as BuildKit would: keys match without case, for one.
    pub fn parse(json: &[u8]) -> Result<Self, ImageConfigError> {
        let parsed = as_go_reads::normalized(json).and_then(serde_json::from_value);
        parsed.map_err(|error| ImageConfigError(error.to_string()))
    }

    /// The bytes for the result's `containerimage.config`.
    pub fn to_json(&self) -> Vec<u8> {
        // Strings, numbers and maps with string keys can't fail to serialize.
        serde_json::to_vec(self).unwrap_or_default()
    }

    /// Whether it has any files. The oldest images say so only in their history.
    pub fn has_layers(&self) -> bool {
        self.rootfs.diff_ids.iter().flatten().next().is_some() || self.history.iter().any(|entry| !entry.empty_layer)
    }
}

fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn nulls_and_unknown_fields_go_and_the_order_is_buildkits() {
        let given = r#"{"os":"linux","container":"x","config":{"Shell":["sh"],"Cmd":null,"Env":["A=1"],"User":"u"}}"#;
        let written = String::from_utf8(ImageConfig::parse(given.as_bytes()).unwrap().to_json()).unwrap();
        assert_eq!(
            written,
            r#"{"architecture":"","os":"linux","rootfs":{"type":"","diff_ids":null},"config":{"User":"u","Env":["A=1"],"Shell":["sh"]}}"#
        );
    }
}
