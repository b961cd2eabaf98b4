//! Each way to give the build context, with an import in it.

use dockerfile_x_integration::{Build, Project, Repository, Response, Server, archive};

const ROOT: &str = "# syntax=dockerfile-x\nFROM ./lib/base\nCOPY note /note\n";
const BASE: &str = "FROM scratch\nCOPY <<END /base\nimported\nEND\n";

/// The project as a fixture, with each path under `prefix`.
fn fixture(prefix: &str) -> String {
    format!("--- {prefix}Dockerfile\n{ROOT}--- {prefix}lib/base.dockerfile\n{BASE}--- {prefix}note\ncopied")
}

fn tarball() -> Vec<u8> {
    archive(&[("Dockerfile", ROOT), ("lib/base.dockerfile", BASE), ("note", "copied")])
}

#[track_caller]
fn assert_builds(build: Build) {
    let files = build.files();
    assert_eq!((files.text("/base"), files.text("/note")), ("imported", "copied"));
}

#[test]
#[ignore = "needs the private engine"]
fn a_git_url() {
    let repository = Repository::new(&fixture(""));
    assert_builds(Project::new("").build().context(&repository.url()));
}

#[test]
#[ignore = "needs the private engine"]
fn a_git_url_with_a_ref_and_a_subfolder() {
    let repository = Repository::new(&fixture("app/"));
    repository.commit("--- app/note\nnewer than the tag");
    let project = Project::new("");
    assert_builds(project.build().context(&format!("{}#v1:app", repository.url())));
    assert_builds(project.with_options(&format!("context={}?tag=v1&subdir=app", repository.url())));
}

#[test]
#[ignore = "needs the private engine"]
fn the_git_folder_is_kept_on_request() {
    let repository = Repository::new("FROM ./all\n--- all.dockerfile\nFROM scratch\nCOPY . /");
    let has_git = |flags| Project::new("").build().args(flags).context(&repository.url()).files().has("/.git/HEAD");
    assert!(!has_git(""));
    assert!(has_git("--build-arg BUILDKIT_CONTEXT_KEEP_GIT_DIR=1"));
}

#[test]
#[ignore = "needs the private engine"]
fn a_tarball_on_the_web() {
    let server = Server::new(|_| Response::ok(tarball()));
    assert_builds(Project::new("").build().context(&server.url("context.tar")));
}

#[test]
#[ignore = "needs the private engine"]
fn a_single_dockerfile_on_the_web() {
    let library = Server::with_files(&format!("--- base.dockerfile\n{BASE}"));
    let server = Server::with_files(&format!("FROM {}", library.url("base.dockerfile")));
    assert_eq!(Project::new("").build().context(&server.url("Dockerfile")).files().text("/base"), "imported");
}

#[test]
#[ignore = "needs the private engine"]
fn a_tarball_on_stdin() {
    assert_builds(Project::new("").build().context("-").stdin(tarball()));
}

#[test]
#[ignore = "needs the private engine"]
fn a_dockerfile_on_stdin() {
    let project = Project::new(&fixture(""));
    project.write("Dockerfile", "not this one");
    assert_builds(project.build().args("-f -").stdin(ROOT));
}

#[test]
#[ignore = "needs the private engine"]
fn a_dockerfile_outside_the_context_finds_files_beside_itself() {
    let project = Project::new(&fixture("../elsewhere/"));
    project.update("--- note\ncopied\n--- ../elsewhere/note\nnot the context");
    assert_builds(project.build().args("-f ../elsewhere/Dockerfile"));
}

#[test]
#[ignore = "needs the private engine"]
fn a_local_dockerfile_with_a_git_context() {
    let repository = Repository::new(&fixture(""));
    repository.commit("--- Dockerfile\nnot this one");
    assert_builds(Project::new("").build().args("-f -").stdin(ROOT).context(&repository.url()));
}

#[test]
#[ignore = "needs the private engine"]
fn a_subfolder_as_the_context() {
    let url = Repository::new(&format!("--- Dockerfile\n{ROOT}{}", fixture("app/"))).url();
    assert_builds(Project::new("").with_options(&format!("context={url} contextsubdir=app")));
}

#[test]
#[ignore = "needs the private engine"]
fn folders_under_other_keys() {
    let project = Project::new(&fixture("../files/"));
    project.update(&format!("--- ../files/Dockerfile\nnot this one\n--- ../recipe/Dockerfile\n{ROOT}"));
    let build = project.with_options("contextkey=files dockerfilekey=recipe");
    assert_builds(build.args("--build-context files=../files --build-context recipe=../recipe"));
}

#[test]
#[ignore = "needs the private engine"]
fn frontend_inputs() {
    let project = Project::new("--- ../input/Dockerfile\nFROM scratch\nCOPY made /");
    project.update(&fixture("made/"));
    let llb = project.cli("llb -f ../input/Dockerfile").succeeds().stdout;
    assert_builds(project.with_options("").input("context", &llb).input("dockerfile", &llb));
}

#[test]
#[ignore = "needs the private engine"]
fn a_folder_from_another_session() {
    let project = Project::new("FROM scratch\nCOPY note /\n--- note");
    let build = project.with_options("local-sessionid:context=other-session");
    let graph = build.args("--call convertllb,format=json").succeeds().json();
    let mut sources = graph["def"].as_object().unwrap().values().map(|op| &op["source"]);
    let context = sources.find(|source| source["identifier"] == "local://context").unwrap();
    assert_eq!(context["attrs"]["local.session"], "other-session");
}
