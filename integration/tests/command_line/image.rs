//! `dockerfile-x image`.

use std::fs;

use buildkit_proto::digest;
use dockerfile_x_integration::{Cmd, Files, Image, Project, binary, docker, dockerfile_x};
use serde_json::{Value, json};

/// The blob that a descriptor names, checked against its digest and size.
#[track_caller]
fn blob<'a>(layout: &'a Files, descriptor: &Value) -> &'a [u8] {
    let bytes = &layout.get(&format!("/blobs/{}", descriptor["digest"].as_str().unwrap().replace(':', "/"))).bytes;
    assert_eq!(descriptor["digest"], digest(bytes));
    assert_eq!(descriptor["size"], bytes.len());
    bytes
}

#[test]
#[ignore = "needs the private engine"]
fn the_same_binary_gives_the_same_bytes_wherever_it_lies() {
    let project = Project::new("");
    fs::copy(binary(), project.path("renamed")).unwrap();
    Cmd::new(project.path("renamed")).args("image -o copy.tar").dir(project.root()).env("TZ", "Asia/Tokyo").succeeds();
    assert_eq!(digest(&project.read("copy.tar")), digest(&dockerfile_x("image").succeeds().stdout));
}

#[test]
#[ignore = "needs the private engine"]
fn the_archive_is_an_oci_layout() {
    let layout = Files::exported_by(dockerfile_x("image").succeeds());
    assert_eq!(layout.json("/oci-layout"), json!({"imageLayoutVersion": "1.0.0"}));
    let index = layout.json("/index.json");
    assert_eq!(index["schemaVersion"], 2);
    assert_eq!(index["manifests"][0]["mediaType"], "application/vnd.oci.image.manifest.v1+json");
    let manifest: Value = serde_json::from_slice(blob(&layout, &index["manifests"][0])).unwrap();
    let config: Value = serde_json::from_slice(blob(&layout, &manifest["config"])).unwrap();
    let diff_id = |layer| digest(&Cmd::new("gzip").args("-dcf").stdin(blob(&layout, layer)).succeeds().stdout);
    let diff_ids: Vec<_> = manifest["layers"].as_array().unwrap().iter().map(diff_id).collect();
    assert_eq!(config["rootfs"], json!({"type": "layers", "diff_ids": diff_ids}));
    assert_eq!(config["os"], "linux");
}

#[test]
#[ignore = "needs the private engine"]
fn a_tagged_image_is_a_frontend_with_the_labels_that_clients_look_for() {
    let project = Project::new("--- Dockerfile\n# syntax=%id%:v2\nFROM scratch\nINCLUDE step\n--- step\nCOPY step /");
    let tag = format!("{}:v2", project.id());
    let archive = dockerfile_x("image --tag").arg(&tag).succeeds().stdout;
    let image = Image::built(tag, docker("load").stdin(archive).succeeds());
    assert_eq!(image.config()["Entrypoint"][1], "gateway");
    let labels = &image.config()["Labels"];
    assert_eq!(labels["moby.buildkit.frontend.network.none"], "true");
    for capability in ["inputs", "subrequests", "contexts", "gitquerystring"] {
        let mut capabilities = labels["moby.buildkit.frontend.caps"].as_str().unwrap().split(',');
        assert!(capabilities.any(|name| name.strip_prefix("moby.buildkit.frontend.") == Some(capability)));
    }
    assert_eq!(project.build().files().paths(), ["/step"]);
}
