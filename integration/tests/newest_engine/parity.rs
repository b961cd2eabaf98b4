//! Whoever switches to us keeps their cache, their image id and their progress output.

use std::collections::BTreeSet;
use std::fs;

use dockerfile_x_integration::{Output, Project};

const PLAIN: &str = r#"
    --- Dockerfile
    FROM busybox AS build
    ARG VERSION=1
    WORKDIR /src
    COPY src .
    RUN --mount=type=cache,target=/cache --mount=type=tmpfs,target=/scratch %stamp% > built
    RUN --mount=source=src,target=/mnt --mount=type=secret,id=token %stamp% > mounted
    RUN <<END
    %stamp% > heredoc
    END
    FROM busybox
    ENV MODE=test
    WORKDIR /app
    COPY --from=build /src .
    COPY --link --chown=1:2 src /linked
    COPY <<END /settings
    mode=$MODE
    END
    RUN %stamp% > last
    CMD ["cat", "built", "mounted", "heredoc", "last"]
    --- src/main
    main
    "#;

/// The names of the steps that stand for instructions. A base image is left out: builds that run at once share its
/// step, under the name that the first gave it.
fn steps(log: &Output) -> BTreeSet<&str> {
    let names = log.stderr.lines().filter_map(|line| Some(line.strip_prefix('#')?.split_once(' ')?.1));
    names.filter(|name| name.starts_with('[') && !name.starts_with("[internal]") && !name.contains("] FROM ")).collect()
}

#[test]
#[ignore = "needs the private engine"]
fn after_the_built_in_frontend_nothing_runs_again_and_the_image_is_the_same() {
    let project = Project::new(PLAIN);
    let (theirs, ours) = (project.build().image(), project.build().ours().image());
    ours.log.says("docker.io/library/dockerfile-x");
    assert_eq!(ours.run(""), theirs.run(""));
    assert_eq!(ours.history(), theirs.history());
    assert_eq!(ours.id(), theirs.id());
}

#[test]
#[ignore = "needs the private engine"]
fn step_names_are_those_of_the_built_in_frontend() {
    let project = Project::new(PLAIN);
    let (theirs, ours) = (project.build().succeeds(), project.build().ours().succeeds());
    assert!(steps(&ours).contains("[build 2/6] WORKDIR /src"), "{}", ours.stderr);
    assert_eq!(steps(&ours), steps(&theirs));
}

#[test]
#[ignore = "needs the private engine"]
fn a_failed_step_is_marked_as_the_built_in_frontend_marks_it() {
    let project = Project::new("--- Dockerfile\nFROM busybox\nRUN true && \\\n    exit 3\nENV A=1");
    let marked = |log: Output| log.stderr.lines().filter(|line| line.contains(">>>")).collect::<Vec<_>>().join("\n");
    let ours = marked(project.build().ours().fails());
    assert_eq!(ours.lines().count(), 2);
    assert_eq!(ours, marked(project.build().fails()));
}

#[test]
#[ignore = "needs the private engine"]
fn a_step_from_another_file_says_which() {
    let project = Project::new("FROM ./lib/node#build\n--- lib/node.dockerfile\nFROM busybox AS build\nRUN echo %id%");
    project.build().succeeds().says("[lib/node#build 2/2] RUN echo");
}

#[test]
#[ignore = "needs the private engine"]
fn moving_an_import_or_editing_its_comments_misses_no_cache() {
    let project = Project::new(
        "
        FROM ./lib/base
        --- lib/base.dockerfile
        FROM busybox
        COPY note /
        RUN --mount=type=cache,target=/cache %stamp% > /stamp
        --- note
        ",
    );
    let before = project.build().image();
    project.write("other/name.dockerfile", [b"# A new comment.\n\n", &*project.read("lib/base.dockerfile")].concat());
    fs::remove_dir_all(project.path("lib")).unwrap();
    project.update("FROM ./other/name");
    assert_eq!(project.build().image().id(), before.id());
}
