//! A web site and registry with fixed answers.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};

use buildkit_proto::digest;
use dockerfile_x_integration::{Response, Server};
use serde_json::{Value, json};

const MANIFEST: &str = "application/vnd.oci.image.manifest.v1+json";

/// A server on the loopback address, which answers 404 for any path that a test has not filled.
pub struct Site {
    pub server: Server,
    /// By path.
    answers: Arc<Mutex<HashMap<String, Response>>>,
}

impl Site {
    pub fn start() -> Self {
        let answers: Arc<Mutex<HashMap<String, Response>>> = Arc::default();
        let known = answers.clone();
        let server = Server::new(move |request| {
            known.lock().unwrap().get(&request.path).cloned().unwrap_or(Response::status(404))
        });
        Self { server, answers }
    }

    pub fn requests(&self) -> usize {
        self.server.requests().len()
    }

    /// Gives the URL.
    pub fn serve(&self, path: &str, status: u16, body: impl Into<Vec<u8>>) -> String {
        self.answers.lock().unwrap().insert(path.into(), Response::new(status, body));
        self.server.url(path)
    }

    /// An image for linux/amd64 with the variable `FROM_BASE`. Gives its name and digest.
    pub fn image(&self) -> (String, String) {
        let config = json!({
            "architecture": "amd64",
            "os": "linux",
            "config": { "Env": ["FROM_BASE=1"] },
            "rootfs": { "type": "layers", "diff_ids": [digest(b"layer")] },
        });
        self.push(self.blob("application/vnd.oci.image.config.v1+json", &config.to_string()), &[])
    }

    /// Moves the tag `v1` of the repository `name` to an image with this `config` object. Gives its digest.
    pub fn tag(&self, name: &str, config: Value) -> String {
        let rootfs = json!({ "type": "layers", "diff_ids": [digest(b"layer")] });
        let config = json!({ "architecture": "amd64", "os": "linux", "config": config, "rootfs": rootfs }).to_string();
        let config_digest = digest(config.as_bytes());
        let descriptor = json!({ "mediaType": "application/vnd.oci.image.config.v1+json", "digest": config_digest });
        let manifest = json!({ "schemaVersion": 2, "config": descriptor, "layers": [{ "digest": digest(b"layer") }] });
        let manifest = manifest.to_string();
        let entries = json!([
            { "digest": digest(b"absent"), "platform": { "os": "linux", "architecture": "s390x" } },
            { "digest": digest(manifest.as_bytes()), "platform": { "os": "linux", "architecture": "amd64" } },
        ]);
        let index = json!({ "schemaVersion": 2, "manifests": entries }).to_string();
        self.serve(&format!("/v2/{name}/blobs/{config_digest}"), 200, config);
        self.serve(&format!("/v2/{name}/manifests/v1"), 200, index.clone());
        for document in [&manifest, &index] {
            self.serve(&format!("/v2/{name}/manifests/{}", digest(document.as_bytes())), 200, document.clone());
        }
        digest(index.as_bytes())
    }

    /// An ORAS artifact of one file. Gives its pinned reference.
    pub fn artifact(&self, file: &str, text: &str) -> String {
        let mut layer = self.blob("text/plain", text);
        layer["annotations"] = json!({ "org.opencontainers.image.title": file });
        let (name, digest) = self.push(self.blob("application/vnd.oci.empty.v1+json", "{}"), &[layer]);
        format!("oci://{name}@{digest}")
    }

    fn blob(&self, media_type: &str, text: &str) -> Value {
        let digest = digest(text.as_bytes());
        self.serve(&format!("/v2/base/blobs/{digest}"), 200, text);
        json!({ "mediaType": media_type, "digest": digest, "size": text.len() })
    }

    fn push(&self, config: Value, layers: &[Value]) -> (String, String) {
        let manifest = json!({ "schemaVersion": 2, "mediaType": MANIFEST, "config": config, "layers": layers });
        let bytes = manifest.to_string().into_bytes();
        let digest = digest(&bytes);
        for tag in ["latest", &digest] {
            let path = format!("/v2/base/manifests/{tag}");
            self.answers
                .lock()
                .unwrap()
                .insert(path, Response::ok(bytes.clone()).with(&format!("Content-Type: {MANIFEST}")));
        }
        (format!("{}/base", self.server.host), digest)
    }
}
