//! As the gateway source, we hand a file in another language to the frontend that it names.

use dockerfile_x_integration::{Build, Project, docker};

/// `%` stands for another name of our own image.
fn build_as_source(project: &Project, text: &str, options: &str) -> Build {
    docker("tag dockerfile-x").arg(project.id()).succeeds();
    project.write("Dockerfile", text.replace('%', project.id()));
    project.with_options(options)
}

#[test]
#[ignore = "needs the private engine"]
fn empty_results_and_an_empty_input_reach_the_daemon() {
    let project = Project::new("");
    let text = "# syntax=%\nFROM scratch\nLABEL a=1\n";
    build_as_source(&project, text, "platform=linux/amd64,linux/arm64")
        .succeeds()
        .says(&format!("library/{}", project.id()));
    build_as_source(&project, text, "").input("unused", b"").succeeds();
}

#[test]
#[ignore = "needs the private engine"]
fn an_error_of_the_other_frontend_keeps_its_place() {
    let project = Project::new("");
    let failure = build_as_source(&project, "# syntax=%\nFROM scratch\nRUNN x\n", "").fails();
    failure.says(">>> RUNN x").never_says(&format!(">>> # syntax={}", project.id()));
}

#[test]
#[ignore = "needs the private engine"]
fn a_comment_with_slashes_or_json_may_name_the_frontend() {
    let project = Project::new("");
    for text in ["// syntax=localhost:5000/missing\n", r#"{"syntax": "localhost:5000/missing"}"#] {
        build_as_source(&project, text, "").fails().says("the frontend localhost:5000/missing failed");
    }
}
