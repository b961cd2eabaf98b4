//! How the command line fetches remote files: its limits and its cache.

use std::fs;

use buildkit_proto::digest;
use dockerfile_x_integration::{Cmd, Delivery, MIRROR, Project, Repository, Response, Server, publish_image};
use serde_json::json;

const STEP: &str = "COPY <<END /fetched\nEND\n";

fn including(reference: &str) -> Project {
    Project::new(&format!("FROM scratch\nINCLUDE {reference}"))
}

#[track_caller]
fn assert_fails(server: &Server, word: &str) {
    let project = including(&format!("--optional {}", server.url("step.dockerfile")));
    project.cli("llb").fails().says("Dockerfile:3").error_has(word);
}

/// Asserts that a second run needs no request, and that a damaged cache changes nothing.
#[track_caller]
fn assert_cached(reference: &str, server: &Server) {
    let project = including(reference);
    let first = project.cli("llb").succeeds().stdout;
    let requests = server.count("");
    assert_eq!(project.cli("llb").succeeds().stdout, first);
    assert_eq!(server.count(""), requests);
    damage_cache(&project);
    assert_eq!(project.cli("llb").succeeds().stdout, first);
}

fn damage_cache(project: &Project) {
    let files = Cmd::new("find").arg(project.path("../cache")).args("-type f").succeeds().text();
    assert!(!files.is_empty(), "nothing was cached");
    for file in files.lines() {
        fs::write(file, "ENV DAMAGED=yes\n").unwrap();
    }
}

#[test]
#[ignore = "needs the private engine"]
fn a_silent_server_times_out() {
    assert_fails(&Server::new(|_| Response::silence()), "time");
}

#[test]
#[ignore = "needs the private engine"]
fn half_a_file_is_an_error() {
    assert_fails(
        &Server::new(|_| Response::ok("ENV A=1\nENV B=2\n").delivered(Delivery::HalfThenClose)),
        "step.dockerfile",
    );
}

#[test]
#[ignore = "needs the private engine"]
fn a_file_over_the_size_limit_is_an_error() {
    assert_fails(&Server::new(|_| Response::ok("# padding\n".repeat(1 << 20))), "8 MiB");
}

#[test]
#[ignore = "needs the private engine"]
fn redirects_are_followed_but_not_for_ever() {
    let origin = Server::new(|_| Response::ok(STEP));
    let moved = Server::new(move |_| Response::redirect(&origin.url("moved")));
    including(&moved.url("step.dockerfile")).cli("llb --format text").succeeds().says("/fetched");
    assert_fails(&Server::new(|request| Response::redirect(&format!("{}x", request.path))), "redirect");
}

#[test]
#[ignore = "needs the private engine"]
fn a_pinned_web_file_is_cached_and_checked() {
    let server = Server::new(|_| Response::ok(STEP));
    assert_cached(&format!("{}@{}", server.url("step.dockerfile"), digest(STEP.as_bytes())), &server);
}

#[test]
#[ignore = "needs the private engine"]
fn a_pinned_commit_is_cached_and_checked() {
    let repository = Repository::new(&format!("--- step.dockerfile\n{STEP}"));
    assert_cached(&format!("git+{}#{}:step", repository.url(), repository.head()), &repository.server);
}

#[test]
#[ignore = "needs the private engine"]
fn a_pinned_image_is_cached_and_checked() {
    let image = publish_image(MIRROR, &[("step.dockerfile", STEP)], json!({}));
    // A front for the registry, which counts the requests.
    let front = Server::new(|request| Response::redirect(&format!("http://{MIRROR}{}", request.path)));
    assert_cached(&format!("oci://{}#step", image.pinned().replace(MIRROR, &front.host)), &front);
}

#[test]
#[ignore = "needs the private engine"]
fn llb_keeps_the_git_folder_of_a_context_when_asked() {
    let repository = Repository::new("FROM scratch\nCOPY . /");
    let llb = |flags: &str| Project::new("").cli(&format!("llb --format text {flags} {}", repository.url())).succeeds();
    llb("").never_says("git.keepgitdir");
    llb("--build-arg BUILDKIT_CONTEXT_KEEP_GIT_DIR=1").says("git.keepgitdir=true");
}
