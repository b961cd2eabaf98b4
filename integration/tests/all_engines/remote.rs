//! Libraries on the web, in git and in images. The gateway and `llb` fetch them apart, and must agree.

use dockerfile_x_integration::{Files, MIRROR, Project, Repository, Server, archive, docker, publish_image};
use serde_json::json;

/// A library whose files refer to each other from their own folder, from above and from the root.
const LIBRARY: [(&str, &str); 4] = [
    ("lib/app.dockerfile", "FROM ./parts/base AS build\nINCLUDE_ENVS /settings\nCOPY <<END /app\n$MODE\nEND\nFROM x"),
    ("lib/parts/base.dockerfile", "FROM scratch\nINCLUDE ../note"),
    ("lib/note.dockerfile", "COPY <<END /note\nthree deep\nEND"),
    ("settings.env", "MODE=remote"),
];

fn fixture() -> String {
    LIBRARY.iter().map(|(path, text)| format!("--- {path}\n{text}\n")).collect()
}

#[track_caller]
fn build_both_ways(reference: &str) -> Files {
    let project = Project::new(&format!("FROM {reference}#build"));
    let files = project.build().files();
    assert_eq!(files.text("/note"), "three deep");
    files.assert_same(&project.piped("").files());
    files
}

#[test]
#[ignore = "needs the private engine"]
fn a_library_on_the_web() {
    let server = Server::with_files(&fixture());
    assert_eq!(build_both_ways(&server.url("lib/app")).text("/app"), "remote");
}

#[test]
#[ignore = "needs the private engine"]
fn a_library_in_git_at_a_branch_a_tag_and_a_commit() {
    let repository = Repository::new(&fixture());
    let first = repository.head();
    repository.commit("--- settings.env\nMODE=newer");
    for (revision, mode) in [("main", "newer"), ("v1", "remote"), (&first, "remote")] {
        assert_eq!(build_both_ways(&format!("git+{}#{revision}:lib/app", repository.url())).text("/app"), mode);
    }
}

#[test]
#[ignore = "needs the private engine"]
fn a_library_in_git_at_an_annotated_tag_is_also_a_context() {
    let repository = Repository::new("--- Dockerfile\nFROM scratch\nCOPY . /\n--- note\n%id%");
    repository.annotate("v2");
    let project = Project::new(&format!("FROM --context=git+{0}#v2:. git+{0}#v2:Dockerfile", repository.url()));
    assert_eq!(project.build().files().paths(), ["/Dockerfile", "/note"]);
}

#[test]
#[ignore = "needs the private engine"]
fn an_archive_on_stdin_is_read_once() {
    let root = "# syntax=dockerfile-x\nFROM scratch\nINCLUDE part\n";
    let archive = archive(&[("Dockerfile", root), ("part", "COPY note /"), ("note", "piped")]);
    assert_eq!(Project::new("").build().context("-").stdin(archive).files().text("/note"), "piped");
}

#[test]
#[ignore = "needs the private engine"]
fn a_library_in_an_image_by_tag_and_by_digest() {
    let image = publish_image(MIRROR, &LIBRARY, json!({}));
    for name in [image.tagged(), image.pinned()] {
        assert_eq!(build_both_ways(&format!("oci://{name}#lib/app")).text("/app"), "remote");
    }
}

#[test]
#[ignore = "needs the private engine"]
fn a_remote_file_copies_from_the_build_context() {
    let server = Server::with_files("--- copy.dockerfile\nCOPY note /note");
    let project = Project::new(&format!("FROM scratch\nINCLUDE {}\n--- note\nlocal", server.url("copy.dockerfile")));
    assert_eq!(project.build().files().text("/note"), "local");
}

#[test]
#[ignore = "needs the private engine"]
fn a_moved_branch_is_seen_by_the_next_build() {
    let repository = Repository::new(&fixture());
    let project = Project::new(&format!("FROM git+{}#main:lib/app#build", repository.url()));
    assert_eq!(project.build().files().text("/app"), "remote");
    repository.commit("--- settings.env\nMODE=moved");
    assert_eq!(project.build().files().text("/app"), "moved");
}

#[test]
#[ignore = "needs the private engine"]
fn a_library_in_the_engines_store_serves_until_it_is_pulled() {
    let mut library = publish_image(MIRROR, &[("step", "COPY <<E /word\nlocal\nE\n")], json!({}));
    docker("pull").arg(library.tagged()).succeeds();
    library.replace(&[("step", "COPY <<E /word\nregistry\nE\n")], json!({}));
    let project = Project::new(&format!("FROM scratch\nINCLUDE oci://{}#step", library.tagged()));
    assert_eq!(project.build().files().text("/word"), "local");
    assert_eq!(project.build().args("--pull").files().text("/word"), "registry");
}

#[test]
#[ignore = "needs the private engine"]
fn a_library_for_another_platform_is_read_with_and_without_a_lock() {
    let mut library = publish_image(MIRROR, &[], json!({}));
    library.replace_for_arm64(&[("step", "COPY <<E /word\narm\nE\n")]);
    let project = Project::new(&format!("FROM scratch\nINCLUDE oci://{}#step", library.tagged()));
    assert_eq!(project.build().files().text("/word"), "arm");
    project.cli("lock").succeeds();
    assert_eq!(project.build().files().text("/word"), "arm");
}
