//! `MERGE` as one merge op.

use dockerfile_x_integration::Project;

#[test]
#[ignore = "needs the private engine"]
fn the_layers_are_those_of_the_merged_stages() {
    let project = Project::new(
        "
        FROM scratch AS first
        COPY a /
        FROM ./second AS second
        FROM busybox AS base
        FROM base
        MERGE first ./second
        --- second.dockerfile
        FROM scratch
        COPY b /
        COPY c /
        --- a
        %id%
        --- b
        --- c
        ",
    );
    let layers = |stage| project.build().args("--target").arg(stage).image().layers();
    let merged = project.build().image();
    assert_eq!(merged.layers(), [layers("base"), layers("first"), layers("second")].concat());
    assert!(merged.history().iter().any(|entry| entry.starts_with("COPY c /")), "{:?}", merged.history());
    merged.log.never_says("MergeByCopy");
}

#[test]
#[ignore = "needs the private engine"]
fn a_file_that_a_stage_deleted_is_deleted() {
    let project = Project::new("FROM busybox AS slim\nRUN rm /architecture && touch /slim\nFROM busybox\nMERGE slim");
    let files = project.build().files();
    assert!(files.has("/slim") && !files.has("/architecture"));
}
