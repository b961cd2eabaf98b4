//! Several builds in one run: a repeated `-f`, and `--bake`.

use serde_json::{Value, json};

use crate::project::{Project, Runnable, parse};
use crate::site::Site;

const SERVICES: &[(&str, &str)] = &[
    ("api/Dockerfile", "# syntax=dockerfile-x\nFROM /lib/base\n"),
    ("web/Dockerfile", "# syntax=dockerfile-x\nFROM /lib/base\n"),
    ("lib/base.dockerfile", "FROM alpine as base\n"),
];

pub fn with_targets(files: &[(&str, &str)], targets: Value) -> Project {
    let project = Project::new(files);
    project.write("bake.json", &json!({ "target": targets }).to_string());
    project
}

fn messages(project: &Project, flags: &str) -> Vec<Value> {
    project.run(&format!("check --message-format json {flags}")).stdout.lines().map(parse).collect()
}

#[test]
fn a_finding_in_a_shared_file_comes_once_and_names_its_builds() {
    let project = Project::new(SERVICES);
    let found = messages(&project, "-f api/Dockerfile -f web/Dockerfile");
    assert_eq!(found.len(), 1);
    assert_eq!(found[0]["builds"], json!(["api/Dockerfile", "web/Dockerfile"]));
    let run = project.run("check -f api/Dockerfile -f web/Dockerfile");
    assert!(run.stderr.contains("note: in the builds api/Dockerfile, web/Dockerfile"), "{}", run.stderr);
    assert!(run.stderr.ends_with("0 errors, 1 warning\n"), "{}", run.stderr);
}

#[test]
fn a_file_is_the_same_through_another_context() {
    let project = with_targets(
        &[
            ("a/Dockerfile", "# syntax=dockerfile-x\nFROM context://lib/base\n"),
            ("Dockerfile", SERVICES[0].1),
            SERVICES[2],
        ],
        json!({ "a": { "context": "a", "contexts": { "lib": "./lib" } }, "top": {} }),
    );
    let found = messages(&project, "--bake bake.json");
    assert_eq!(found.len(), 1);
    assert_eq!((&found[0]["file"], &found[0]["builds"]), (&json!("lib/base.dockerfile"), &json!(["a", "top"])));
}

#[test]
fn the_mistakes_of_every_variant_are_found() {
    let project = with_targets(
        &[
            ("Dockerfile", "# syntax=dockerfile-x\nARG OS\nFROM ./$OS\n"),
            ("good", "FROM x\n"),
            ("bad", "FROM x\nRUM y\n"),
        ],
        json!({ "a": { "args": { "OS": "good" } }, "b": { "args": { "OS": "bad" } }, "c": { "context": "gone" } }),
    );
    let found = messages(&project, "--bake bake.json");
    let summary = Vec::from_iter(found.iter().map(|each| json!([each["code"], each["file"], each["builds"]])));
    assert_eq!(summary, [json!(["Syntax", "bad", ["b"]]), json!(["MissingFile", null, ["c"]])]);
    assert_eq!(project.run("check --bake bake.json").code, Some(1));
    assert_eq!(project.run("check --bake bake.json --target a").code, Some(0));
    assert_eq!(project.run("check --bake bake.json --target b --build-arg OS=good").code, Some(0));
    let sarif = parse(&project.run("check --bake bake.json --message-format sarif").stdout);
    assert_eq!(sarif["runs"][0]["results"].as_array().unwrap().len(), 2);
}

#[test]
fn a_target_brings_its_context_file_stage_args_and_platforms() {
    let project = with_targets(
        &[
            ("app/docker/x.dockerfile", "FROM ./$TARGETARCH AS one\nFROM ./unused\n"),
            ("app/amd64", "FROM x\n"),
            ("app/arm64", "FROM x\n"),
            ("steps", "RUN step\n"),
        ],
        json!({
            "file": { "context": "app", "dockerfile": "docker/x.dockerfile", "target": "one", "platforms": ["linux/amd64,linux/arm64"] },
            "inline": { "dockerfile-inline": "FROM x\nARG F\nINCLUDE ./$${F}\n", "args": { "F": "steps", "UNSET": null }, "tags": ["t"] },
        }),
    );
    let expected = "app/amd64\napp/arm64\napp/docker/x.dockerfile\nsteps\n";
    assert_eq!(project.run("files --bake bake.json").success(), expected);
    assert_eq!(project.run_with_stdin("files --bake -", &project.read("bake.json")).success(), expected);
    project.write("bake.json", &format!("\u{feff}{}\r\n", project.read("bake.json")));
    assert_eq!(project.run("files --bake bake.json").success(), expected);
}

#[test]
fn a_remote_library_is_fetched_once_for_all_builds() {
    let site = Site::start();
    let url = site.serve("/x.dockerfile", 200, "FROM x\n");
    let root = format!("# check=skip=UnpinnedImport\nFROM {url}\n");
    Project::new(&[("a", &root), ("b", &root)]).run("files -f a -f b").success();
    assert_eq!(site.requests(), 1);
}

#[test]
fn the_graph_has_shared_stages_once_and_follows_links_between_targets() {
    let project = with_targets(
        &[SERVICES[0], SERVICES[1], SERVICES[2], ("test/Dockerfile", "FROM app\n")],
        json!({
            "api": { "dockerfile": "api/Dockerfile" },
            "a-test": { "context": "test", "contexts": { "app": "target:web" } },
            "web": { "dockerfile": "web/Dockerfile" },
        }),
    );
    let expected = "\
lib/base.dockerfile
└── base (shared)
    └── from image alpine
api/Dockerfile
└── #0 (target of api)
    └── from lib/base.dockerfile#base
web/Dockerfile
└── #0 (target of web)
    └── from lib/base.dockerfile#base
test/Dockerfile
└── #0 (target of a-test)
    └── from web/Dockerfile#0
";
    assert_eq!(project.run("graph --bake bake.json").success(), expected);
}

#[test]
fn a_linked_target_gives_its_env_where_images_are_looked_up() {
    let project = with_targets(
        &[
            ("base", "FROM scratch\nENV HOME_OF_APP=/app\n"),
            ("app", "FROM base\nWORKDIR /$HOME_OF_APP\nWORKDIR /$OTHER\n"),
        ],
        json!({ "app": { "dockerfile": "app", "contexts": { "base": "target:base" } }, "base": { "dockerfile": "base" } }),
    );
    let found = messages(&project, "--bake bake.json --resolve-images --offline");
    assert_eq!(
        Vec::from_iter(found.iter().map(|each| json!([each["code"], each["line"]]))),
        [json!(["UndefinedVar", 3])]
    );
}

#[test]
fn a_bad_bake_file_gets_an_error_that_names_the_cause() {
    let project = Project::new(&[]);
    for (text, cause) in [
        ("", "the bake file on stdin is empty"),
        ("{\"target\": {\n", "is not valid JSON: EOF while parsing an object at line 2"),
        ("[]", "it is no JSON object"),
        ("{}", "has no target to build"),
        ("target \"a\" {}", "stdin must hold the JSON of `docker buildx bake --print`"),
        (r#"{"target": {"a": {"context": 1}}}"#, "the bake target `a`: invalid type: integer `1`"),
        (r#"{"target": {"a": {"platforms": ["?"]}}}"#, "the bake target `a`: "),
        (r#"{"target": {"a\nb": {}}}"#, "is no name for a bake target"),
        (r#"{"target": {"a": {"contexts": {"x": "target:b"}}}}"#, "uses `target:b`, and there is no such target"),
        (r#"{"target": {"a": {"contexts": {"x": "target:a"}}}}"#, "lead into a cycle: a"),
    ] {
        let run = project.run_with_stdin("files --bake -", text);
        assert!(run.error().contains(cause), "{text}: {}", run.stderr);
    }
    assert!(project.run("files --bake gone.json").error().contains("can't read the bake file gone.json"));
}

#[test]
fn hcl_needs_docker() {
    let project = Project::new(&[("docker-bake.hcl", "target \"default\" {}\n")]);
    let run = project.command("files --bake docker-bake.hcl").env("PATH", project.path("none")).run();
    assert!(run.error().ends_with("there is no `docker` on the PATH"), "{}", run.stderr);
}

#[test]
fn json_needs_docker_only_where_it_has_an_expression_of_bake() {
    for (value, needs_docker) in
        [("${lower(\"A\")}", true), ("${target.b.args.V}", true), ("${V:-x}", false), ("$${lower()}", false)]
    {
        let project = with_targets(&[("Dockerfile", "FROM scratch\n")], json!({ "a": { "args": { "V": value } } }));
        let run = project.command("files --bake bake.json").env("PATH", project.path("none")).run();
        assert_eq!(run.stderr.contains("there is no `docker`"), needs_docker, "{value}: {}", run.stderr);
    }
}
