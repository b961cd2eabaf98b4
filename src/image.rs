//! The config of an image, with Docker's extensions.
//!
//! Fields stand in the order in which BuildKit writes them: the exporter keeps it, so it decides the image id.

use std::collections::BTreeMap;

use buildkit_llb::Platform;
use serde::{Deserialize, Serialize};
use serde_json::Value;

pub const DEFAULT_PATH: &str = "PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin";

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct ImageConfig {
    #[serde(skip_serializing_if = "is_default")]
    pub created: Option<String>,
    #[serde(skip_serializing_if = "is_default")]
    pub author: String,
    #[serde(flatten)]
    pub platform: Platform,
    pub rootfs: RootFs,
    #[serde(skip_serializing_if = "is_default")]
    pub history: Vec<History>,
    pub config: Container,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct RootFs {
    #[serde(rename = "type")]
    pub kind: String,
    pub diff_ids: Option<Vec<String>>,
}

/// A struct of which every field is left out of the JSON when it is empty.
macro_rules! sparse {
    ($(#[$meta:meta])* $name:ident { $($field:ident: $type:ty),* $(,)? }) => {
        #[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
        #[serde(default)]
        $(#[$meta])*
        pub struct $name {
            $(#[serde(skip_serializing_if = "is_default")] pub $field: $type),*
        }
    };
}

sparse!(History { created: Option<String>, created_by: String, author: String, comment: String, empty_layer: bool });

sparse!(
    #[serde(rename_all = "PascalCase")]
    Container {
        user: String,
        exposed_ports: BTreeMap<String, Member>,
        env: Vec<String>,
        entrypoint: Vec<String>,
        cmd: Vec<String>,
        volumes: BTreeMap<String, Member>,
        working_dir: String,
        labels: BTreeMap<String, String>,
        stop_signal: String,
        args_escaped: bool,
        healthcheck: Option<Healthcheck>,
        on_build: Vec<String>,
        shell: Vec<String>,
    }
);

sparse!(
    /// Times are in nanoseconds.
    #[serde(rename_all = "PascalCase")]
    Healthcheck { test: Vec<String>, interval: i64, timeout: i64, start_period: i64, start_interval: i64, retries: i64 }
);

/// The `{}` beside each key of a set.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Member {}

fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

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

    pub fn parse(json: &[u8]) -> Result<Self, String> {
        let parsed = serde_json::from_slice(json).map(without_nulls).and_then(serde_json::from_value);
        parsed.map_err(|error| format!("its config is malformed: {error}"))
    }

    pub fn to_json(&self) -> Vec<u8> {
        // Strings, numbers and maps with string keys can't fail to serialize.
        serde_json::to_vec(self).unwrap_or_default()
    }

    pub fn has_layers(&self) -> bool {
        self.rootfs.diff_ids.iter().flatten().next().is_some() || self.history.iter().any(|entry| !entry.empty_layer)
    }
}

/// Older builders write `null` for whatever is empty.
fn without_nulls(value: Value) -> Value {
    let Value::Object(fields) = value else { return value };
    fields.into_iter().filter(|(_, value)| !value.is_null()).map(|(key, value)| (key, without_nulls(value))).collect()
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
