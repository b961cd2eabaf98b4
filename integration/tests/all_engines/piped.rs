//! The bytes of `dockerfile-x llb`, solved by the engine.

use dockerfile_x_integration::Project;

const PROJECT: &str = r#"
    FROM ./lib/base
    INCLUDE_ENVS settings
    COPY --chown=1:2 src /src
    COPY --from=./lib/tool --build-arg=NAME=piped /tool /tool
    RUN --network=none --mount=type=cache,target=/cache cat /src/* /tool > /all
    CMD ["cat", "/all"]
    --- settings.env
    MODE=test
    --- .dockerignore
    src/hidden
    --- src/shown
    shown
    --- src/hidden
    hidden
    --- lib/base.dockerfile
    FROM localhost:5000/library/busybox
    WORKDIR /work
    --- lib/tool.dockerfile
    FROM ./base
    ARG NAME
    RUN --network=none echo $NAME > /tool
    "#;

#[test]
#[ignore = "needs the private engine"]
fn piped_llb_gives_the_files_of_the_gateway_build() {
    let project = Project::new(PROJECT);
    let files = project.piped("").files();
    assert_eq!(files.text("/all"), "shown\npiped");
    files.assert_same(&project.build().files());
}

#[test]
#[ignore = "needs the private engine"]
fn the_written_config_is_that_of_the_gateway_build() {
    let project = Project::new(PROJECT);
    let image = project.piped("").image();
    assert_eq!(image.run(""), "shown\npiped");
    assert_eq!(image.config(), project.build().image().config());
}

#[test]
#[ignore = "needs the private engine"]
fn no_cache_reaches_the_engine() {
    let project = Project::new("FROM localhost:5000/library/busybox\nRUN --network=none %stamp% > /stamp");
    let first = project.piped("").files();
    assert_eq!(project.piped("").files().text("/stamp"), first.text("/stamp"));
    assert_ne!(project.piped("--no-cache").files().text("/stamp"), first.text("/stamp"));
}
