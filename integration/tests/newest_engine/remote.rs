//! Remote libraries: pins, logins, artifacts, and how often a source is fetched.

use base64::prelude::{BASE64_STANDARD, Engine};
use buildkit_proto::digest;
use dockerfile_x_integration::{
    MIRROR, PASSWORD, PRIVATE, Project, Repository, Server, USER, publish_artifact, publish_image,
};
use serde_json::json;

const BASE: &str = "FROM scratch\nCOPY <<END /word\nremote\nEND\n";

fn base_fixture() -> String {
    format!("--- base.dockerfile\n{BASE}")
}

/// Asserts that both hosts warn of `loose` and print `pinned`, and that `pinned` builds with no warning.
#[track_caller]
fn assert_pins(loose: &str, pinned: &str) {
    let project = Project::new(&format!("FROM {loose}"));
    project.build().succeeds().says("UnpinnedImport").says(pinned);
    project.cli("llb").succeeds().says("UnpinnedImport").says(pinned);

    project.update(&format!("FROM {pinned}"));
    let files = project.build().files();
    assert_eq!(files.text("/word"), "remote");
    files.log.never_says("UnpinnedImport");
    project.cli("llb").succeeds().never_says("UnpinnedImport");
}

#[test]
#[ignore = "needs the private engine"]
fn a_web_file_is_pinned_by_its_checksum() {
    let url = Server::with_files(&base_fixture()).url("base.dockerfile");
    assert_pins(&url, &format!("{url}@{}", digest(BASE.as_bytes())));
}

#[test]
#[ignore = "needs the private engine"]
fn a_git_file_is_pinned_by_its_commit() {
    let repository = Repository::new(&base_fixture());
    let at = |revision: &str| format!("git+{}#{revision}:base", repository.url());
    assert_pins(&at("v1"), &at(&repository.head()));
}

#[test]
#[ignore = "needs the private engine"]
fn a_file_in_an_image_is_pinned_by_its_digest() {
    let image = publish_image(MIRROR, &[("base.dockerfile", BASE)], json!({}));
    let project = Project::new(&format!("FROM oci://{}#base", image.tagged()));
    let warning = project.build().succeeds().stderr;
    let mut words = warning.split(|character: char| character.is_whitespace() || "`'\"".contains(character));
    let pinned = words
        .find(|word| word.starts_with("oci://") && word.contains(&format!("{}#base", image.digest)))
        .expect(&warning);
    assert_pins(&format!("oci://{}#base", image.tagged()), pinned);
}

#[test]
#[ignore = "needs the private engine"]
fn a_web_file_is_fetched_once_for_all_its_uses_and_platforms() {
    let server = Server::with_files(&base_fixture());
    let url = server.url("base.dockerfile");
    let project = Project::new(&format!("FROM {url}\nCOPY --from=./other /word /other\n--- other\nFROM {url}"));
    project.build().args("--platform linux/amd64,linux/arm64").succeeds();
    assert_eq!(server.count("GET /base.dockerfile"), 1);
    project.cli("llb").succeeds();
    assert_eq!(server.count("GET /base.dockerfile"), 2);
}

#[test]
#[ignore = "needs the private engine"]
fn more_files_of_a_repository_cost_no_more_requests() {
    let requests = |file: &str| {
        let fixture = "--- a\nFROM ./sub/b\n--- sub/b\nFROM ../base\n--- id\n%id%\n";
        let repository = Repository::new(&format!("{fixture}{}", base_fixture()));
        let project = Project::new(&format!("FROM git+{}#main:{file}", repository.url()));
        project.build().succeeds();
        let by_gateway = repository.server.count("");
        project.cli("llb").succeeds();
        (by_gateway, repository.server.count("") - by_gateway)
    };
    assert_eq!(requests("a"), requests("base"));
}

#[test]
#[ignore = "needs the private engine"]
fn a_remote_folder_is_the_context_of_an_import() {
    let repository = Repository::new("--- api/Dockerfile\nFROM scratch\nCOPY note /\n--- api/note\nfrom git");
    let api = format!("git+{}#v1:api", repository.url());
    let project = Project::new(&format!("FROM --context={api} {api}\n--- note\nlocal"));
    assert_eq!(project.build().files().text("/note"), "from git");
    assert_eq!(project.piped("").files().text("/note"), "from git");
}

#[test]
#[ignore = "needs the private engine"]
fn the_clients_registry_login_opens_a_private_library() {
    let image = publish_image(PRIVATE, &[("base.dockerfile", BASE)], json!({}));
    let project = Project::new(&format!("FROM oci://{}#base", image.tagged()));
    assert_eq!(project.build().env("DOCKER_CONFIG", project.login(PASSWORD)).files().text("/word"), "remote");
    project.cli("llb --format text").env("DOCKER_CONFIG", project.login(PASSWORD)).succeeds().says("/word");
}

#[test]
#[ignore = "needs the private engine"]
fn the_clients_git_secret_opens_a_private_repository() {
    let repository = Repository::private(&base_fixture());
    let project = Project::new(&format!("FROM git+{}#v1:base", repository.url()));
    let header = format!("Basic {}", BASE64_STANDARD.encode(format!("{USER}:{PASSWORD}")));
    let build = project.build().args("--secret id=GIT_AUTH_HEADER,env=HEADER").env("HEADER", header);
    assert_eq!(build.files().text("/word"), "remote");
}

#[test]
#[ignore = "needs the private engine"]
fn an_artifact_is_read_by_llb_and_refused_clearly_by_this_engine() {
    let artifact = publish_artifact(MIRROR, &[("app.dockerfile", "FROM ./base"), ("base.dockerfile", BASE)]);
    let project = Project::new(&format!("FROM oci://{}#app", artifact.tagged()));
    assert_eq!(project.piped("").files().text("/word"), "remote");
    project.build().fails().says("Dockerfile:2").error_has("artifact").error_has("image");
}
