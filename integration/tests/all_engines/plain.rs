//! Plain Dockerfile.

use dockerfile_x_integration::{MIRROR, Project, Server, archive, publish_image};
use serde_json::json;

#[test]
#[ignore = "needs the private engine"]
fn instructions_set_the_image_config() {
    let project = Project::new(
        r#"
        FROM busybox
        ARG WHO=nobody
        ENV GREETING="hello $WHO" EMPTY=
        LABEL from=file
        WORKDIR /srv/app
        USER nobody
        EXPOSE 80 53/udp
        VOLUME /data
        STOPSIGNAL SIGINT
        HEALTHCHECK --interval=5s CMD ["true"]
        SHELL ["/bin/ash", "-c"]
        ENTRYPOINT ["sh", "-c"]
        CMD ["echo $GREETING from $(pwd) as $(whoami)"]
        "#,
    );
    let image = project.build().args("--build-arg WHO=world --label flag=given").image();
    assert_eq!(image.run(""), "hello world from /srv/app as nobody");
    assert_eq!(image.env("EMPTY"), Some(""));
    let config = image.config();
    assert_eq!(config["Labels"], json!({"from": "file", "flag": "given"}));
    assert_eq!(config["ExposedPorts"], json!({"80/tcp": {}, "53/udp": {}}));
    assert_eq!(config["Volumes"], json!({"/data": {}}));
    assert_eq!(config["StopSignal"], "SIGINT");
    assert_eq!(config["Healthcheck"], json!({"Test": ["CMD", "true"], "Interval": 5_000_000_000_u64}));
    assert_eq!(config["Shell"], json!(["/bin/ash", "-c"]));
    assert!(image.history().contains(&"WORKDIR /srv/app".to_owned()));
}

#[test]
#[ignore = "needs the private engine"]
fn heredocs_make_files_and_scripts() {
    let project = Project::new(
        "
        FROM busybox
        ARG NAME=world
        COPY <<EXPANDED <<'LITERAL' /text/
        hello $NAME
        EXPANDED
        hello $NAME
        LITERAL
        RUN <<END
        echo one > /lines
        echo two >> /lines
        END
        RUN <<END
        #!/bin/sh
        echo script > /script
        END
        ",
    );
    let files = project.build().files();
    assert_eq!(files.text("/text/EXPANDED"), "hello world");
    assert_eq!(files.text("/text/LITERAL"), "hello $NAME");
    assert_eq!(files.text("/lines"), "one\ntwo");
    assert_eq!(files.text("/script"), "script");
}

#[test]
#[ignore = "needs the private engine"]
fn copy_sets_owner_and_mode_and_obeys_the_ignore_file() {
    let project = Project::new(
        "
        FROM busybox
        COPY --chown=nobody:nogroup --chmod=640 src /src
        --- .dockerignore
        **/*.log
        --- src/kept
        --- src/hidden.log
        ",
    );
    let files = project.build().files();
    let kept = files.get("/src/kept");
    assert_eq!((kept.owner, kept.mode), ((65534, 65534), 0o640));
    assert!(!files.has("/src/hidden.log"));
}

#[test]
#[ignore = "needs the private engine"]
fn a_named_dockerfile_has_its_own_ignore_file() {
    let project = Project::new(
        "
        --- ci/app.dockerfile
        # syntax=dockerfile-x
        FROM scratch
        COPY src /
        --- ci/app.dockerfile.dockerignore
        src/a
        --- .dockerignore
        src/b
        --- src/a
        --- src/b
        ",
    );
    assert_eq!(project.build().args("-f ci/app.dockerfile").files().paths(), ["/b"]);
}

#[test]
#[ignore = "needs the private engine"]
fn add_unpacks_archives_and_downloads() {
    let server = Server::with_files("--- note.txt\nfrom the web");
    let project = Project::new(&format!("FROM scratch\nADD pack.tar /pack/\nADD {} /web/", server.url("note.txt")));
    project.write("pack.tar", archive(&[("inner", "packed")]));
    let files = project.build().files();
    assert_eq!(files.text("/pack/inner"), "packed");
    assert_eq!(files.text("/web/note.txt"), "from the web");
}

#[test]
#[ignore = "needs the private engine"]
fn a_target_builds_only_what_it_needs() {
    let project = Project::new(
        "
        FROM busybox AS broken
        RUN false
        FROM busybox AS wanted
        RUN echo wanted > /name
        FROM broken
        ",
    );
    assert_eq!(project.build().args("--target wanted").files().text("/name"), "wanted");
}

#[test]
#[ignore = "needs the private engine"]
fn an_image_fires_its_onbuild_triggers() {
    let base = publish_image(MIRROR, &[("base", "base")], json!({"OnBuild": ["COPY note /note"]}));
    let project = Project::new(&format!("FROM {}\n--- note\ntriggered", base.tagged()));
    assert_eq!(project.build().files().text("/note"), "triggered");
}

#[test]
#[ignore = "needs the private engine"]
fn no_cache_runs_steps_again() {
    let project = Project::new("FROM busybox\nRUN %stamp% > /stamp");
    let first = project.build().files();
    assert_eq!(project.build().files().text("/stamp"), first.text("/stamp"));
    assert_ne!(project.build().args("--no-cache").files().text("/stamp"), first.text("/stamp"));
}

#[test]
#[ignore = "needs the private engine"]
fn an_image_config_in_lower_case_is_obeyed() {
    let config = serde_json::json!({ "user": "7", "env": ["WORD=lower"], "Volumes": { "/a": null } });
    let base = publish_image(MIRROR, &[("file", "")], config);
    let project = Project::new(&format!(
        r#"
        FROM {}
        COPY --from=busybox / /
        RUN test "$(id -u) $WORD" = "7 lower"
        "#,
        base.tagged()
    ));
    assert!(project.build().image().config()["Volumes"].get("/a").is_some());
}
