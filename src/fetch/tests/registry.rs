//! Looking images up, and the mock registry that the tests of logins and layers use too.

use std::collections::HashMap;

use buildkit_llb::{ImageRef, Platform};
use buildkit_proto::digest;
use dockerfile_x_integration::{Delivery, Request, Response, Server};
use serde_json::{Value, json};
use tempfile::tempdir;

use super::*;

/// The repository `app`: content by tag or digest.
#[derive(Default, Clone)]
pub struct Store(HashMap<String, Vec<u8>>);

impl Store {
    /// Holds one image, as `latest`.
    pub fn simple() -> Self {
        let mut store = Self::default();
        let image = store.image("linux/amd64", &[]);
        store.tagged(&image)
    }

    pub fn blob(&mut self, media_type: &str, bytes: &[u8]) -> Value {
        self.0.insert(digest(bytes), bytes.into());
        json!({"mediaType": media_type, "digest": digest(bytes), "size": bytes.len()})
    }

    pub fn document(&mut self, document: Value) -> Value {
        self.blob("application/vnd.oci.image.manifest.v1+json", document.to_string().as_bytes())
    }

    pub fn image(&mut self, platform: &str, layers: &[Vec<u8>]) -> Value {
        let platform: Platform = platform.parse().unwrap();
        let config = self.blob("application/vnd.docker.container.image.v1+json", &config(&platform));
        let layers: Vec<_> = layers.iter().map(|layer| self.blob("layer", layer)).collect();
        let mut entry = self.document(json!({"schemaVersion": 2, "config": config, "layers": layers}));
        entry["platform"] = json!(platform);
        entry
    }

    pub fn tagged(mut self, entry: &Value) -> Self {
        self.0.insert("latest".into(), self.0[entry["digest"].as_str().unwrap()].clone());
        self
    }

    pub fn answer(&self, request: &Request) -> Response {
        let found = request.path.strip_prefix("/v2/app/").and_then(|path| self.0.get(path.split_once('/')?.1));
        found.map_or(Response::status(404), |bytes| Response::ok(bytes.clone()))
    }

    pub fn serve(self) -> Server {
        Server::new(move |request| self.answer(request))
    }
}

pub fn name(server: &Server) -> ImageRef {
    format!("{}/app", server.host).parse().unwrap()
}

pub fn amd64() -> Platform {
    "linux/amd64".parse().unwrap()
}

fn config(platform: &Platform) -> Vec<u8> {
    serde_json::to_vec(platform).unwrap()
}

/// Looks the simple image up in a registry that spoils its answers for the paths with `part`.
fn look_up_spoiled(part: &'static str, spoil: fn(Response) -> Response) -> IoResult<(String, Vec<u8>)> {
    let store = Store::simple();
    let server =
        Server::new(
            move |request| {
                if request.path.contains(part) { spoil(store.answer(request)) } else { store.answer(request) }
            },
        );
    fetcher().image(&name(&server), &amd64())
}

#[test]
fn an_index_gives_its_own_digest_and_the_platforms_config() {
    let mut store = Store::default();
    let mut attestation = store.image("linux/arm/v7", &[]);
    attestation["annotations"] = json!({"vnd.docker.reference.type": "attestation-manifest"});
    let entries = [attestation, store.image("linux/amd64", &[]), store.image("linux/arm/v6", &[])];
    let index = store.document(json!({"manifests": entries}));
    let (server, fetcher) = (store.tagged(&index).serve(), fetcher());
    let look_up = |platform: &str| fetcher.image(&name(&server), &platform.parse().unwrap());
    for (wanted, chosen) in [("linux/amd64", "linux/amd64"), ("linux/arm/v7", "linux/arm/v6")] {
        let (pin, bytes) = look_up(wanted).unwrap();
        assert_eq!((json!(pin), bytes), (index["digest"].clone(), config(&chosen.parse().unwrap())));
    }
    assert_fails(look_up("linux/s390x"), "no image for linux/s390x, only for linux/amd64, linux/arm/v6");
    assert_eq!(server.count("latest"), 1);
}

#[test]
fn entries_without_a_platform_are_looked_into() {
    let mut store = Store::default();
    let mut image = store.image("linux/amd64", &[]);
    image["platform"].take();
    let inner = store.document(json!({"manifests": [image]}));
    let outer = store.document(json!({"manifests": [inner]}));
    let name = name(&store.tagged(&outer).serve());
    assert_eq!(fetcher().image(&name, &amd64()).unwrap().1, config(&amd64()));
    assert_fails(fetcher().image(&name, &"linux/arm64".parse().unwrap()), "only for linux/amd64");
}

#[test]
fn each_failure_names_its_cause() {
    assert_fails(look_up_spoiled("latest", |_| Response::status(404)), "it was not found (404");
    assert_fails(look_up_spoiled("latest", |_| Response::status(429)), "limits the rate");
    assert_fails(look_up_spoiled("latest", |_| Response::ok("<html>")), "its manifest is malformed");
    assert_fails(look_up_spoiled("latest", |_| Response::ok(r#"{"schemaVersion":1}"#)), "schema 1");
    assert_fails(look_up_spoiled("latest", |_| Response::ok(r#"{"manifests":[{"digest":"../x"}]}"#)), "is malformed");
    assert_fails(look_up_spoiled("blobs", |_| Response::status(500)), "the server failed (500");
    assert_fails(look_up_spoiled("blobs", |_| Response::status(404)), "the registry lacks its config");
    assert_fails(look_up_spoiled("blobs", |good| good.delivered(Delivery::HalfThenClose)), "the connection broke");
}

#[test]
fn wrong_digests_are_refused() {
    let misnamed = |good: Response| good.with(&format!("Docker-Content-Digest: {}", digest(b"other")));
    assert_fails(look_up_spoiled("latest", misnamed), "its manifest has the wrong digest");
    assert_fails(look_up_spoiled("blobs", |_| Response::ok("{}")), "its config has the wrong digest");
    let pinned = name(&Server::new(|_| Response::ok("{}"))).with_digest(&digest(b"other"));
    assert_fails(fetcher().image(&pinned, &amd64()), "its manifest has the wrong digest");
}

#[test]
fn a_silent_registry_times_out() {
    let server = Server::new(|_| Response::ok("").delivered(Delivery::Never));
    assert_fails(impatient_fetcher().image(&name(&server), &amd64()), "timed out");
}

#[test]
fn only_a_pinned_image_needs_no_request() {
    let (server, cache) = (Store::simple().serve(), tempdir().unwrap());
    let look_up = |name: &ImageRef| caching_fetcher(cache.path()).image(name, &amd64()).unwrap();
    let found = look_up(&name(&server));
    assert_eq!(look_up(&name(&server)), found);
    assert_eq!((server.count("latest"), server.count("blobs")), (2, 1));
    let pinned = name(&server).with_digest(&found.0);
    assert_eq!(look_up(&pinned), found);
    let requests = server.requests().len();
    assert_eq!((look_up(&pinned), server.requests().len()), (found.clone(), requests));
    for file in files_under(cache.path()) {
        damage(&file);
    }
    assert_eq!(look_up(&pinned), found);
    assert!(server.requests().len() > requests);
}
