//! `stage://`: a build that generates its own steps.

use dockerfile_x_integration::Project;

const GENERATOR_AND_BASE: &str = r#"
    FROM busybox AS gen
    COPY input /
    RUN %stamp% > /stamp && echo "STAMP=$(cat /stamp)" > /first.env && echo 'COPY more /' > /steps
    FROM gen AS app
    INCLUDE_ENVS stage://gen/first
    INCLUDE stage://gen/steps
    RUN %stamp% > /probe && echo "PROBE=$(cat /probe)" > /second.env
    INCLUDE_ENVS stage://app/second
    COPY last /
    RUN echo $STAMP > /stamp-read && echo $PROBE > /probe-read
    --- input
    --- more
    --- last
    "#;

#[test]
#[ignore = "needs the private engine"]
fn a_generator_runs_once_though_it_is_a_base_and_then_is_cached() {
    let project = Project::new(GENERATOR_AND_BASE);
    let (first, fresh) = (project.build().files(), project.build().args("--no-cache").files());
    for files in [&first, &fresh] {
        assert_eq!(files.text("/stamp-read"), files.text("/stamp"));
        assert_eq!(files.text("/probe-read"), files.text("/probe"));
        assert!(files.has("/more") && files.has("/last"));
    }
    assert_ne!(first.text("/stamp"), fresh.text("/stamp"));
    assert_eq!(project.build().image().id(), project.build().image().id());
    project.build().files().assert_same(&project.build().files());
}

#[test]
#[ignore = "needs the private engine"]
fn a_generator_that_fails_is_a_failed_step_and_runs_only_where_it_is_needed() {
    let project = Project::new(
        "
        FROM busybox AS gen
        RUN echo $((6 * 7))-%id% && exit 3
        FROM scratch AS other
        COPY Dockerfile /
        FROM busybox
        INCLUDE stage://gen/steps
        ",
    );
    let ran = format!("42-{}", project.id());
    project.build().args("--target other").succeeds().never_says(&ran);
    project.build().fails().says(&ran).says("exit code: 3").never_says("INCLUDE");
}

#[test]
#[ignore = "needs the private engine"]
fn a_generated_import_follows_symlinks_inside_its_stage() {
    let project = Project::new(
        r"
        FROM busybox AS gen
        RUN mkdir /real && printf 'FROM ./base AS one\nRUN echo %id% > /made\nFROM scratch\n' > /real/Dockerfile && ln -s /real /link
        FROM stage://gen/link#one
        --- base.dockerfile
        FROM busybox
        ",
    );
    assert_eq!(project.build().files().text("/made"), project.id());
}

#[test]
#[ignore = "needs the private engine"]
fn errors_show_the_generated_line_or_what_the_stage_holds() {
    let project = Project::new(
        "
        FROM scratch AS gen
        COPY out /out
        FROM busybox
        ARG FILE
        INCLUDE stage://gen/out/$FILE
        --- out/broken
        RUN true
        RUNN false
        --- out/greedy
        INCLUDE_ENVS /.env
        --- out/linked
        INCLUDE_ENVS /link
        --- link.env -> .env
        --- .env
        TOKEN=hunter2
        --- .dockerignore
        .env
        ",
    );
    let failure = |file: &str| project.build().args(&format!("--build-arg FILE={file}")).fails();
    failure("broken").says("stage://gen/out/broken:2: unknown instruction").says("reached from Dockerfile:6");
    failure("none").says("tried stage://gen/out/none, ").says("stage://gen/out holds broken, greedy, linked");
    failure("greedy").says("read .env, which .dockerignore hides").never_says("hunter2");
    failure("linked").says("which .dockerignore hides").never_says("hunter2");
}

#[test]
#[ignore = "needs the private engine"]
fn a_generated_file_copies_nothing_that_the_build_ignores() {
    let project = Project::new(
        "
        FROM scratch AS gen
        COPY steps /
        FROM scratch
        INCLUDE stage://gen/steps
        --- steps
        COPY --context=./service . /direct/
        COPY --from=./service --context=./service / /imported/
        --- service/Dockerfile
        FROM scratch
        COPY . /
        --- service/.env
        --- .dockerignore
        **/.env
        ",
    );
    assert_eq!(project.build().files().paths(), ["/direct/Dockerfile", "/imported/Dockerfile"]);
}
