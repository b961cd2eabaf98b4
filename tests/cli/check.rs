//! `dockerfile-x check`.

use serde_json::{Value, json};

use crate::project::{Project, Runnable, parse};
use crate::site::Site;

/// The context is `app`, so that paths from it differ from paths from the working directory.
fn three_mistakes() -> Project {
    Project::new(&[
        ("app/Dockerfile", "FROM ./lib/a AS unused\nFROM alpine\nINCLUDE lib/b\nCOPY --form=x a b\n"),
        ("app/lib/a.dockerfile", "FROM alpine\nRUNN x\n"),
        ("app/lib/b.dockerfile", "COPY --from=./c#biuld a b\n"),
        ("app/lib/c.dockerfile", "FROM alpine AS build\n"),
    ])
}

fn odd_names() -> Project {
    Project::new(&[("Dockerfile", "FROM scratch\nINCLUDE \"é,b: 1%\"\n"), ("é,b: 1%", "[5%] x\n")])
}

/// The stdout of a check that found an error.
#[track_caller]
fn report(project: &Project, line: &str) -> String {
    let run = project.run(line);
    assert_eq!((run.code, run.stderr.as_str()), (Some(1), ""));
    run.stdout
}

#[test]
fn three_mistakes_in_three_files_are_reported_with_hints() {
    insta::assert_snapshot!(three_mistakes().run("check app").failure(), @r"
    error[Syntax]: COPY has no flag `--form`
     --> Dockerfile:4:6
      |
    4 | COPY --form=x a b
      |      ^^^^^^
      |
      = help: did you mean `--from`?

    error[UnknownStage]: lib/c.dockerfile has no stage `biuld`
     --> lib/b.dockerfile:1:17
      |
    1 | COPY --from=./c#biuld a b
      |                 ^^^^^
      |
      = note: reached from Dockerfile:3
      = help: did you mean `build`?

    error[Syntax]: unknown instruction `RUNN`
     --> lib/a.dockerfile:2:1
      |
    2 | RUNN x
      | ^^^^
      |
      = note: reached from Dockerfile:1
      = help: did you mean `RUN`?

    3 errors, 0 warnings
    ");
}

#[test]
fn json_has_one_object_on_each_line() {
    let objects = Vec::from_iter(report(&three_mistakes(), "check app --message-format json").lines().map(parse));
    let files = Vec::from_iter(objects.iter().map(|object| &object["file"]));
    assert_eq!(files, ["Dockerfile", "lib/b.dockerfile", "lib/a.dockerfile"]);
    let last = json!({
        "severity": "error", "code": "Syntax", "message": "unknown instruction `RUNN`", "hint": "did you mean `RUN`?",
        "file": "lib/a.dockerfile", "line": 2, "end_line": 2, "column": 1, "reached_from": ["Dockerfile:1"],
    });
    assert_eq!(objects[2], last);
}

#[test]
fn an_error_outside_any_file_has_the_same_keys() {
    let expected = json!({
        "severity": "error", "code": "MissingFile", "message": "the context app is not a folder", "hint": null,
        "file": null, "line": null, "end_line": null, "column": null, "reached_from": [],
    });
    assert_eq!(parse(&report(&Project::new(&[]), "check app --message-format json")), expected);
}

#[test]
fn github_annotations_name_files_from_the_working_directory() {
    insta::assert_snapshot!(report(&three_mistakes(), "check app --message-format github"), @r"
    ::error file=app/Dockerfile,line=4,col=6,title=Syntax::COPY has no flag `--form` (did you mean `--from`?)
    ::error file=app/lib/b.dockerfile,line=1,col=17,title=UnknownStage::lib/c.dockerfile has no stage `biuld` (did you mean `build`?)%0Areached from Dockerfile:3
    ::error file=app/lib/a.dockerfile,line=2,col=1,title=Syntax::unknown instruction `RUNN` (did you mean `RUN`?)%0Areached from Dockerfile:1
    ");
}

#[test]
fn a_mistake_in_the_roots_ignore_file_is_annotated_in_that_file() {
    let project =
        Project::new(&[("app/Dockerfile", "FROM scratch\nCOPY . /\n"), ("app/Dockerfile.dockerignore", "a\nb\n!\n")]);
    let annotation = report(&project, "check app --message-format github");
    assert!(annotation.starts_with("::error file=app/Dockerfile.dockerignore,line=3,"), "{annotation}");
}

#[test]
fn github_annotations_are_escaped() {
    assert_eq!(
        report(&odd_names(), "check --message-format github"),
        "::error file=é%2Cb%3A 1%25,line=1,col=1,title=Syntax::unknown instruction `[5%25]`%0Areached from Dockerfile:2\n"
    );
}

#[test]
fn sarif_lists_each_rule_once() {
    let log = parse(&report(&three_mistakes(), "check app --message-format sarif"));
    assert_eq!(log["version"], "2.1.0");
    assert_eq!(log["runs"][0]["tool"]["driver"]["rules"], json!([{ "id": "Syntax" }, { "id": "UnknownStage" }]));
    let results = log["runs"][0]["results"].as_array().unwrap();
    let place = |result: &Value| {
        json!([result["ruleIndex"], result["locations"][0]["physicalLocation"]["artifactLocation"]["uri"]])
    };
    assert_eq!(
        Value::from_iter(results.iter().map(place)),
        json!([[0, "app/Dockerfile"], [1, "app/lib/b.dockerfile"], [0, "app/lib/a.dockerfile"]])
    );
}

#[test]
fn sarif_is_escaped() {
    let location = json!({
        "artifactLocation": { "uri": "%C3%A9%2Cb%3A%201%25" },
        "region": { "startLine": 1, "endLine": 1, "startColumn": 1 },
    });
    let results = json!([{
        "ruleId": "Syntax", "ruleIndex": 0, "level": "error", "locations": [{ "physicalLocation": location }],
        "message": { "text": "unknown instruction `\\[5%\\]`\nreached from Dockerfile:2" },
    }]);
    assert_eq!(parse(&report(&odd_names(), "check --message-format sarif"))["runs"][0]["results"], results);
}

#[test]
fn a_clean_project_passes_in_every_format() {
    let project = Project::with_root("FROM alpine\n");
    let run = project.run("check --deny-warnings");
    assert_eq!((run.code, run.stdout.as_str(), run.stderr.as_str()), (Some(0), "", "0 errors, 0 warnings\n"));
    assert_eq!(project.run("check --message-format json").success(), "");
    assert_eq!(project.run("check --message-format github").success(), "");
    assert_eq!(parse(project.run("check --message-format sarif").success())["runs"][0]["results"], json!([]));
}

#[test]
fn a_warning_fails_only_when_denied() {
    let project = Project::with_root("FROM alpine as a\n");
    let warning =
        "::warning file=Dockerfile,line=1,col=13,title=FromAsCasing::`as` is not in the case of `FROM` (write `AS`)\n";
    assert_eq!(project.run("check --message-format github").success(), warning);
    assert_eq!(report(&project, "check --message-format github --deny-warnings"), warning);
}

#[test]
fn a_mistake_is_reported_once_for_all_platforms() {
    let project = Project::with_root("FROM alpine\nRUNN x\n");
    let run = project.run("check --platform linux/amd64,linux/arm64");
    assert_eq!(run.failure().lines().last(), Some("1 error, 0 warnings"));
}

#[test]
fn no_registry_is_asked_by_default() {
    let site = Site::start();
    let image = format!("{}/base", site.server.host);
    let project = Project::with_root(&format!("FROM {image}\n"));
    for line in ["check", "flatten", "graph", "files"] {
        assert_eq!((project.run(line).code, site.requests()), (Some(0), 0), "{line}");
    }
    assert_eq!(
        project.run("check --resolve-images").error(),
        format!("error[Image]: can't look up the image {image}: it was not found (404 Not Found)")
    );
}

#[test]
fn an_images_file_is_consulted() {
    let project = Project::new(&[("Dockerfile", "FROM alpine\n"), ("images.json", "{}")]);
    assert_eq!(
        project.run("check --images images.json").error(),
        "error[Image]: can't look up the image alpine: the images file has no docker.io/library/alpine:latest"
    );
}

#[test]
fn advice_is_in_every_format_and_fails_nothing() {
    let project = Project::new(&[
        ("Dockerfile", "# syntax=dockerfile-x\nFROM scratch\nINCLUDE --build-arg=A=$B m\n"),
        ("m", "ARG A\n"),
    ]);
    let run = |format: &str| {
        let run = project.run(&format!("check --deny-warnings --message-format {format}"));
        assert_eq!(run.code, Some(0));
        run.stdout + &run.stderr
    };
    assert!(run("human").starts_with("advice[UnknownNameInParameter]: "), "{}", run("human"));
    assert!(run("human").ends_with("0 errors, 0 warnings, 1 piece of advice\n"));
    assert_eq!(parse(&run("json"))["severity"], "advice");
    assert_eq!(parse(&run("sarif"))["runs"][0]["results"][0]["level"], "note");
    assert!(run("github").starts_with("::notice file=Dockerfile,line=3,col=24,"), "{}", run("github"));
}

#[test]
fn a_finding_in_a_remote_file_is_annotated_at_the_local_line() {
    let site = Site::start();
    let url = site.serve("/x.dockerfile", 200, "FROM scratch\nRUNN \u{1b}[31m\n\u{1b}x y\n");
    let project = Project::with_root(&format!("# check=skip=all\nFROM {url}\n"));
    let annotations = report(&project, "check --message-format github");
    assert!(annotations.starts_with(&format!("::error file=Dockerfile,line=2,col=1,title=Syntax::{url}:2: unknown")));
    assert!(annotations.contains("`\u{fffd}x`") && !annotations.contains('\u{1b}'), "{annotations}");
    let log = parse(&report(&project, "check --message-format sarif"));
    assert_eq!(
        log["runs"][0]["results"][0]["locations"][0]["physicalLocation"]["artifactLocation"]["uri"],
        "Dockerfile"
    );
}

#[test]
fn every_sarif_result_has_a_location() {
    let log = parse(&report(&Project::with_root("FROM scratch\n"), "check --target none --message-format sarif"));
    let location = json!({ "artifactLocation": { "uri": "Dockerfile" }, "region": { "startLine": 1 } });
    assert_eq!(log["runs"][0]["results"][0]["locations"], json!([{ "physicalLocation": location }]));
}

#[test]
fn sarif_names_a_file_from_the_working_directory_whatever_the_context_is_called() {
    let project = Project::new(&[("app/Dockerfile", "FROM scratch\nCMD a b\n")]);
    let context = project.path("app").canonicalize().unwrap();
    let log = parse(&project.command("check --message-format sarif").arg(context).run().stdout);
    let location = &log["runs"][0]["results"][0]["locations"][0]["physicalLocation"];
    assert_eq!(location["artifactLocation"]["uri"], "app/Dockerfile");
}

#[test]
fn the_disk_is_looked_at_as_a_build_would_see_it() {
    let root = "# syntax=dockerfile-x\nFROM lib/base\nCOPY real linked/f dangling gone /\nINCLUDE ./steps\n";
    let project = Project::new(&[
        ("svc/Dockerfile", root),
        ("svc/gone", ""),
        ("svc/steps", "USER near\n"),
        ("steps", "USER top\n"),
        ("real/f", ""),
        ("lib/base/Dockerfile", "FROM scratch\n"),
    ]);
    project.link("linked", "/real");
    project.link("dangling", "nowhere");
    let hints = |line: &str| {
        let found = Vec::from_iter(project.run(line).success().lines().map(parse));
        Vec::from_iter(found.iter().map(|each| each["hint"].as_str().unwrap().to_owned()))
    };
    assert_eq!(
        hints("check -f svc/Dockerfile --message-format json"),
        [
            "write ./lib/base for the file, or lib/base:latest for the image",
            "it is in svc, so write `COPY --context=/svc`, or make that the context of the build",
            "write ../steps for the first, or /svc/steps for the second",
        ]
    );
    let mended = root.replace("lib/", "./lib/").replace(" gone /", " /\nCOPY --context=/svc gone /");
    project.write("svc/Dockerfile", &mended.replace("./steps", "../steps"));
    assert_eq!(hints("check -f svc/Dockerfile --message-format json"), [""; 0]);
}

#[test]
fn no_hint_comes_from_a_folder_outside_the_context() {
    let project = Project::new(&[("app/Dockerfile", "FROM ./lib/base\n"), ("other/base.dockerfile", "FROM scratch\n")]);
    project.link("app/lib", "../other");
    let run = project.run("check app");
    assert!(run.failure().contains("lib/base.dockerfile"));
    assert!(!run.failure().contains("is there"), "{}", run.failure());
}
