//! Bad remote references. Each gives one error at the line that made it, in the gateway and in `llb`.

use buildkit_proto::digest;
use dockerfile_x_integration::{
    Cmd, MIRROR, Output, PASSWORD, PRIVATE, Project, Repository, Response, Server, USER, publish_image,
};
use serde_json::json;

const STEP: &str = "--- step.dockerfile\nENV A=1";

fn including(reference: &str) -> Project {
    Project::new(&format!("FROM scratch\nCOPY Dockerfile /\nINCLUDE {reference}"))
}

/// What the gateway and `llb` print. Both must fail, and name this place.
#[track_caller]
fn errors(project: &Project, place: &str) -> [Output; 2] {
    let outputs = [project.build().fails(), project.cli("llb").fails()];
    for output in &outputs {
        output.says(place);
    }
    assert!(outputs[1].stdout.is_empty());
    outputs
}

#[track_caller]
fn assert_refused(reference: &str, word: &str) {
    for output in errors(&including(reference), "Dockerfile:4") {
        output.error_has(word);
    }
}

#[track_caller]
fn assert_missing(reference: &str) {
    assert_refused(reference, "absent");
    let project = including(&format!("--optional {reference}"));
    assert!(project.build().files().has("/Dockerfile"));
    project.cli("llb").succeeds();
}

#[track_caller]
fn assert_never_forgiven(reference: &str, word: &str) {
    assert_refused(reference, word);
    assert_refused(&format!("--optional {reference}"), word);
}

#[test]
#[ignore = "needs the private engine"]
fn a_missing_web_file() {
    assert_missing(&Server::with_files(STEP).url("absent"));
}

#[test]
#[ignore = "needs the private engine"]
fn a_missing_file_in_git() {
    assert_missing(&format!("git+{}#v1:absent", Repository::new(STEP).url()));
}

#[test]
#[ignore = "needs the private engine"]
fn a_missing_file_in_an_image() {
    assert_missing(&format!("oci://{}#absent", publish_image(MIRROR, &[("step", "")], json!({})).tagged()));
}

#[test]
#[ignore = "needs the private engine"]
fn a_missing_git_ref() {
    assert_refused(&format!("git+{}#v9:step", Repository::new(STEP).url()), "v9");
}

#[test]
#[ignore = "needs the private engine"]
fn a_refused_web_login() {
    assert_never_forgiven(&Server::new(|_| Response::unauthorized()).url("step.dockerfile"), "401");
}

#[test]
#[ignore = "needs the private engine"]
fn a_refused_git_login() {
    assert_never_forgiven(&format!("git+{}#v1:step", Repository::private(STEP).url()), "library.git");
}

#[test]
#[ignore = "needs the private engine"]
fn a_refused_registry_login() {
    let image = publish_image(PRIVATE, &[("step", "ENV A=1")], json!({}));
    assert_never_forgiven(&format!("oci://{}#step", image.tagged()), PRIVATE);
}

#[test]
#[ignore = "needs the private engine"]
fn a_server_error() {
    assert_never_forgiven(&Server::new(|_| Response::status(500)).url("step.dockerfile"), "500");
}

#[test]
#[ignore = "needs the private engine"]
fn a_wrong_checksum() {
    let (url, checksum) = (Server::with_files(STEP).url("step.dockerfile"), digest(b"something else"));
    assert_refused(&format!("{url}@{checksum}"), &digest(b"ENV A=1\n"));
    assert_refused(&format!("--optional {url}@{checksum}"), "optional");
}

#[test]
#[ignore = "needs the private engine"]
fn a_cycle_across_sources() {
    let repository = Repository::new(STEP);
    let server = Server::with_files(&format!("--- web.dockerfile\nINCLUDE git+{}#main:back", repository.url()));
    repository.commit(&format!("--- back.dockerfile\nINCLUDE {}", server.url("web.dockerfile")));
    for flag in ["", "--optional"] {
        for output in errors(&including(&format!("{flag} {}", server.url("web.dockerfile"))), "back.dockerfile:1") {
            output.error_has("cycle").error_has("web.dockerfile");
        }
    }
}

#[test]
#[ignore = "needs the private engine"]
fn a_remote_file_cannot_read_a_local_one() {
    for reference in ["context://context/local", "/local", "./local", "../local"] {
        let repository = Repository::new(&format!("--- step.dockerfile\nINCLUDE {reference}"));
        let project = including(&format!("git+{}#v1:step", repository.url()));
        project.write("local.dockerfile", "ENV LEAKED=yes");
        errors(&project, "step.dockerfile:1");
    }
}

#[test]
#[ignore = "needs the private engine"]
fn a_password_in_a_url_is_in_no_message_step_name_or_cache_file() {
    let server = Server::new(|request| match (request.is_logged_in(), request.path.as_str()) {
        (false, _) => Response::unauthorized(),
        (true, "/step.dockerfile") => Response::ok("COPY Dockerfile /again"),
        (true, _) => Response::status(404),
    });
    let repository = Repository::private("--- step.dockerfile\nCOPY Dockerfile /again");
    let web = |file: &str| format!("http://{USER}:$KEY@{}/{file}.dockerfile", server.host);
    let git = |file: &str| {
        format!("git+http://{USER}:$KEY@{}/library.git#{}:{file}", repository.server.host, repository.head())
    };
    let pinned = format!("{}@{}", web("step"), digest(b"COPY Dockerfile /again"));
    let flags = format!("--build-arg KEY={PASSWORD}");
    for (reference, code) in [(web("step"), 0), (pinned, 0), (git("step"), 0), (web("absent"), 1), (git("absent"), 1)] {
        let project = Project::new(&format!("FROM scratch\nARG KEY\nINCLUDE {reference}\n--- ../cache/marker"));
        for output in
            [project.build().args(&flags).command().run(), project.cli("llb --format text").args(&flags).run()]
        {
            assert_eq!(output.never_says(PASSWORD).code, Some(code), "{reference}: {}", output.stderr);
        }
        Cmd::new("grep").args("--recursive").arg(PASSWORD).arg(project.path("../cache")).fails();
        Cmd::new("find").arg(project.path("../cache")).succeeds().never_says(PASSWORD);
    }
}

#[test]
#[ignore = "needs the private engine"]
fn no_part_of_a_reference_becomes_an_option_of_git() {
    let url = Repository::new(STEP).url();
    let folder = Project::new("");
    let option = format!("--upload-pack=touch${{IFS}}{}", folder.path("ran").display());
    for reference in [format!("git+{url}#{option}:step"), format!("git+{option}#v1:step"), format!("git+{url}#-q:step")]
    {
        errors(&including(&format!("'{reference}'")), "Dockerfile:4");
    }
    assert!(!folder.path("ran").exists());
}

#[test]
#[ignore = "needs the private engine"]
fn a_remote_file_sends_no_code_to_the_terminal() {
    let server = Server::with_files("--- warned\nWORKDIR a\x1b[2J\n--- broken\nNO\x1b[2J x");
    for (file, word) in [("warned", "WorkdirRelativePath"), ("broken", "unknown instruction")] {
        let project = Project::new(&format!("FROM scratch\nINCLUDE {}", server.url(file)));
        project.build().args("--call check").command().run().says(word).never_says("\x1b[2J");
    }
}
