//! `buildctl` and a buildkitd of its own. These run when `BUILDKITD` and `BUILDCTL` name the two programs.

use std::env;

use dockerfile_x_integration::{
    Cmd, Files, MIRROR, Project, Repository, WatchedRegistry, docker, publish_artifact, publish_image,
};
use serde_json::{Value, json};

const PROJECT: &str = r#"
    FROM ./lib/base
    COPY note /
    CMD ["cat", "/note"]
    --- lib/base.dockerfile
    FROM localhost:5000/library/busybox
    RUN echo imported > /base
    --- note
    copied
    "#;

fn buildctl(project: &Project) -> Cmd {
    let program = env::var_os("BUILDCTL").expect("BUILDCTL names the program");
    Cmd::new(program).args("build --progress=plain --local context=.").dir(project.root())
}

fn gateway(project: &Project) -> Cmd {
    buildctl(project).args("--frontend gateway.v0 --opt source=dockerfile-x --local dockerfile=.")
}

#[track_caller]
fn files(build: Cmd) -> Files {
    Files::exported_by(build.args("--output type=tar").succeeds())
}

#[test]
#[ignore = "needs BUILDKITD and BUILDCTL"]
fn the_gateway_and_the_pipe_give_the_same_files() {
    let project = Project::new(PROJECT);
    let piped = files(buildctl(&project).stdin(project.cli("llb").succeeds().stdout));
    assert_eq!((piped.text("/base"), piped.text("/note")), ("imported", "copied"));
    piped.assert_same(&files(gateway(&project)));
}

#[test]
#[ignore = "needs BUILDKITD and BUILDCTL"]
fn a_syntax_line_hands_the_build_over_only_for_another_language() {
    let project = Project::new(PROJECT);
    let build_with = |syntax: &str| {
        project.write("Dockerfile", format!("# syntax={syntax}\nFROM ./lib/base\n"));
        gateway(&project)
    };
    assert_eq!(files(build_with("docker/dockerfile:1")).text("/base"), "imported");
    build_with("localhost:5000/missing")
        .fails()
        .says("Dockerfile:1")
        .says("the frontend localhost:5000/missing failed");
    docker("tag dockerfile-x localhost:5000/other").succeeds();
    docker("push localhost:5000/other").succeeds();
    assert_eq!(files(build_with("localhost:5000/other")).text("/base"), "imported");
}

/// A client that is built with Go 1.27 or newer takes 500 patterns in one request.
#[test]
#[ignore = "needs BUILDKITD and BUILDCTL"]
fn hundreds_of_imports_and_symlinks_are_asked_for_in_requests_that_the_client_accepts() {
    let project = Project::new("");
    let mut root = "FROM scratch\n".to_owned();
    for number in 0..300 {
        root += &format!("INCLUDE s/{number}\n");
        project.write(&format!("s/{number}/Dockerfile"), "INCLUDE ./step\n");
        project.write(&format!("s/{number}/step.dockerfile"), format!("ARG A{number}={number}\n"));
        project.write(&format!("data/{number}"), "");
    }
    let sources = Vec::from_iter((0..300).map(|number| number.to_string())).join(" ");
    root += &format!("COPY --context=./data {sources} /data/\nCOPY <<END /last\n$A299\nEND\n");
    project.write("Dockerfile", root);
    let built = files(gateway(&project));
    assert_eq!((built.text("/last"), built.text("/data/299")), ("299", ""));
}

#[test]
#[ignore = "needs BUILDKITD and BUILDCTL"]
fn the_pipe_hands_the_config_to_the_exporter() {
    let project = Project::new(PROJECT);
    let llb = project.cli("llb --image-config ../config.json").succeeds().stdout;
    let config = String::from_utf8(project.read("../config.json")).unwrap().replace('\n', "").replace('"', "\"\"");
    let output = format!("type=docker,\"containerimage.config={config}\"");
    let archive = Files::exported_by(buildctl(&project).stdin(llb).arg("--output").arg(output).succeeds());
    let config = archive.json(&format!("/{}", archive.json("/manifest.json")[0]["Config"].as_str().unwrap()));
    assert_eq!(config["config"]["Cmd"][1], "/note");
}

#[test]
#[ignore = "needs BUILDKITD and BUILDCTL"]
fn a_failing_run_is_reported_in_its_own_file_both_ways() {
    let project = Project::new(PROJECT);
    project.update("--- lib/base.dockerfile\nFROM localhost:5000/library/busybox\nENV A=1\nRUN exit 7");
    gateway(&project).fails().says("lib/base.dockerfile:3");
    buildctl(&project).stdin(project.cli("llb").succeeds().stdout).fails().says("lib/base.dockerfile:3");
}

#[test]
#[ignore = "needs BUILDKITD and BUILDCTL"]
fn an_artifact_is_read_through_the_blob_source() {
    let library = [("app.dockerfile", "FROM ./base"), ("base.dockerfile", "FROM busybox\nRUN echo artifact > /word")];
    let artifact = publish_artifact(MIRROR, &library);
    for name in [artifact.pinned(), artifact.tagged()] {
        let project = Project::new(&format!("FROM oci://{name}#app"));
        assert_eq!(files(gateway(&project)).text("/word"), "artifact");
    }
}

#[test]
#[ignore = "needs BUILDKITD and BUILDCTL"]
fn cpu_and_memory_limits_reach_imported_steps() {
    let project = Project::new(PROJECT);
    let limits = "--opt memory=67108864 --opt cpushares=512 --opt requestid=frontend.convertllb";
    let printed = gateway(&project).args(limits).succeeds().text();
    let graph: Value = serde_json::from_str(printed.trim_start_matches("result.json")).unwrap();
    let mut metadata = graph["metadata"].as_object().unwrap().values();
    let limits = metadata.find_map(|step| step.get("linux_resources")).expect("a step with limits");
    assert_eq!((&limits["memory"], &limits["cpuShares"]), (&Value::from(67_108_864), &Value::from(512)));
}

#[test]
#[ignore = "needs BUILDKITD and BUILDCTL"]
fn source_date_epoch_comes_from_a_git_context() {
    let repository = Repository::new("FROM busybox\nARG SOURCE_DATE_EPOCH\nRUN echo $SOURCE_DATE_EPOCH > /epoch");
    let options = format!("--opt context={} --opt build-arg:SOURCE_DATE_EPOCH=context", repository.url());
    assert_eq!(files(gateway(&Project::new("")).args(&options)).text("/epoch"), repository.time());
}

/// A scanner that reports, for each file system that it is given, the `*.package` files at its top.
const SCANNER: &str = r#"
    FROM busybox
    COPY scan /
    CMD ["sh", "/scan"]
    --- scan
    for source in "$BUILDKIT_SCAN_SOURCE" ${BUILDKIT_SCAN_SOURCE_EXTRAS:+"$BUILDKIT_SCAN_SOURCE_EXTRAS"/*}; do
        printf '{"_type":"https://in-toto.io/Statement/v0.1","predicateType":"https://spdx.dev/Document",
            "predicate":{"name":"%s"}}' "$(cd "$source" && echo *.package)" \
            > "$BUILDKIT_SCAN_DESTINATION/${source##*/}.spdx.json"
    done
    "#;

/// The scanner runs on the default network, which the rig's Docker engines lack.
#[test]
#[ignore = "needs BUILDKITD and BUILDCTL"]
fn the_sbom_covers_the_result_and_the_stages_and_context_that_ask_for_it() {
    let scanner = Project::new(SCANNER);
    let image = format!("{MIRROR}/{}", scanner.id());
    gateway(&scanner).args(&format!("--output type=image,name={image},push=true")).succeeds();
    let project = Project::new(
        "
        ARG BUILDKIT_SBOM_SCAN_CONTEXT=true
        FROM scratch
        COPY --from=./scanned /scanned.package /result.package
        COPY --from=./unscanned /unscanned.package /other
        COPY context.package /copied
        --- scanned.dockerfile
        FROM busybox
        ARG BUILDKIT_SBOM_SCAN_STAGE=true
        RUN touch /scanned.package
        --- unscanned.dockerfile
        FROM busybox
        RUN touch /unscanned.package
        --- context.package
        ",
    );
    let files = files(gateway(&project).args(&format!("--opt attest:sbom=generator={image}")));
    let reports = files.paths().into_iter().filter(|path| path.ends_with(".spdx.json"));
    let mut found: Vec<Value> = reports.map(|path| files.json(path)["predicate"]["name"].take()).collect();
    found.sort_by_key(Value::to_string);
    assert_eq!(found, ["context.package", "result.package", "scanned.package"]);
}

#[test]
#[ignore = "needs BUILDKITD and BUILDCTL"]
fn a_build_that_is_handed_over_keeps_its_empty_results_and_its_errors() {
    docker("tag dockerfile-x localhost:5000/another").succeeds();
    docker("push localhost:5000/another").succeeds();
    let project = Project::new("");
    let build_with = |text: &str| {
        project.write("Dockerfile", text);
        gateway(&project).args("--opt platform=linux/amd64,linux/arm64")
    };
    build_with("# syntax=localhost:5000/another\nFROM scratch\nLABEL a=1\n").succeeds();
    build_with("# syntax=localhost:5000/another\nFROM scratch\nRUNN x\n")
        .fails()
        .says(">>> RUNN x")
        .never_says(">>> # syntax");
    for other_form in ["// syntax=localhost:5000/missing\n", r#"{"syntax": "localhost:5000/missing"}"#] {
        build_with(other_form).fails().says("the frontend localhost:5000/missing failed");
    }
}

#[test]
#[ignore = "needs BUILDKITD and BUILDCTL"]
fn a_cached_locked_build_asks_no_registry() {
    let image = publish_image(MIRROR, &[("word", "locked")], json!({}));
    let registry = WatchedRegistry::to(MIRROR);
    let project =
        Project::new(&format!("FROM {}\nCOPY note /\n--- note\n%id%", image.tagged().replace(MIRROR, registry.host())));
    project.cli("lock").succeeds();
    assert_eq!(files(gateway(&project)).text("/word"), "locked");
    let before = registry.requests();
    gateway(&project).succeeds();
    assert_eq!(registry.requests(), before);
    gateway(&project).args("--opt build-arg:DOCKERFILEX_LOCK=off").succeeds();
    assert!(registry.requests() > before);
    registry.stop();
    assert_eq!(files(gateway(&project)).text("/word"), "locked");
    gateway(&project).args("--opt build-arg:DOCKERFILEX_LOCK=off").fails();
}
