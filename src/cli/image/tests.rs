//! Reads back the archive of the test binary itself.

use std::io::Read;
use std::sync::LazyLock;

use buildkit_proto::digest;
use serde_json::{Value, json};

use super::*;

static ARCHIVE: LazyLock<Vec<u8>> = LazyLock::new(make);

fn make() -> Vec<u8> {
    archive(&"dockerfile-x".parse().unwrap()).unwrap()
}

fn unpack(archive: &[u8]) -> ImageFiles {
    let mut files = ImageFiles::new();
    for entry in tar::Archive::new(archive).entries().unwrap() {
        let mut entry = entry.unwrap();
        if entry.header().entry_type().is_file() {
            let path = format!("/{}", entry.path().unwrap().display());
            entry.read_to_end(files.entry(path).or_default()).unwrap();
        }
    }
    files
}

fn parse(bytes: &[u8]) -> Value {
    serde_json::from_slice(bytes).unwrap()
}

fn blob<'a>(files: &'a ImageFiles, descriptor: &Value) -> &'a [u8] {
    let bytes = &files[&format!("/blobs/{}", descriptor["digest"].as_str().unwrap().replace(':', "/"))];
    assert_eq!((&descriptor["digest"], &descriptor["size"]), (&json!(digest(bytes)), &json!(bytes.len())));
    bytes
}

#[test]
fn both_formats_name_the_same_image() {
    let files = unpack(&ARCHIVE);
    let (entry, classic) = (&parse(&files["/index.json"])["manifests"][0], &parse(&files["/manifest.json"])[0]);
    let manifest = parse(blob(&files, entry));
    let (config, layer) = (blob(&files, &manifest["config"]), blob(&files, &manifest["layers"][0]));
    let classic_file = |path: &Value| &files[&format!("/{}", path.as_str().unwrap())];
    assert!(classic_file(&classic["Config"]) == config && classic_file(&classic["Layers"][0]) == layer);
    assert_eq!(classic["RepoTags"][0], "docker.io/library/dockerfile-x:latest");
    assert_eq!(classic["RepoTags"][0], entry["annotations"]["io.containerd.image.name"]);

    let config = parse(config);
    assert_eq!(config["rootfs"]["diff_ids"][0], manifest["layers"][0]["digest"]);
    assert_eq!(config["config"]["Entrypoint"], json!(["/dockerfile-x", "gateway"]));
    assert_eq!(config["config"]["Labels"]["moby.buildkit.frontend.network.none"], "true");

    let root = unpack(layer);
    assert!(root[BINARY] == fs::read("/proc/self/exe").unwrap());
    if cfg!(all(target_env = "gnu", not(target_feature = "crt-static"))) {
        assert!(root.contains_key("/lib/libc.so.6") && root.keys().any(|path| path.contains("/ld")));
    }
}

#[test]
fn the_same_binary_gives_the_same_bytes() {
    assert!(make() == *ARCHIVE);
}

#[test]
fn a_name_with_a_digest_is_refused() {
    let name = "a".parse::<ImageRef>().unwrap().with_digest(&digest(b""));
    assert_eq!(archive(&name).unwrap_err().kind(), io::ErrorKind::InvalidInput);
}
