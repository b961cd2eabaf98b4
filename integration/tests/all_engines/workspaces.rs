//! The plugin of `examples/workspaces`.

use dockerfile_x_integration::{Files, Project};

/// A copy of the example, in which each package's build leaves a mark that is new with every run.
fn workspace() -> Project {
    let project = Project::copy_of_example("workspaces");
    let steps = String::from_utf8(project.read("build-package.dockerfile")).unwrap();
    project.update(&format!("--- build-package.dockerfile\n{steps}RUN %stamp% > $PACKAGE/stamp"));
    project
}

fn rebuilt(before: &Files, after: &Files) -> Vec<&'static str> {
    let stamp = |files: &Files, package: &str| files.text(&format!("/app/packages/{package}/stamp")).to_owned();
    ["logger", "greeting", "api"]
        .into_iter()
        .filter(|package| stamp(before, package) != stamp(after, package))
        .collect()
}

#[test]
#[ignore = "needs the private engine"]
fn an_edit_rebuilds_its_package_and_those_that_depend_on_it() {
    let project = workspace();
    assert_eq!(project.build().image().run(""), "[api] Hello from the workspace");
    assert_eq!(project.build().args("--target worker").image().run(""), "[worker] Waiting for jobs");
    let first = project.build().files();
    project.write("packages/worker/src/more.sh", "");
    let second = project.build().files();
    assert_eq!(rebuilt(&first, &second), [""; 0]);
    project.write("packages/greeting/src/more.sh", "");
    assert_eq!(rebuilt(&second, &project.build().files()), ["greeting", "api"]);
}

#[test]
#[ignore = "needs the private engine"]
fn it_reads_manifests_in_any_layout_and_names_a_cycle() {
    let project = workspace();
    project.write("package.json", "{\"workspaces\":{\"nohoist\":[\"x\"],\r\n\"packages\":[\"./packages/*/\"]}}");
    let tricky = r#"{"scripts":{"name":"a \" }"},"name":"@shop/logger","devDependencies":{"left-pad":"@shop/api"}}"#;
    project.write("packages/logger/package.json", tricky);
    let packages = project.build().args("--target plan").files().text("/packages").to_owned();
    let stages: Vec<&str> = packages.lines().filter_map(|line| line.strip_prefix("FROM installed AS ")).collect();
    assert_eq!(stages, ["shop-logger", "shop-greeting", "shop-api", "shop-worker"]);

    project.write("packages/logger/package.json", tricky.replace("left-pad", "@shop/api"));
    project.build().fails().says("depend on each other: @shop/api -> @shop/greeting -> @shop/logger -> @shop/api");
}
