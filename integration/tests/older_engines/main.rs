//! Docker 26 with the classic image store, and Docker 20.10: a fallback where there is one, else a clear error.

use dockerfile_x_integration::{Engine, MIRROR, Project, Server, publish_artifact};

#[test]
#[ignore = "needs the private engine"]
fn copy_link_falls_back_to_a_plain_copy() {
    let project = Project::new("FROM busybox\nCOPY --link --chown=1:2 note /dir/note\n--- note\nlinked");
    let files = project.build().files();
    assert_eq!((files.text("/dir/note"), files.get("/dir/note").owner), ("linked", (1, 2)));
}

#[test]
#[ignore = "needs the private engine"]
fn merge_copies_and_so_keeps_deleted_files() {
    let project = Project::new(
        "
        FROM busybox AS slim
        RUN rm /architecture && touch /slim
        FROM busybox
        MERGE slim
        ",
    );
    let files = project.build().files();
    assert!(files.has("/slim") && files.has("/architecture"));
    // Warnings came after Docker 20.10.
    if Engine::current() == Engine::V26 {
        files.log.says("MergeByCopy");
    }
}

#[test]
#[ignore = "needs the private engine"]
fn a_warning_does_not_stop_the_build() {
    let project = Project::new("FROM busybox as lower\nRUN echo built > /word");
    assert_eq!(project.build().files().text("/word"), "built");
}

#[test]
#[ignore = "needs the private engine"]
fn a_device_is_an_error_that_names_the_feature_and_the_line() {
    let project =
        Project::new("FROM ./gpu\n--- gpu.dockerfile\nFROM busybox\nRUN --device=vendor.com/gpu=all,required true");
    project.build().fails().says("gpu.dockerfile:2").error_has("device");
}

#[test]
#[ignore = "needs the private engine"]
fn a_secret_in_a_variable_is_an_error_only_where_the_engine_lacks_it() {
    let project = Project::new(
        "
        FROM busybox
        RUN --mount=type=secret,id=token,env=TOKEN echo $TOKEN > /token
        --- ../token
        hush
        ",
    );
    let build = project.build().args("--secret id=token,src=../token");
    if Engine::current() == Engine::V20 {
        build.fails().says("Dockerfile:3").error_has("secret");
    } else {
        assert_eq!(build.files().text("/token"), "hush");
    }
}

#[test]
#[ignore = "needs the private engine"]
fn a_checksum_is_enforced() {
    let server = Server::with_files("--- note\ntampered");
    let checksum = buildkit_proto::digest(b"expected\n");
    let project = Project::new(&format!("FROM scratch\nADD --checksum={checksum} {} /", server.url("note")));
    project.build().fails().error_has(&checksum);
}

#[test]
#[ignore = "needs the private engine"]
fn an_artifact_is_an_error_that_shows_the_way_out() {
    let artifact = publish_artifact(MIRROR, &[("base.dockerfile", "FROM scratch")]);
    let project = Project::new(&format!("FROM oci://{}#base", artifact.tagged()));
    project.build().fails().says("Dockerfile:2").error_has("artifact").error_has("image");
}
