//! Build checks, through `docker build --check` and as warnings of a build.

use dockerfile_x_integration::{Build, MIRROR, Project, publish_image};
use serde_json::{Value, json};

/// Each rule with a file that breaks it, and the line that does.
const RULES: [(&str, &str, u32); 22] = [
    ("StageNameCasing", "FROM scratch AS Upper", 1),
    ("FromAsCasing", "FROM scratch as lower", 1),
    ("NoEmptyContinuation", "FROM scratch\nENV A=1 \\\n\n B=2", 4),
    ("ConsistentInstructionCasing", "FROM scratch\nENV A=1\nenv B=2", 3),
    ("DuplicateStageName", "FROM scratch AS twin\nFROM scratch AS twin", 2),
    ("ReservedStageName", "FROM busybox AS context", 1),
    ("JSONArgsRecommended", "FROM scratch\nCMD serve", 2),
    ("MaintainerDeprecated", "FROM scratch\nMAINTAINER me", 2),
    ("UndefinedArgInFrom", "FROM busybox${UNDECLARED}", 1),
    ("WorkdirRelativePath", "FROM scratch\nWORKDIR relative", 2),
    ("UndefinedVar", "FROM scratch\nENV A=$UNDECLARED", 2),
    ("MultipleInstructionsDisallowed", "FROM scratch\nCMD [\"a\"]\nCMD [\"b\"]", 2),
    ("LegacyKeyValueFormat", "FROM scratch\nENV A 1", 2),
    ("InvalidBaseImagePlatform", "FROM --platform=linux/arm64 %amd64%", 1),
    ("RedundantTargetPlatform", "FROM --platform=$TARGETPLATFORM scratch", 1),
    ("SecretsUsedInArgOrEnv", "FROM scratch\nENV API_TOKEN=x", 2),
    ("InvalidDefaultArgInFrom", "ARG TAG\nFROM busybox:${TAG}", 2),
    ("FromPlatformFlagConstDisallowed", "FROM --platform=linux/amd64 scratch", 1),
    ("CopyIgnoredFile", "FROM scratch\nCOPY ignored /", 2),
    ("InvalidDefinitionDescription", "# check=experimental=all\n\n# other text\nFROM scratch AS named", 4),
    ("ExposeProtoCasing", "FROM scratch\nEXPOSE 80/TCP", 2),
    ("ExposeInvalidFormat", "FROM scratch\nEXPOSE 127.0.0.1:80:80", 2),
];

/// The warnings of a check, each as `RULE FILE:LINE`.
#[track_caller]
fn warnings(build: Build) -> Vec<String> {
    let report = build.args("--call check,format=json,ignorestatus=true").succeeds().json();
    assert!(report["buildError"].is_null(), "{report}");
    let describe = |warning: &Value| {
        let location = &warning["location"];
        let file = &report["sources"][location["sourceIndex"].as_u64().unwrap_or(0) as usize]["filename"];
        let line = &location["ranges"][0]["start"]["line"];
        format!("{} {}:{line}", warning["ruleName"].as_str().unwrap(), file.as_str().unwrap())
    };
    report["warnings"].as_array().into_iter().flatten().map(describe).collect()
}

/// Asserts that each rule is reported at its line of `file`, in a project that `root` leads into.
fn assert_every_rule_fires(root: &str, file: &str) {
    let amd64 = publish_image(MIRROR, &[], json!({}));
    let is_missed = |(rule, text, line): &&(&str, &str, u32)| {
        let project = Project::new("--- .dockerignore\nignored\n--- ignored");
        project.write("Dockerfile", root);
        project.write(file, text.replace("%amd64%", &amd64.tagged()));
        !warnings(project.build().ours().args("--build-arg TAG=latest")).contains(&format!("{rule} {file}:{line}"))
    };
    let missed: Vec<_> = RULES.iter().filter(is_missed).collect();
    assert!(missed.is_empty(), "not reported: {missed:#?}");
}

#[test]
#[ignore = "needs the private engine"]
fn every_rule_fires_in_the_root() {
    assert_every_rule_fires("", "Dockerfile");
}

#[test]
#[ignore = "needs the private engine"]
fn every_rule_fires_in_an_imported_file() {
    assert_every_rule_fires("FROM ./lib/base", "lib/base.dockerfile");
}

const SLOPPY: &str = "FROM ./lib/base\n--- lib/base.dockerfile\nFROM scratch as base\nMAINTAINER me";

#[test]
#[ignore = "needs the private engine"]
fn check_fails_on_warnings_and_shows_their_source() {
    Project::new(SLOPPY).build().args("--check").fails().says("FromAsCasing").says("lib/base.dockerfile:1");
    let clean = Project::new("FROM ./base\nINCLUDE step\n--- base.dockerfile\nFROM busybox\n--- step\nRUN false");
    clean.build().args("--check").succeeds().says("no warnings");
}

#[test]
#[ignore = "needs the private engine"]
fn check_reports_an_error_at_its_line() {
    let project = Project::new("FROM ./base\n--- base.dockerfile\nFROM scratch\nCOPPY a b");
    project.build().args("--check").fails().says("base.dockerfile:2").says("COPPY");
}

#[test]
#[ignore = "needs the private engine"]
fn a_build_warns_and_goes_on() {
    Project::new(SLOPPY).build().succeeds().says("FromAsCasing").says("MaintainerDeprecated");
}

#[test]
#[ignore = "needs the private engine"]
fn the_roots_directive_and_the_build_argument_skip_rules_everywhere() {
    let remaining = ["MaintainerDeprecated lib/base.dockerfile:2"];
    assert_eq!(warnings(Project::new(&format!("# check=skip=FromAsCasing\n{SLOPPY}")).build()), remaining);
    let project = Project::new(SLOPPY);
    assert_eq!(warnings(project.build().args("--build-arg BUILDKIT_DOCKERFILE_CHECK=skip=FromAsCasing")), remaining);
}

#[test]
#[ignore = "needs the private engine"]
fn warnings_become_errors_on_request() {
    Project::new(&format!("# check=error=true\n{SLOPPY}")).build().fails().error_has("FromAsCasing");
    let project = Project::new(SLOPPY);
    project.build().args("--build-arg BUILDKIT_DOCKERFILE_CHECK=error=true").fails().error_has("FromAsCasing");
}

#[test]
#[ignore = "needs the private engine"]
fn our_own_warnings_use_the_same_mechanism() {
    let files = "FROM --build-arg=VERSOIN=2 ./base\n--- base.dockerfile\nARG VERSION=1\nFROM scratch";
    let project = Project::new(files);
    assert_eq!(warnings(project.build()), ["UnusedImportArg Dockerfile:2"]);
    project.build().succeeds().says("UnusedImportArg").says("VERSION");
    assert_eq!(warnings(Project::new(&format!("# check=skip=UnusedImportArg\n{files}")).build()), [""; 0]);
}

#[test]
#[ignore = "needs the private engine"]
fn advice_shows_in_a_build_and_fails_nothing() {
    let project = Project::new(
        "
        # check=error=true
        FROM scratch
        ENV APP=/srv
        INCLUDE --build-arg=DIR=$APPP/cache folder
        --- folder
        ARG DIR
        WORKDIR $DIR
        ",
    );
    project.build().succeeds().says("advice: UnknownNameInParameter").says("did you mean `$APP`?");
    project.build().args("--check").succeeds().never_says("UnknownNameInParameter");
}

#[test]
#[ignore = "needs the private engine"]
fn a_build_advises_of_names_that_match_nothing() {
    let project = Project::new(
        "
        # check=skip=HiddenSyntaxLine,UndefinedVars;error=true
        FROM --build-context=bsae=scratch ./lib
        --- lib
        FROM scratch AS base
        WORKDIR /made
        ",
    );
    project
        .build()
        .args("--no-cache-filter lib#base,bas")
        .succeeds()
        .says("advice: UnusedCacheFilter: --no-cache-filter names `bas`")
        .says("advice: UnknownRuleName: no rule is called `UndefinedVars`")
        .says("advice: UnusedBuildContext")
        .never_says("`HiddenSyntaxLine`")
        .never_says("names `lib#base`");
}

#[test]
#[ignore = "needs the private engine"]
fn a_build_has_the_hints_that_look_at_other_files() {
    let files = "--- lib/node.dockerfile\nFROM scratch AS build\n--- app.env\nPASSWORD=hidden";
    for (root, hint) in [
        ("FROM ./lib", "`./lib` is a folder without a Dockerfile"),
        ("FROM scratch\nINCLUDE app.env", "INCLUDE_ENVS"),
        ("FROM ./lib/node\nFROM build", "write ./lib/node#build"),
    ] {
        Project::new(&format!("{root}\n{files}")).build().fails().says(hint).never_says("hidden");
    }
}
