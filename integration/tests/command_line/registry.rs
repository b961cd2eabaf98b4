//! How `llb` looks up base images.

use std::sync::atomic::{AtomicBool, Ordering};

use base64::prelude::{BASE64_STANDARD, Engine};
use buildkit_proto::digest;
use dockerfile_x_integration::{
    Cmd, Delivery, PASSWORD, PRIVATE, Project, Request, Response, Server, USER, publish_image,
};
use serde_json::{Value, json};

const CONFIG: &str =
    r#"{"os":"linux","architecture":"amd64","config":{"User":"found"},"rootfs":{"type":"layers","diff_ids":[]}}"#;
const MANIFEST_TYPE: &str = "application/vnd.oci.image.manifest.v1+json";

/// Runs `llb`, and gives the image config that it writes.
#[track_caller]
fn config(project: &Project, llb: Cmd) -> Value {
    llb.args("--image-config ../config.json").succeeds();
    serde_json::from_slice(&project.read("../config.json")).unwrap()
}

fn manifest() -> String {
    let media_type = "application/vnd.oci.image.config.v1+json";
    let config = json!({"mediaType": media_type, "digest": digest(CONFIG.as_bytes()), "size": CONFIG.len()});
    json!({"schemaVersion": 2, "mediaType": MANIFEST_TYPE, "config": config, "layers": []}).to_string()
}

/// The answers of a sound registry that holds one image.
fn sound(request: &Request) -> Response {
    match request.path.contains("/manifests/") {
        true => Response::ok(manifest()).with(&format!("Content-Type: {MANIFEST_TYPE}")),
        false => Response::ok(CONFIG),
    }
}

fn based_on(registry: &Server, version: &str) -> Project {
    Project::new(&format!("FROM {}/base{version}", registry.host))
}

/// Asserts one error at the `FROM` with this word in it, and no output of any kind.
#[track_caller]
fn assert_fails(project: &Project, word: &str) {
    let output = project.cli("llb --image-config ../config.json --save-images ../images.json").fails();
    assert!(output.says("Dockerfile:2").error_has(word).stdout.is_empty());
    assert!(!project.path("../config.json").exists() && !project.path("../images.json").exists());
}

fn private_project() -> Project {
    Project::new(&format!("FROM {}", publish_image(PRIVATE, &[("a", "")], json!({"User": "found"})).tagged()))
}

#[test]
#[ignore = "needs the private engine"]
fn a_stored_password_opens_a_private_registry() {
    let project = private_project();
    project.cli("llb").fails().says("Dockerfile:2").error_has(PRIVATE);
    let wrong = project.cli("llb").env("DOCKER_CONFIG", project.login("mistyped")).fails();
    wrong.says("Dockerfile:2").never_says("mistyped");
    let llb = project.cli("llb").env("DOCKER_CONFIG", project.login(PASSWORD));
    assert_eq!(config(&project, llb)["config"]["User"], "found");
}

#[test]
#[ignore = "needs the private engine"]
fn a_credential_helper_opens_a_private_registry() {
    let project = private_project();
    let answer = json!({"Username": USER, "Secret": PASSWORD});
    project.write("../bin/docker-credential-test", format!("#!/bin/sh\ngrep -q {PRIVATE} && echo '{answer}'\n"));
    Cmd::new("chmod").arg("+x").arg(project.path("../bin/docker-credential-test")).succeeds();
    let path = format!("{}:/usr/bin:/bin", project.path("../bin").display());
    let settings = project.docker_config("credHelpers", json!({PRIVATE: "test"}));
    let llb = project.cli("llb").env("DOCKER_CONFIG", settings).env("PATH", path);
    assert_eq!(config(&project, llb)["config"]["User"], "found");
}

#[test]
#[ignore = "needs the private engine"]
fn a_password_is_traded_for_a_token() {
    let issuer = Server::new(|request| match request.is_logged_in() {
        true => Response::ok(r#"{"token": "granted"}"#),
        false => Response::unauthorized(),
    });
    let challenge = format!("WWW-Authenticate: Bearer realm=\"{}\",service=\"tests\"\r\n", issuer.url("token"));
    let registry = Server::new(move |request| match request.header("authorization") {
        "Bearer granted" => sound(request),
        _ => Response::new(401, "").with(challenge.trim_end()),
    });
    let project = based_on(&registry, "");
    let auth = BASE64_STANDARD.encode(format!("{USER}:{PASSWORD}"));
    let settings = project.docker_config("auths", json!({&registry.host: {"auth": auth}}));
    assert_eq!(config(&project, project.cli("llb").env("DOCKER_CONFIG", settings))["config"]["User"], "found");
}

#[test]
#[ignore = "needs the private engine"]
fn an_index_gives_the_image_of_the_platform() {
    let project = Project::new("FROM localhost:5000/library/busybox");
    assert_eq!(project.piped("--platform linux/arm64").files().text("/architecture"), "arm64");
    project.cli("llb --platform linux/s390x").fails().says("Dockerfile:2").error_has("s390x");
}

#[test]
#[ignore = "needs the private engine"]
fn saved_answers_replace_the_registry() {
    let registry = Server::new(sound);
    let project = based_on(&registry, "");
    let online = project.cli("llb --save-images ../images.json").succeeds().stdout;
    let requests = registry.count("");
    assert_eq!(project.cli("llb --images ../images.json").succeeds().stdout, online);
    assert_eq!(registry.count(""), requests);
}

#[test]
#[ignore = "needs the private engine"]
fn a_refusal_is_one_error() {
    for (status, word) in [(401, "/base"), (404, "/base"), (429, "429"), (500, "500")] {
        assert_fails(&based_on(&Server::new(move |_| Response::status(status)), ""), word);
    }
}

#[test]
#[ignore = "needs the private engine"]
fn half_a_body_is_one_error() {
    assert_fails(&based_on(&Server::new(|_| Response::ok(manifest()).delivered(Delivery::HalfThenClose)), ""), "/base");
}

#[test]
#[ignore = "needs the private engine"]
fn a_busy_registry_is_asked_again() {
    let was_busy = AtomicBool::new(false);
    let registry = Server::new(move |request| {
        let is_busy = request.path.contains("/manifests/") && !was_busy.swap(true, Ordering::Relaxed);
        if is_busy { Response::status(429) } else { sound(request) }
    });
    let project = based_on(&registry, "");
    assert_eq!(config(&project, project.cli("llb"))["config"]["User"], "found");
}

#[test]
#[ignore = "needs the private engine"]
fn a_manifest_with_the_wrong_digest_is_refused() {
    assert_fails(&based_on(&Server::new(sound), &format!("@{}", digest(b"another manifest"))), "digest");
}

#[test]
#[ignore = "needs the private engine"]
fn a_config_with_the_wrong_digest_is_refused() {
    let registry = Server::new(|request| match request.path.contains("/blobs/") {
        true => Response::ok(CONFIG.replace("found", "other")),
        false => sound(request),
    });
    assert_fails(&based_on(&registry, ""), "digest");
}
