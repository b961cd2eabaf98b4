//! Pushes images and artifacts to the rig's registries, without the engine ever seeing them.

use base64::prelude::{BASE64_STANDARD, Engine};
use buildkit_proto::digest;
use serde_json::{Value, json};
use std::path::{Path, PathBuf};
use std::{env, fs};

use crate::{Cmd, Project, archive, unique};

/// The open registry, which is also the engine's mirror of Docker Hub.
pub const MIRROR: &str = "localhost:5000";
/// The registry that asks for a password.
pub const PRIVATE: &str = "localhost:5001";
/// The user whom the private servers know.
pub const USER: &str = "tester";
/// That user's password.
pub const PASSWORD: &str = "open-sesame";

const MANIFEST: &str = "application/vnd.oci.image.manifest.v1+json";
const LAYER: &str = "application/vnd.oci.image.layer.v1.tar";

/// A repository with the tag `v1`.
pub struct Published {
    registry: &'static str,
    repository: String,
    /// The digest of the manifest that has the tag.
    pub digest: String,
}

/// Publishes a one-layer image of these paths and contents, with this `config` object.
pub fn publish_image(registry: &'static str, files: &[(&str, &str)], config: Value) -> Published {
    let mut published = Published { registry, repository: unique(), digest: String::new() };
    published.replace(files, config);
    published
}

/// Publishes files as `oras push` does: each is a raw layer, named by its title.
pub fn publish_artifact(registry: &'static str, files: &[(&str, &str)]) -> Published {
    let mut published = Published { registry, repository: unique(), digest: String::new() };
    let layer = |&(path, text): &(&str, &str)| {
        let mut layer = published.push_blob(LAYER, text.as_bytes());
        layer["annotations"] = json!({"org.opencontainers.image.title": path});
        layer
    };
    published.push_manifest(json!({
        "artifactType": "application/vnd.unknown.artifact.v1",
        "config": published.push_blob("application/vnd.oci.empty.v1+json", b"{}"),
        "layers": files.iter().map(layer).collect::<Vec<_>>(),
    }));
    published
}

impl Published {
    /// `REGISTRY/REPOSITORY:v1`.
    pub fn tagged(&self) -> String {
        format!("{}/{}:v1", self.registry, self.repository)
    }

    /// `REGISTRY/REPOSITORY@DIGEST`.
    pub fn pinned(&self) -> String {
        format!("{}/{}@{}", self.registry, self.repository, self.digest)
    }

    /// Gives the image that has the tag `v1` another tag too.
    pub fn add_tag(&self, tag: &str) {
        let manifest = curl().arg("--header").arg(format!("Accept: {MANIFEST}")).arg(self.url("manifests/v1"));
        put(&self.url(&format!("manifests/{tag}")), MANIFEST, &manifest.succeeds().stdout);
    }

    /// Moves the tag to a new image.
    pub fn replace(&mut self, files: &[(&str, &str)], config: Value) {
        self.push_image(files, config, "amd64");
    }

    /// Moves the tag to an index with one image, which is for another processor than the engine's.
    pub fn replace_for_arm64(&mut self, files: &[(&str, &str)]) {
        const INDEX: &str = "application/vnd.oci.image.index.v1+json";
        let size = self.push_image(files, json!({}), "arm64");
        let platform = json!({"os": "linux", "architecture": "arm64"});
        let entry = json!({"mediaType": MANIFEST, "digest": self.digest, "size": size, "platform": platform});
        let index = json!({"schemaVersion": 2, "mediaType": INDEX, "manifests": [entry]}).to_string();
        put(&self.url("manifests/v1"), INDEX, index.as_bytes());
        self.digest = digest(index.as_bytes());
    }

    /// Gives the size of the manifest.
    fn push_image(&mut self, files: &[(&str, &str)], config: Value, architecture: &str) -> usize {
        let layer = self.push_blob(LAYER, &archive(files));
        let rootfs = json!({"type": "layers", "diff_ids": [layer["digest"]]});
        let image = json!({"os": "linux", "architecture": architecture, "config": config, "rootfs": rootfs});
        let config = self.push_blob("application/vnd.oci.image.config.v1+json", image.to_string().as_bytes());
        self.push_manifest(json!({"config": config, "layers": [layer]}))
    }

    fn push_manifest(&mut self, mut manifest: Value) -> usize {
        manifest["schemaVersion"] = json!(2);
        manifest["mediaType"] = json!(MANIFEST);
        let bytes = manifest.to_string();
        put(&self.url("manifests/v1"), MANIFEST, bytes.as_bytes());
        self.digest = digest(bytes.as_bytes());
        bytes.len()
    }

    fn push_blob(&self, media_type: &str, bytes: &[u8]) -> Value {
        let start = curl().args("--request POST --write-out %header{location}").arg(self.url("blobs/uploads/"));
        put(&format!("{}&digest={}", start.succeeds().text(), digest(bytes)), "application/octet-stream", bytes);
        json!({"mediaType": media_type, "digest": digest(bytes), "size": bytes.len()})
    }

    fn url(&self, path: &str) -> String {
        format!("http://{}/v2/{}/{path}", self.registry, self.repository)
    }
}

fn curl() -> Cmd {
    crate::Engine::current();
    Cmd::new("curl").args(&format!("--fail --silent --show-error --user {USER}:{PASSWORD}"))
}

fn put(url: &str, media_type: &str, bytes: &[u8]) {
    let header = format!("Content-Type: {media_type}");
    curl().args("--request PUT --data-binary @- --header").arg(header).arg(url).stdin(bytes).succeeds();
}

impl Project {
    /// A folder for `DOCKER_CONFIG` that holds this password for the private registry.
    pub fn login(&self, password: &str) -> PathBuf {
        let auth = BASE64_STANDARD.encode(format!("{USER}:{password}"));
        self.docker_config("auths", json!({PRIVATE: {"auth": auth}}))
    }

    /// A folder for `DOCKER_CONFIG` with the rig's settings and one more.
    pub fn docker_config(&self, key: &str, value: Value) -> PathBuf {
        let folder = env::var_os("DOCKER_CONFIG").expect("the rig sets DOCKER_CONFIG");
        let bytes = fs::read(Path::new(&folder).join("config.json")).expect("the rig's client settings");
        let mut config: Value = serde_json::from_slice(&bytes).expect("settings in JSON");
        config[key] = value;
        let folder = format!("../{}", unique());
        self.write(&format!("{folder}/config.json"), config.to_string());
        self.path(&folder)
    }
}
