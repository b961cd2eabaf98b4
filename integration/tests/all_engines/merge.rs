//! `MERGE`, where it is the same with the merge op and by copying.

use dockerfile_x_integration::Project;

const STAGES: &str = "
    FROM busybox AS first
    ARG ROUND
    RUN %stamp% > /first && echo first > /winner
    FROM busybox
    ENV KEPT=yes
    RUN echo own > /own
    MERGE first ./second
    --- second.dockerfile
    FROM busybox
    ENV LEAKED=yes
    RUN %stamp% > /second && echo second > /winner
    ";

#[test]
#[ignore = "needs the private engine"]
fn the_last_stage_wins_and_the_config_stays() {
    let image = Project::new(STAGES).build().image();
    assert_eq!(image.run("cat /own /winner"), "own\nsecond");
    assert_eq!(image.run("ls /first /second"), "/first\n/second");
    assert_eq!((image.env("KEPT"), image.env("LEAKED")), (Some("yes"), None));
}

#[test]
#[ignore = "needs the private engine"]
fn a_change_to_one_stage_runs_no_step_of_another() {
    let project = Project::new(STAGES);
    let before = project.build().files();
    let after = project.build().args("--build-arg ROUND=2").files();
    assert_ne!(after.text("/first"), before.text("/first"));
    assert_eq!(after.text("/second"), before.text("/second"));
}
