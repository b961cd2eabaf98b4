//! HCL and compose files, read through the real buildx.

use dockerfile_x_integration::{Project, docker};

use super::{affected, cli, commit};

#[test]
#[ignore = "needs the private engine"]
fn the_example_builds_only_what_changed() {
    let project = Project::copy_of_example("monorepo");
    commit(&project);
    // The engine has no bridge, so a RUN can't have the default network.
    project.write("../network.json", r#"{"target": {"api": {"network": "none"}, "worker": {"network": "none"}}}"#);
    let bake = |file| docker("buildx bake -f").arg(file).args("-f ../network.json").dir(project.root());
    for file in ["docker-bake.hcl", "compose.yaml"] {
        // No daemon is needed.
        let check = project.cli("check --deny-warnings --bake").arg(file);
        check.env("DOCKER_HOST", format!("unix://{}", project.path("no.sock").display())).succeeds();
        bake(file).succeeds();
        assert_eq!(affected(&project, &format!("--bake {file}")), [""; 0]);
    }
    project.write("common/log", "echo changed");
    for file in ["docker-bake.hcl", "compose.yaml"] {
        assert_eq!(affected(&project, &format!("--bake {file}")), ["api", "worker"]);
    }
    let printed = docker("buildx bake --print").dir(project.root()).succeeds().stdout;
    let names = cli(&project, "affected --since HEAD --bake -").stdin(printed).succeeds().text();
    bake("docker-bake.hcl").args("--load").args(&names).succeeds();
    assert_eq!(docker("run --rm --network=none example/worker").succeeds().text(), "changed");
}

#[test]
#[ignore = "needs the private engine"]
fn hcl_is_worked_out_by_bake() {
    let bake_file = |version: &str| {
        format!(
            r#"
            --- x.hcl
            variable "FILE" {{ default = "steps" }}
            target "_common" {{ dockerfile-inline = "FROM scratch\nARG F\nINCLUDE $${{F}}" }}
            target "a" {{
              inherits = ["_common"]
              args = {{ F = FILE, V = "{version}" }}
            }}
            target "b" {{
              inherits = ["_common"]
              args = {{ F = "other" }}
            }}
            --- steps
            --- other
            "#
        )
    };
    let project = Project::new(&bake_file("1"));
    assert_eq!(project.cli("files --bake x.hcl").succeeds().text(), "other\nsteps", "all, since there is no default");
    assert_eq!(project.cli("files --bake x.hcl --target a").succeeds().text(), "steps");
    project.cli("files --bake x.hcl --target c").fails().says("has no target or group `c`");
    project.cli("check --bake x.hcl").env("FILE", "gone").fails().says("gone").says("in the build a");

    commit(&project);
    project.update(&bake_file("2"));
    assert_eq!(affected(&project, "--bake x.hcl"), ["a"]);
}

#[test]
#[ignore = "needs the private engine"]
fn a_compose_file_counts_with_the_files_behind_it() {
    let compose_file = |port: u16| {
        format!(
            "
            FROM scratch
            --- compose.yaml
            services:
              app:
                build: {{ context: ., args: {{ V: '${{VERSION:-1}}' }} }}
                ports: ['{port}:80']
              db:
                image: busybox
            "
        )
    };
    let project = Project::new(&compose_file(80));
    commit(&project);
    project.update(&compose_file(8080));
    assert_eq!(affected(&project, "--bake compose.yaml"), [""; 0]);
    project.write(".env", "PASSWORD=for-running\n");
    assert_eq!(affected(&project, "--bake compose.yaml"), [""; 0]);
    project.write(".env", "VERSION=2\n");
    assert_eq!(affected(&project, "--bake compose.yaml"), ["app"]);
}

#[test]
#[ignore = "needs the private engine"]
fn a_compose_file_counts_with_all_that_it_includes() {
    let service =
        |name: &str, version: u8| format!("services:\n  {name}:\n    build: {{ context: ., args: [V={version}] }}\n");
    let project = Project::new("FROM scratch");
    project.write("compose.yaml", format!("include: [middle.yaml]\n{}", service("outer", 1)));
    project.write("middle.yaml", "include: [inner.yaml]\n");
    project.write("inner.yaml", service("inner", 1));
    project.write(".env", "");
    let listed = project.cli("files --inputs --bake compose.yaml").succeeds().text();
    assert_eq!(listed, ".env\nDockerfile\ncompose.yaml\ninner.yaml\nmiddle.yaml");
    commit(&project);
    project.write("inner.yaml", service("inner", 2));
    assert_eq!(affected(&project, "--bake compose.yaml"), ["inner"]);
}

#[test]
#[ignore = "needs the private engine"]
fn a_file_that_bake_can_not_parse_gets_its_error() {
    let project = Project::new("--- x.hcl\ntarget \"default\" {\n--- compose.yaml\nservices: [\n");
    project.cli("check --bake x.hcl").fails().says("`docker buildx bake` can't read x.hcl: x.hcl:1");
    project.cli("check --bake compose.yaml").fails().says("`docker buildx bake` can't read compose.yaml").says("yaml");
}
