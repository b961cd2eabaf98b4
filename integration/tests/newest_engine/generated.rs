//! Generators beside the rest of buildx: platforms, subrequests, concurrency and cancelling.

use dockerfile_x_integration::{Cmd, Output, Project, eventually, frontends_given};

#[test]
#[ignore = "needs the private engine"]
fn two_platforms_get_their_own_output() {
    let project = Project::new(
        "
        FROM --platform=$BUILDPLATFORM busybox AS gen
        ARG TARGETARCH
        RUN echo \"COPY for-$TARGETARCH /chosen\" > /steps
        FROM scratch
        INCLUDE stage://gen/steps
        --- for-amd64
        intel
        --- for-arm64
        arm
        ",
    );
    let files = project.build().args("--platform linux/amd64,linux/arm64").files();
    assert_eq!([files.text("/linux_amd64/chosen"), files.text("/linux_arm64/chosen")], ["intel", "arm"]);
}

#[test]
#[ignore = "needs the private engine"]
fn no_subrequest_runs_a_generator_or_the_result() {
    let project = Project::new(
        "
        FROM busybox AS gen
        ARG FLAVOUR=mint
        RUN --mount=type=secret,id=token echo $((6 * 7))-%id% && exit 3
        FROM busybox AS app
        INCLUDE stage://gen/steps
        ",
    );
    let call = |flag: &str| {
        let output = project.build().args(flag).args("--build-arg DOCKERFILEX_RUN=1").succeeds();
        output.never_says(&format!("42-{}", project.id()));
        output
    };
    call("--check").says("no warnings");
    call("--call=outline").says("FLAVOUR").says("token");
    call("--call=targets").says("app");
}

/// Each waits for the other's file in a shared cache mount, so one after the other they would fail.
#[test]
#[ignore = "needs the private engine"]
fn independent_generators_run_side_by_side() {
    let project = Project::new(
        "
        FROM --build-arg=OWN=one --build-arg=OTHER=two ./meet AS one
        FROM --build-arg=OWN=two --build-arg=OTHER=one ./meet AS two
        FROM scratch
        INCLUDE_LABELS stage://one/met
        INCLUDE_LABELS stage://two/met
        COPY Dockerfile /
        --- meet.dockerfile
        FROM busybox
        ARG OWN OTHER
        RUN --mount=type=cache,id=%id%,target=/room touch /room/$OWN \\
            && timeout 120 sh -c 'until [ -e /room/$OTHER ]; do sleep 0.1; done' && echo $OWN=$OTHER > /met.env
        ",
    );
    let image = project.build().image();
    assert_eq!([&image.config()["Labels"]["one"], &image.config()["Labels"]["two"]], ["two", "one"]);
}

#[test]
#[ignore = "needs the private engine"]
fn cancelling_stops_a_running_generator() {
    let project = Project::new(
        "FROM busybox AS gen\nRUN while :; do sleep 1; done; : gen-%id%\nFROM scratch\nINCLUDE stage://gen/steps",
    );
    let is_running = || {
        let processes = std::fs::read_dir("/proc").unwrap().flatten();
        let mut commands = processes.filter_map(|process| std::fs::read(process.path().join("cmdline")).ok());
        commands.any(|command| String::from_utf8_lossy(&command).contains(&format!("gen-{}", project.id())))
    };
    let client = project.build().args("--label").arg(format!("test={}", project.id())).command().spawn();
    eventually("the generator runs", is_running);
    Cmd::new("sh").arg("-c").arg(format!("kill -INT {}", client.id())).succeeds();
    Output::of(client).error_has("cancel");
    eventually("the generator has ended", || !is_running());
    eventually("the frontend has ended", || frontends_given(project.id()) == 0);
}

#[test]
#[ignore = "needs the private engine"]
fn the_folder_that_the_error_describes_gives_llb_and_flatten_their_files() {
    let project = Project::new(
        "
        FROM busybox AS run
        RUN echo 'LABEL made=%id%' > /steps
        FROM scratch AS gen
        COPY --from=run /steps /
        FROM scratch
        INCLUDE stage://gen/steps
        ",
    );
    project.cli("flatten").fails().says("docker build --target gen --output out .").says("--generated gen=out");
    project.build().args("--target gen --output out").succeeds();
    project.cli("flatten --generated gen=out").succeeds().says(&format!("LABEL made={}", project.id()));
}

#[test]
#[ignore = "needs the private engine"]
fn a_named_context_replaces_a_generator() {
    let project = Project::new(
        "
        FROM busybox AS gen
        RUN false
        FROM scratch
        INCLUDE stage://gen/steps
        --- ../out/steps.dockerfile
        COPY Dockerfile /copied
        ",
    );
    assert_eq!(project.build().args("--build-context gen=../out").files().paths(), ["/copied"]);
}
