//! Several platforms in one build. Nothing here runs a command, so no emulator is needed.

use dockerfile_x_integration::{Files, Project};
use serde_json::Value;

const PROJECT: &str = "
    FROM ./base
    ARG TARGETARCH
    INCLUDE ./arch/$TARGETARCH
    --- base.dockerfile
    FROM busybox
    --- arch/amd64.dockerfile
    ENV CPU=intel
    COPY /architecture /cpu
    --- arch/arm64.dockerfile
    ENV CPU=arm
    COPY /architecture /cpu
    --- architecture
    context
    ";
const BOTH: &str = "--platform linux/amd64,linux/arm64";

fn blob(layout: &Files, descriptor: &Value) -> Value {
    layout.json(&format!("/blobs/{}", descriptor["digest"].as_str().unwrap().replace(':', "/")))
}

#[test]
#[ignore = "needs the private engine"]
fn each_platform_gets_its_own_base_and_step_names() {
    let files = Project::new(PROJECT).build().args(BOTH).files();
    assert_eq!(files.text("/linux_amd64/architecture"), "amd64");
    assert_eq!(files.text("/linux_arm64/architecture"), "arm64");
    files.log.says("[linux/amd64 ").says("[linux/arm64 ");
}

#[test]
#[ignore = "needs the private engine"]
fn the_index_has_a_config_for_each_platform_from_its_own_include() {
    let layout =
        Files::exported_by(Project::new(PROJECT).build().args(BOTH).args("--output type=oci,dest=-").succeeds());
    let index = blob(&layout, &layout.json("/index.json")["manifests"][0]);
    assert_eq!(index["manifests"].as_array().unwrap().len(), 2);
    for (position, (architecture, cpu)) in [("amd64", "CPU=intel"), ("arm64", "CPU=arm")].into_iter().enumerate() {
        let entry = &index["manifests"][position];
        let config = blob(&layout, &blob(&layout, entry)["config"]);
        assert_eq!(entry["platform"]["architecture"], architecture);
        assert_eq!(config["architecture"], architecture);
        assert_eq!(config["config"]["Env"][1], cpu);
    }
}

#[test]
#[ignore = "needs the private engine"]
fn a_platform_on_an_import_keeps_the_target_arguments() {
    let project = Project::new(
        "
        FROM --platform=linux/amd64 ./toolchain AS build
        FROM scratch
        COPY --from=build /architecture /target /
        --- toolchain.dockerfile
        FROM busybox
        ARG TARGETARCH
        COPY <<END /target
        $TARGETARCH
        END
        ",
    );
    let files = project.build().args("--platform linux/arm64").files();
    assert_eq!((files.text("/architecture"), files.text("/target")), ("amd64", "arm64"));
}

#[test]
#[ignore = "needs the private engine"]
fn one_platform_is_laid_out_as_several_on_request() {
    let project = Project::new(PROJECT);
    let by_argument = project.build().args("--platform linux/arm64 --build-arg BUILDKIT_MULTI_PLATFORM=1");
    for build in [by_argument, project.with_options("platform=linux/arm64 multi-platform=true")] {
        assert_eq!(build.files().text("/linux_arm64/architecture"), "arm64");
    }
}

#[test]
#[ignore = "needs the private engine"]
fn base_layers_keep_their_digests_when_times_are_rewritten() {
    let project = Project::new(PROJECT);
    let export = |flags| {
        let build = project.build().args("--build-arg SOURCE_DATE_EPOCH=0 --output").arg(flags);
        let layout = Files::exported_by(build.succeeds());
        blob(&layout, &layout.json("/index.json")["manifests"][0])["layers"].take()
    };
    // The exporter tells the base's layers from ours by the base image config in the result.
    let (kept, rewritten) = (export("type=oci,dest=-"), export("type=oci,dest=-,rewrite-timestamp=true"));
    assert_eq!(rewritten[0], kept[0]);
    assert_ne!(rewritten[2], kept[2]);
}
