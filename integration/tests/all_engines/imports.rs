//! Stages of other files.

use std::fs;

use dockerfile_x_integration::{Cmd, Engine, Project};

#[test]
#[ignore = "needs the private engine"]
fn a_stage_that_two_files_import_runs_once() {
    let project = Project::new(
        "
        FROM scratch
        COPY --from=./lib/a /stamp /a
        COPY --from=./lib/b /stamp /b
        --- lib/a.dockerfile
        FROM ./shared
        RUN touch /a
        --- lib/b.dockerfile
        FROM ./shared#base
        RUN touch /b
        --- lib/shared.dockerfile
        FROM busybox AS base
        RUN %stamp% | tee /stamp
        ",
    );
    let cached = project.build().files();
    let fresh = project.build().args("--no-cache").files();
    assert_ne!(fresh.text("/a"), cached.text("/a"));
    assert_eq!(fresh.text("/a"), fresh.text("/b"));
    let stamp = fresh.text("/a");
    assert_eq!(fresh.log.stderr.matches(stamp).count(), 1, "{}", fresh.log.stderr);
}

#[test]
#[ignore = "needs the private engine"]
fn an_import_brings_its_config_and_triggers() {
    let project = Project::new(
        r#"
        FROM ./base#runtime
        RUN echo "$MODE in $(pwd)" > /where
        --- base.dockerfile
        FROM busybox AS runtime
        ENV MODE=production
        WORKDIR /srv
        ONBUILD RUN echo fired > /trigger
        CMD ["cat", "/where", "/trigger"]
        FROM busybox AS unused
        RUN false
        "#,
    );
    assert_eq!(project.build().image().run(""), "production in /srv\nfired");
}

#[test]
#[ignore = "needs the private engine"]
fn a_cache_mount_in_an_import_outlives_the_build() {
    let project = Project::new(
        "
        FROM ./counter
        --- counter.dockerfile
        FROM busybox
        ARG ROUND
        RUN --mount=type=cache,id=%id%,target=/cache echo $ROUND >> /cache/rounds && cp /cache/rounds /rounds
        ",
    );
    project.build().args("--build-arg ROUND=1").succeeds();
    let files = project.build().args("--build-arg ROUND=2").files();
    assert_eq!(files.text("/rounds"), "1\n2");
    assert!(!files.has("/cache/rounds"));
}

#[test]
#[ignore = "needs the private engine"]
fn secret_bind_and_tmpfs_mounts_work_in_an_import() {
    let project = Project::new(
        "
        FROM ./lib/mounts
        --- lib/mounts.dockerfile
        FROM busybox
        RUN --mount=type=secret,id=token,required cp /run/secrets/token /secret
        RUN --mount=type=bind,source=data,target=/mnt cp /mnt/note /bound
        RUN --mount=from=./tool,source=/tool,target=/mnt/tool cp /mnt/tool /imported
        RUN --mount=type=tmpfs,target=/mnt stat -f -c %T /mnt > /tmpfs && touch /mnt/gone
        --- lib/tool.dockerfile
        FROM busybox
        RUN echo tool > /tool
        --- data/note
        from the context
        --- ../token
        hush
        ",
    );
    let files = project.build().args("--secret id=token,src=../token").files();
    assert_eq!(files.text("/secret"), "hush");
    assert_eq!(files.text("/bound"), "from the context");
    assert_eq!(files.text("/imported"), "tool");
    assert_eq!(files.text("/tmpfs"), "tmpfs");
    assert!(!files.has("/mnt/gone") && !files.has("/run/secrets/token"));
}

#[test]
#[ignore = "needs the private engine"]
fn an_ssh_mount_in_an_import_reaches_the_agent() {
    let project = Project::new(
        r#"
        FROM ./clone
        --- clone.dockerfile
        FROM busybox
        RUN --mount=type=ssh,required stat -c %F "$SSH_AUTH_SOCK" > /agent
        "#,
    );
    Cmd::new("ssh-keygen").args("-q -t ed25519 -f ../key -N").arg("").dir(project.root()).succeeds();
    project.build().fails().error_has("ssh");
    assert_eq!(project.build().args("--ssh default=../key").files().text("/agent"), "socket");
}

#[test]
#[ignore = "needs the private engine"]
fn add_from_an_import_unpacks_an_archive() {
    let project = Project::new(
        "
        FROM scratch
        ADD --from=./pack /pack.tar.gz /added/
        COPY --from=./pack /pack.tar.gz /copied/
        --- pack.dockerfile
        FROM busybox
        RUN echo packed > inner && tar czf /pack.tar.gz inner
        ",
    );
    let files = project.build().files();
    assert_eq!(files.paths(), ["/added/inner", "/copied/pack.tar.gz"]);
    assert_eq!(files.text("/added/inner"), "packed");
}

#[test]
#[ignore = "needs the private engine"]
fn an_ignored_file_is_imported_but_not_copied() {
    let project = Project::new(
        "
        FROM ./lib/base
        COPY . /context
        --- .dockerignore
        lib
        --- lib/base.dockerfile
        FROM busybox
        RUN echo imported > /base
        ",
    );
    let files = project.build().files();
    assert_eq!(files.text("/base"), "imported");
    assert!(files.has("/context/Dockerfile") && !files.has("/context/lib/base.dockerfile"));
}

#[test]
#[ignore = "needs the private engine"]
fn an_edit_to_an_import_is_seen_by_the_next_build() {
    let project = Project::new("FROM ./base\n--- base.dockerfile\nFROM busybox\nRUN echo old > /word");
    let path = project.path("base.dockerfile");
    let saved = fs::metadata(&path).unwrap().modified().unwrap();
    assert_eq!(project.build().files().text("/word"), "old");

    project.update("--- base.dockerfile\nFROM busybox\nRUN echo new > /word");
    // The edit keeps the size. Keep the time too, where the engine can be told not to trust those.
    if Engine::current() != Engine::V20 {
        fs::File::open(&path).unwrap().set_modified(saved).unwrap();
    }
    assert_eq!(project.build().files().text("/word"), "new");
}

#[test]
#[ignore = "needs the private engine"]
fn a_failing_run_is_reported_in_its_own_file() {
    let project = Project::new("FROM ./lib/bad\n--- lib/bad.dockerfile\nFROM busybox\nENV A=1\nRUN exit 7");
    let output = project.build().fails();
    output.says("exit code: 7").says("[lib/bad");
    // The client of Docker 20.10 prints no source locations.
    if Engine::current() != Engine::V20 {
        output.says("lib/bad.dockerfile:3");
    }
}

#[test]
#[ignore = "needs the private engine"]
fn a_syntax_error_is_reported_in_its_own_file() {
    let project = Project::new("FROM ./lib/bad\n--- lib/bad.dockerfile\nFROM busybox\nCOPPY a b");
    project.build().fails().says("lib/bad.dockerfile:2").error_has("COPPY").error_has("COPY");
}

#[test]
#[ignore = "needs the private engine"]
fn a_cycle_shows_its_chain() {
    let project = Project::new("FROM ./one\n--- one.dockerfile\nFROM ./two\n--- two.dockerfile\nFROM ./one");
    project.build().fails().error_has("cycle").error_has("one.dockerfile").error_has("two.dockerfile");
}

#[test]
#[ignore = "needs the private engine"]
fn two_files_may_import_each_others_stages() {
    let project = Project::new(
        "
        FROM ./one#top
        --- one.dockerfile
        FROM busybox AS bottom
        RUN echo bottom > /trail
        FROM ./two AS top
        RUN echo top >> /trail
        --- two.dockerfile
        FROM ./one#bottom
        RUN echo middle >> /trail
        ",
    );
    assert_eq!(project.build().files().text("/trail"), "bottom\nmiddle\ntop");
}
