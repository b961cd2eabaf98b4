//! What a build with modules shows, exports and reads beside its result.

use std::fs::{self, Permissions};
use std::os::unix::fs::PermissionsExt;

use dockerfile_x_integration::{Cmd, Engine, MIRROR, Project, Server, docker, publish_image};
use serde_json::json;

#[test]
#[ignore = "needs the private engine"]
fn a_folder_that_the_client_can_not_read_hides_no_dockerfile_beside_it() {
    // This test runs the client by itself, and must not reach somebody's own Docker.
    Engine::current();
    let project = Project::new(
        "
        FROM ./db
        COPY --from=./lib/a / /
        --- db.dockerfile
        FROM scratch
        --- db/data
        --- lib/a.dockerfile
        FROM ./db
        --- lib/db.dockerfile
        FROM scratch
        WORKDIR /deep
        --- lib/db/data
        ",
    );
    for folder in ["db", "lib/db"] {
        fs::set_permissions(project.path(folder), Permissions::from_mode(0o000)).unwrap();
    }
    let build = || {
        let without_roots_rights = Cmd::new("setpriv").arg("--bounding-set=-dac_override,-dac_read_search");
        without_roots_rights.args("docker build --progress=plain .").dir(project.root())
    };
    build().succeeds().says("WORKDIR /deep");
    project.update("FROM ./lib/a\nINCLUDE db/data");
    build().fails().says("Dockerfile:3: can't read db/data");
}

#[test]
#[ignore = "needs the private engine"]
fn a_web_file_that_may_be_missing_shows_no_error() {
    let server = Server::with_files("--- step.dockerfile\nWORKDIR /found");
    let project = Project::new(&format!(
        "FROM scratch\nINCLUDE {}\nINCLUDE --optional {}",
        server.url("/step"),
        server.url("/none")
    ));
    project.build().succeeds().says("WORKDIR /found").never_says("ERROR").never_says("status 404");
}

#[test]
#[ignore = "needs the private engine"]
fn a_failed_step_of_a_macro_shows_the_include_that_reached_it() {
    let project = Project::new(
        "
        FROM busybox
        INCLUDE --build-arg=CODE=0 leave
        INCLUDE --build-arg=CODE=7 leave
        --- leave.dockerfile
        ARG CODE
        RUN exit $CODE
        ",
    );
    project
        .build()
        .fails()
        .says("leave.dockerfile:2")
        .says(">>> INCLUDE --build-arg=CODE=7")
        .never_says(">>> INCLUDE --build-arg=CODE=0");
}

#[test]
#[ignore = "needs the private engine"]
fn a_library_is_read_at_the_digest_that_its_pin_names() {
    let mut library = publish_image(MIRROR, &[("step", "COPY <<E /word\nlocal\nE\n")], json!({}));
    docker("pull").arg(library.tagged()).succeeds();
    let digest_of_local = library.digest.clone();
    library.replace(&[("step", "COPY <<E /word\nregistry\nE\n")], json!({}));
    let project = Project::new(&format!("FROM scratch\nINCLUDE oci://{}#step", library.tagged()));
    for (flags, word, digest) in [("", "local", &digest_of_local), ("--pull", "registry", &library.digest)] {
        let files = project.build().args(flags).files();
        assert_eq!(files.text("/word"), word);
        files.log.says(&format!("pin it as oci://{}@{digest}#step", library.tagged()));
    }
}

#[test]
#[ignore = "needs the private engine"]
fn the_outline_lists_only_what_a_build_arg_can_set() {
    let project = Project::new(
        "
        ARG FLAVOUR=plain
        FROM scratch
        INCLUDE --build-arg=FIXED=1 --build-arg=DERIVED=$FLAVOUR macro
        --- macro
        ARG FIXED DERIVED OPEN=1
        ",
    );
    project
        .build()
        .args("--call outline")
        .succeeds()
        .says("FLAVOUR")
        .says("OPEN")
        .never_says("FIXED")
        .never_says("DERIVED");
}

#[test]
#[ignore = "needs the private engine"]
fn the_output_may_be_a_file_that_is_mounted() {
    // Only in the rig does the mount end with a failed test.
    Engine::current();
    let project = Project::new("FROM scratch\n--- mounted\n--- behind");
    Cmd::new("mount").args("--bind behind mounted").dir(project.root()).succeeds();
    project.cli("files -o mounted").succeeds();
    Cmd::new("umount").arg(project.path("mounted")).succeeds();
    assert_eq!(project.read("behind"), b"Dockerfile\n");
}

#[test]
#[ignore = "needs the private engine"]
fn a_library_that_was_pushed_from_another_platform_works() {
    let library = Project::new("FROM scratch\nCOPY lib /lib\n--- lib/step\nWORKDIR /from-library");
    let name = format!("{MIRROR}/{}:1", library.id());
    library.build().args("--platform linux/arm64 --provenance=true --push --tag").arg(&name).succeeds();
    docker("rmi").arg(&name).succeeds();
    let project = Project::new(&format!("FROM scratch\nINCLUDE oci://{name}#lib/step"));
    project.build().succeeds().says("WORKDIR /from-library");
    project.cli("llb --format text").succeeds().says("WORKDIR /from-library");
}
