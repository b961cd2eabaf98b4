//! The preset in the real Renovate, against the rig's registry and a git server. It runs when `RENOVATE` names the program.

use std::env;

use dockerfile_x_integration::{Cmd, MIRROR, Project, Repository, publish_image};
use serde_json::{Value, json};

/// All the updates that Renovate finds, each as `FILE NAME KIND NEW`, and the names of those that no rule turns off.
fn proposals(project: &Project) -> (Vec<String>, Vec<String>) {
    let preset = include_str!("../../renovate/preset.json");
    let mut config: Value = serde_json::from_str(preset).unwrap();
    config["hostRules"] = json!([{ "matchHost": "localhost", "insecureRegistry": true }]);
    project.write("renovate.json", config.to_string());
    Cmd::new("git").args("init --quiet").dir(project.root()).succeeds();
    Cmd::new("git").args("add .").dir(project.root()).succeeds();
    let renovate = Cmd::new(env::var_os("RENOVATE").expect("RENOVATE names the program")).dir(project.root());
    let renovate = renovate.env("LOG_FORMAT", "json").env("LOG_LEVEL", "debug").env("HOME", project.path(".."));
    // Its native module for regular expressions is not built when npm runs no install scripts.
    let renovate = renovate.env("RENOVATE_X_IGNORE_RE2", "true");
    let log = renovate.args("--platform=local --dry-run=lookup --onboarding=false").succeeds().text();
    let records: Vec<Value> = log.lines().filter_map(|line| serde_json::from_str(line).ok()).collect();
    let found = records.iter().find(|record| record["msg"] == "packageFiles with updates").expect(&log);
    let summary = records.iter().find_map(|record| record["msg"].as_str()?.split_once(" flattened updates found: "));
    let mut proposed: Vec<String> = summary.expect(&log).1.split(", ").map(str::to_owned).collect();
    proposed.sort();

    let mut all = Vec::new();
    for file in found["config"].as_object().unwrap().values().flat_map(|files| files.as_array().unwrap()) {
        for dependency in file["deps"].as_array().unwrap() {
            assert_eq!(dependency["warnings"].as_array().map_or(0, Vec::len), 0, "{dependency}");
            for update in dependency["updates"].as_array().into_iter().flatten() {
                let new = if update["updateType"] == "digest" { &update["newDigest"] } else { &update["newValue"] };
                let words = [&file["packageFile"], &dependency["depName"], &update["updateType"], new];
                all.push(words.map(|word| word.as_str().unwrap()).join(" "));
            }
        }
    }
    all.sort();
    (all, proposed)
}

#[test]
#[ignore = "needs RENOVATE"]
fn it_renews_the_lock_and_proposes_tags_only_in_the_dockerfiles() {
    let mut image = publish_image(MIRROR, &[("old", "")], json!({}));
    let library = publish_image(MIRROR, &[("step", "LABEL a=b")], json!({}));
    let repository = Repository::new("--- step\nLABEL a=b");
    let (url, tagged) = (repository.url(), image.tagged());
    let project = Project::new(&format!(
        "FROM --build-arg=V=1 ./base AS one\nFROM ./base\nCOPY --from=./base / /\nINCLUDE oci://{}#step\n\
         INCLUDE git+{url}#v1:step\nADD {url}#main /\nADD {url} /\n--- base.dockerfile\nARG V\nFROM {tagged}",
        library.tagged()
    ));
    project.cli("lock").succeeds();
    image.replace(&[("new", "")], json!({}));
    image.add_tag("v2");
    library.add_tag("v2");
    repository.commit("--- step\nLABEL a=c");
    repository.annotate("v2");

    let name_of = |tagged: String| tagged.trim_end_matches(":v1").to_owned();
    let (image_name, library_name, head) = (name_of(tagged), name_of(library.tagged()), repository.head());
    let mut expected = vec![
        format!("Dockerfile {url} major v2"),
        format!("Dockerfile {library_name} major v2"),
        format!("Dockerfile.lock {url} digest {head}"),
        format!("Dockerfile.lock {url} digest {head}"),
        format!("Dockerfile.lock {image_name} digest {}", image.digest),
        format!("base.dockerfile {image_name} major v2"),
    ];
    let mut expected_names: Vec<&str> = expected.iter().filter_map(|update| update.split(' ').nth(1)).collect();
    expected_names.sort();
    let (found, proposed) = proposals(&project);
    assert_eq!(proposed, expected_names);
    // These two are found as well, and the preset turns them off.
    expected.extend([&image_name, &library_name].map(|name| format!("Dockerfile.lock {name} major v2")));
    expected.sort();
    assert_eq!(found, expected);
}
