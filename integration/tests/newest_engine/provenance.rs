//! The SLSA record of `--provenance=mode=max`.

use base64::prelude::{BASE64_STANDARD, Engine};
use dockerfile_x_integration::{Project, Repository};
use serde_json::Value;

const PROJECT: &str = "
    FROM ./lib/base
    INCLUDE_ARGS private
    RUN echo root
    INCLUDE lib/finish
    --- private.env
    # a remark that must not be published
    LEVEL=1
    --- lib/base.dockerfile
    FROM busybox

    RUN echo imported
    --- lib/finish.dockerfile
    RUN echo included
    ";

fn record(project: &Project) -> Value {
    project.build().args("--provenance=mode=max").files().json("/provenance.json")["predicate"].take()
}

fn source_map(record: &Value) -> &Value {
    &record["metadata"]["https://mobyproject.org/buildkit@v1#metadata"]["source"]
}

/// Where the record places the step that runs this command, as `FILE:LINE`.
fn place_of(record: &Value, command: &str) -> String {
    let mut steps = record["buildConfig"]["llbDefinition"].as_array().unwrap().iter();
    let step = steps.find(|step| step["op"]["Op"]["exec"]["meta"]["args"][2] == command).expect(command);
    let location = &source_map(record)["locations"][step["id"].as_str().unwrap()]["locations"][0];
    let file = &source_map(record)["infos"][location["sourceIndex"].as_u64().unwrap_or(0) as usize]["filename"];
    format!("{}:{}", file.as_str().unwrap(), location["ranges"][0]["start"]["line"])
}

#[test]
#[ignore = "needs the private engine"]
fn each_step_maps_to_its_own_file_and_line() {
    let record = record(&Project::new(PROJECT));
    assert_eq!(place_of(&record, "echo root"), "Dockerfile:4");
    assert_eq!(place_of(&record, "echo imported"), "lib/base.dockerfile:3");
    assert_eq!(place_of(&record, "echo included"), "lib/finish.dockerfile:1");
}

#[test]
#[ignore = "needs the private engine"]
fn the_record_holds_every_dockerfile_and_no_env_file() {
    let project = Project::new(PROJECT);
    let record = record(&project);
    let mut names = Vec::new();
    for file in source_map(&record)["infos"].as_array().unwrap() {
        let name = file["filename"].as_str().unwrap();
        assert_eq!(BASE64_STANDARD.decode(file["data"].as_str().unwrap()).unwrap(), project.read(name));
        names.push(name);
    }
    names.sort_unstable();
    assert_eq!(names, ["Dockerfile", "lib/base.dockerfile", "lib/finish.dockerfile"]);
}

#[test]
#[ignore = "needs the private engine"]
fn a_remote_library_is_among_the_materials() {
    let repository = Repository::new("--- base.dockerfile\nFROM busybox\nRUN echo remote");
    let record = record(&Project::new(&format!("FROM git+{}#v1:base", repository.url())));
    let materials = record["materials"].as_array().unwrap();
    assert!(materials.iter().any(|material| material["digest"]["sha1"] == *repository.head()), "{materials:#?}");
}

#[test]
#[ignore = "needs the private engine"]
fn the_record_holds_a_root_without_steps_and_nothing_of_a_wrong_guess() {
    let project = Project::new(
        "
        FROM ./lib/a
        --- lib/a.dockerfile
        FROM ./b
        --- lib/b
        FROM busybox
        RUN echo winner
        --- lib/b.dockerfile
        FROM alpine
        ",
    );
    let record = record(&project);
    let files = source_map(&record)["infos"].as_array().unwrap();
    assert!(files.iter().any(|file| file["filename"] == "Dockerfile"), "{files:?}");
    let materials = record["materials"].to_string();
    assert!(materials.contains("busybox") && !materials.contains("alpine"), "{materials}");
}
