//! `docker build --call`.

use base64::prelude::{BASE64_STANDARD, Engine};
use dockerfile_x_integration::Project;
use serde_json::Value;

const PROJECT: &str = "
    # app is what we ship
    FROM ./lib/base AS app
    # PORT is where it listens
    ARG PORT=80
    INCLUDE lib/debug
    --- lib/debug.dockerfile
    FROM app AS debug
    --- lib/base.dockerfile
    FROM busybox AS private
    # MIRROR serves the packages
    ARG MIRROR=main
    RUN --mount=type=secret,id=token,required true
    RUN --mount=type=ssh,id=deploy true
    ";

fn call(request: &str) -> Value {
    Project::new(PROJECT).build().args(&format!("--call {request},format=json")).succeeds().json()
}

fn names(list: &Value) -> Vec<&str> {
    list.as_array().unwrap().iter().map(|entry| entry["name"].as_str().unwrap()).collect()
}

/// The line of source that an entry of the outline points at.
fn source_line(outline: &Value, list: &str, name: &str) -> String {
    let entry = outline[list].as_array().unwrap().iter().find(|entry| entry["name"] == name).expect(name);
    let location = &entry["location"];
    let source = &outline["sources"][location["sourceIndex"].as_u64().unwrap_or(0) as usize];
    let text = String::from_utf8(BASE64_STANDARD.decode(source.as_str().unwrap()).unwrap()).unwrap();
    text.lines().nth(location["ranges"][0]["start"]["line"].as_u64().unwrap() as usize - 1).unwrap().to_owned()
}

#[test]
#[ignore = "needs the private engine"]
fn describe_lists_the_subrequests() {
    let described = call("subrequests.describe");
    for name in ["frontend.outline", "frontend.targets", "frontend.subrequests.describe"] {
        assert!(names(&described).contains(&name), "{name} is not in {described}");
    }
}

#[test]
#[ignore = "needs the private engine"]
fn the_outline_points_into_imported_files() {
    let outline = call("outline");
    assert_eq!(source_line(&outline, "args", "PORT"), "ARG PORT=80");
    assert_eq!(source_line(&outline, "args", "MIRROR"), "ARG MIRROR=main");
    assert_eq!(source_line(&outline, "secrets", "token"), "RUN --mount=type=secret,id=token,required true");
    assert_eq!(source_line(&outline, "ssh", "deploy"), "RUN --mount=type=ssh,id=deploy true");
}

#[test]
#[ignore = "needs the private engine"]
fn the_outline_as_text_has_the_descriptions() {
    let output = Project::new(PROJECT).build().args("--call outline --target app").succeeds();
    output.says("is what we ship").says("is where it listens").says("serves the packages").says("token");
}

#[test]
#[ignore = "needs the private engine"]
fn the_targets_are_the_roots_stages_with_its_includes() {
    let targets = &call("targets")["targets"];
    assert_eq!(names(targets), ["app", "debug"]);
    assert_eq!(targets[1]["default"], true);
    Project::new(PROJECT).build().args("--call targets").succeeds().says("debug (default)").never_says("private");
}

#[test]
#[ignore = "needs the private engine"]
fn convertllb_gives_the_steps_of_imported_files() {
    let graph = call("convertllb");
    let steps = graph["def"].as_object().unwrap().values().filter(|op| op["exec"]["meta"]["args"][2] == "true");
    assert_eq!(steps.count(), 2);
}

#[test]
#[ignore = "needs the private engine"]
fn an_unknown_subrequest_is_an_error() {
    Project::new(PROJECT).build().args("--call horoscope").fails().error_has("horoscope");
}
