//! Reading imports must not send the rest of the context to the engine.

use std::collections::BTreeMap;

use dockerfile_x_integration::{Bulk, Project, Shape};
use serde_json::Value;

/// Far more than a few Dockerfiles, and far less than the names alone of 100,000 files.
const FEW_BYTES: u64 = 50_000;

/// Builds, and adds up the bytes of all transfers from the client.
#[track_caller]
fn transferred(project: &Project) -> u64 {
    let log = project.build().ours().args("--progress=rawjson").succeeds().stderr;
    let mut transfers = BTreeMap::new();
    for update in log.lines().filter_map(|line| serde_json::from_str::<Value>(line).ok()) {
        let statuses = update["statuses"].as_array().into_iter().flatten();
        for status in statuses.filter(|status| status["id"].as_str().unwrap().starts_with("transferring")) {
            let key = format!("{} {}", status["vertex"], status["started"]);
            transfers.insert(key, status["current"].as_u64().unwrap_or(0));
        }
    }
    assert!(!transfers.is_empty(), "no transfer was reported:\n{log}");
    transfers.values().sum()
}

#[test]
#[ignore = "needs the private engine"]
fn a_file_that_is_copied_is_counted() {
    let project = Bulk::None.generate();
    project.write("note", vec![0; 5_000_000]);
    assert!(transferred(&project) >= 5_000_000);
}

#[test]
#[ignore = "needs the private engine"]
fn a_hundred_thousand_files_stay_on_the_client() {
    let bytes = transferred(&Bulk::CrowdedFolders.generate());
    assert!(bytes < FEW_BYTES, "{bytes} bytes were sent");
}

#[test]
#[ignore = "needs the private engine"]
fn a_gigabyte_beside_an_import_stays_on_the_client() {
    let bytes = transferred(&Bulk::LargeFile.generate());
    assert!(bytes < FEW_BYTES, "{bytes} bytes were sent");
}

#[test]
#[ignore = "needs the private engine"]
fn thousands_of_imports_at_one_depth_are_read() {
    let project = Shape::Wide.generate(5000);
    project.build().ours().args("--call=outline").succeeds().says("V ");
}

#[test]
#[ignore = "needs the private engine"]
fn imports_in_hundreds_of_folders_show_no_failed_step() {
    let project = Project::new("");
    let mut root = "FROM scratch\n".to_owned();
    for number in 0..450 {
        root += &format!("INCLUDE s/{number}/step\n");
        project.write(&format!("s/{number}/step.dockerfile"), format!("LABEL n={number}\n"));
    }
    project.write("Dockerfile", root);
    project.build().ours().args("--output type=cacheonly").succeeds().says("look for s/0/step").never_says("ERROR");
}

#[test]
#[ignore = "needs the private engine"]
fn looking_for_symlinks_in_a_context_folder_sends_no_file() {
    let project = Project::new(
        "
        FROM --context=./svc ./svc
        --- svc/Dockerfile
        FROM scratch
        COPY large *.bin link/small /
        --- svc/link -> /src
        --- svc/src/small
        ",
    );
    for path in ["svc/large", "svc/large.bin", "svc/src/large", "src/small"] {
        project.write(path, vec![0; 5_000_000]);
    }
    let bytes = transferred(&project);
    assert!((10_000_000..10_000_000 + FEW_BYTES).contains(&bytes), "{bytes} bytes were sent");
}
