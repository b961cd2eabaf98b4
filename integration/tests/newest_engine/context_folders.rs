//! What a cache export holds of a `--context` folder.

use dockerfile_x_integration::{Cmd, Files, Project};

/// Builds, and asserts that the export holds the files that say `public-ID`, and none that says `secret-ID`.
#[track_caller]
fn assert_exports_no_secret(project: &Project) -> Files {
    let files = project.build().args("--cache-to type=local,dest=../cache,mode=max").files();
    let script =
        format!("for blob in ../cache/blobs/sha256/*; do zcat -f $blob; done | grep -ao '[a-z]*-{}'", project.id());
    Cmd::new("sh").arg("-c").arg(script).dir(project.root()).succeeds().says("public-").never_says("secret-");
    files
}

#[test]
#[ignore = "needs the private engine"]
fn a_cache_export_holds_no_more_of_a_context_folder_than_its_own_build() {
    let files = assert_exports_no_secret(&Project::new(
        "
        FROM --context=./svc ./svc
        --- svc/Dockerfile
        FROM busybox
        COPY --exclude=**/.env . /all/
        COPY --exclude=.env app /app/
        COPY app/main /main
        COPY --parents **/main /parents/
        RUN --mount=target=/m --mount=source=app/.env,target=/e --mount=type=tmpfs,target=/t grep -q . /m/.env /e
        --- svc/.env
        secret-%id%
        --- svc/app/.env
        secret-%id%
        --- svc/link -> app
        --- svc/app/main
        public-%id%
        ",
    ));
    assert!(files.has("/all/app/main") && files.has("/app/main") && !files.has("/all/.env") && !files.has("/app/.env"));
}

#[test]
#[ignore = "needs the private engine"]
fn a_cache_export_holds_no_more_where_the_steps_go_through_symlinks() {
    let files = assert_exports_no_secret(&Project::new(
        "
        FROM --context=./svc ./svc
        --- svc/Dockerfile
        FROM busybox
        COPY absolute/main near/main top/app/main /copied/
        COPY --exclude=.env up /excluded/
        COPY --exclude=.env absolute/m* /matched/
        COPY --exclude=.env renamed /named/
        COPY --parents absolute/./**/main /parents/
        RUN --mount=source=absolute,target=/m --mount=source=top,target=/t grep -q . /m/.env /t/.env
        --- svc/.env
        secret-%id%
        --- svc/app/.env
        secret-%id%
        --- svc/app/main
        public-%id%
        --- svc/absolute -> /app
        --- svc/near -> app
        --- svc/up -> ../app
        --- svc/top -> /
        --- svc/renamed -> /app/main
        --- app/main
        secret-%id%
        ",
    ));
    for path in ["/copied/main", "/excluded/main", "/matched/main", "/named/renamed", "/parents/main"] {
        assert!(files.text(path).starts_with("public-"), "{path}");
    }
}

#[test]
#[ignore = "needs the private engine"]
fn a_wildcard_with_exclude_fails_on_a_link_that_leaves_the_folder() {
    let project = Project::new(
        "
        FROM --context=./svc ./svc
        --- svc/Dockerfile
        FROM scratch
        COPY --exclude=.env l* /
        --- svc/link -> /app
        --- svc/app/main
        --- app/main
        ",
    );
    project.build().fails().says("not found");
}
