//! `DOCKERFILEX_RUN`.

use dockerfile_x_integration::Project;

const APP: &str = r#"
    FROM busybox
    ARG HIDDEN=arg
    ENV WORD=%id%
    WORKDIR /tmp
    USER 1234
    ENTRYPOINT ["sh", "-c"]
    CMD ["touch /tmp/left || exit; echo ran:$(id -u):$PWD:$WORD:$HIDDEN:"]
    "#;

#[test]
#[ignore = "needs the private engine"]
fn the_result_runs_in_every_build_and_stays_as_it_is() {
    let project = Project::new(APP);
    let line = format!("ran:1234:/tmp:{}::", project.id());
    for _ in 0..2 {
        let files = project.build().args("--build-arg DOCKERFILEX_RUN=1").files();
        files.log.says(&line);
        assert!(!files.has("/tmp/left"));
    }
    project.build().args("--build-arg DOCKERFILEX_RUN=0").succeeds().never_says(&line);
}

#[test]
#[ignore = "needs the private engine"]
fn its_failure_fails_the_build() {
    let project = Project::new(APP);
    let failed = project.build().arg("--build-arg").arg(r#"DOCKERFILEX_RUN=["echo $((6 * 7)) tests; exit 3"]"#).fails();
    failed.says("42 tests").says("exit code: 3");
    project.cli("llb --build-arg DOCKERFILEX_RUN=1").fails().says("needs a frontend");
}
