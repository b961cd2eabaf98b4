//! Stages of other files.

use crate::compiler::model::Goal;
use crate::tests::fixture::{Fixture, build, fixture};

#[test]
fn an_import_behaves_as_a_stage_of_the_importer() {
    let base = "FROM a AS base\nARG K=1\nENV E=2\nUSER u\nONBUILD RUN trigger\nCMD [\"c\"]";
    build(&format!("FROM ./x\nRUN r\n--- x\nFROM never\n{base}")).assert_builds(&format!("{base}\nFROM base\nRUN r"));
}

#[test]
fn a_diamond_is_planned_and_built_once() {
    let project = fixture(
        "FROM ./l\nCOPY --from=./r / /\n--- l\nARG L=1\nFROM ./b\n--- r\nARG R=1\nFROM ./b\nRUN r\n--- b\nFROM a\nRUN b",
    );
    assert_eq!(project.plan().0.plan.unwrap().stages.len(), 4);
    assert_eq!(project.build().commands(), ["b", "r"]);
}

#[test]
fn a_global_that_is_read_far_down_tells_imports_apart() {
    let outcome = build(
        "FROM ./l\nCOPY --from=./r / /\n--- l\nARG V=1\nFROM ./m\n--- r\nARG V=2\nFROM ./m\n--- m\nFROM ./b\n--- b\nFROM a\nARG V\nRUN b",
    );
    assert_eq!(outcome.commands(), ["b V=1", "b V=2"]);
}

#[test]
fn a_global_takes_the_first_of_four() {
    let value = |flag: &str, given: Option<&str>, own: &str| {
        let project =
            fixture(&format!("ARG K=importer\nFROM {flag} ./m\n--- m\nFROM ./x\n--- x\n{own}\nFROM a\nARG K\nRUN r"));
        given.into_iter().fold(project, |project, value| project.arg("K", value)).build().commands().remove(0)
    };
    assert_eq!(value("--build-arg=K=flag", Some("build"), "ARG K=own"), "r K=flag");
    assert_eq!(value("", Some("build"), "ARG K=own"), "r K=build");
    assert_eq!(value("", None, "ARG K=own"), "r K=own");
    assert_eq!(value("", None, ""), "r K=importer");
}

#[test]
fn a_stage_falls_back_on_the_globals_of_the_files_it_is_built_on() {
    assert_eq!(
        build("FROM ./m AS x\nFROM x\nARG K\nRUN r\n--- m\nFROM ./b\n--- b\nARG K=1\nFROM a").commands(),
        ["r K=1"]
    );
}

#[test]
fn the_platform_flag_reaches_the_bases_and_not_the_target_args() {
    let project = fixture(
        "FROM --platform=$BUILDPLATFORM ./x\n--- x\nFROM a AS one\nFROM one\nARG TARGETARCH\nCOPY --from=b / /\nRUN r",
    );
    let plain = fixture(
        "FROM --platform=$BUILDPLATFORM a AS one\nFROM one AS two\nARG TARGETARCH\nCOPY --from=b / /\nRUN r\nFROM two",
    );
    project.platform("linux/arm64").build().assert_same_as(&plain.platform("linux/arm64").build());
}

#[test]
fn a_trigger_looks_in_its_own_file_first() {
    let lib = "\n--- x\nFROM theirs AS both\nFROM a\nONBUILD COPY --from=both / /1\nONBUILD COPY --from=own / /2";
    build(&format!("FROM wrong AS both\nFROM mine AS own\nFROM ./x{lib}"))
        .assert_builds("FROM a\nCOPY --from=theirs / /1\nCOPY --from=mine / /2");
}

#[test]
fn relative_paths_and_their_fallbacks() {
    let files = "\n--- x\nFROM in-context\n--- docker/x\nFROM wrong\n--- docker/y\nFROM ./z\n--- z\nFROM from-top\n--- docker/up\nFROM ../z";
    fixture(&format!("FROM ./x\nCOPY --from=./y / /{files}"))
        .root_in("docker")
        .build()
        .assert_builds("FROM in-context\nCOPY --from=from-top / /");
    assert!(
        fixture(&format!("FROM ./up{files}"))
            .root_in("docker")
            .build()
            .error()
            .contains("the Dockerfile was not found inside the context")
    );
    assert!(fixture(&format!("FROM /y{files}")).root_in("docker").build().error().contains("no file is at `/y`"));
}

#[test]
fn paths_may_have_spaces_and_accents() {
    let outcome = build(
        "FROM \"./à b\"#s\nCOPY --from='./à b' / /\nRUN --mount=\"from=./à b,target=/é\" r\n--- à b\nFROM a AS s",
    );
    outcome.assert_builds("FROM a\nCOPY --from=a / /\nRUN --mount=from=a,target=/é r");
    assert_eq!(outcome.execs()[0].mounts[1].dest, "/é");
}

#[test]
fn steps_say_which_file_they_are_from() {
    let outcome = build(
        "FROM ./lib/node#build AS app\nINCLUDE ./steps\nCOPY --from=./tool / /\n--- lib/node.dockerfile\nFROM a AS build\nRUN n\n--- steps\nRUN s\n--- tool/Dockerfile\nFROM scratch\nWORKDIR /t",
    );
    assert_eq!(
        outcome.step_names()[1..],
        [
            "[lib/node#build 2/2] RUN n",
            "[steps#app 1/2] RUN s",
            "[tool 1/1] WORKDIR /t",
            "[app 2/2] COPY --from=./tool / /"
        ]
    );
}

#[test]
fn moving_or_commenting_a_file_changes_no_op() {
    build("FROM ./a/x\n--- a/x\nFROM a\nRUN r\nCOPY c /")
        .assert_same_as(&build("FROM ./y\n--- y.dockerfile\n# note\nFROM a\n\nRUN r\nCOPY c /"));
}

#[test]
fn merge_is_one_op_and_brings_history() {
    let outcome = build("FROM b AS one\nENV LOST=1\nFROM a\nMERGE one ./x scratch c\n--- x\nFROM scratch\nCOPY f /");
    let Some(buildkit_llb::pb::op::Op::Merge(merge)) = outcome.ops().pop() else { panic!("the last op is no merge") };
    assert_eq!(merge.inputs.len(), 4);
    assert_eq!(outcome.history(), ["a", "b", "ENV LOST=1", "COPY f / # buildkit", "c"]);
    assert_eq!(outcome.config.config.env, ["PATH=/bin"]);
}

#[test]
fn errors_name_the_file_and_the_way_there() {
    for (text, error) in [
        ("FROM ./x#biuld\n--- x\nFROM a AS build", "Dockerfile:1: x has no stage `biuld` (did you mean `build`?)"),
        (
            "FROM ./x\n--- x\nARG A",
            "Dockerfile:1: x has no FROM, so there is no stage to build (a file without stages can be used with INCLUDE)",
        ),
        (
            "FROM a\nCOPY --from=./x / /\n--- x\nFROM a\nUSER ${U:?who}",
            "x:2 < Dockerfile:2: U: who (declare it with ARG, and pass --build-arg U=…)",
        ),
        ("FROM a\nARG E=\nCOPY --from=$E / /", "Dockerfile:3: `$E` expands to nothing"),
        (
            "FROM ./x\n--- x\nARG A=1\nFROM ./y AS s\n--- y\nFROM ./x",
            "y:1 < x:2 < Dockerfile:1: import cycle: x#s → y → x#s (a stage can't need itself; move what both need into a stage of its own)",
        ),
    ] {
        assert_eq!(build(text).errors(), [error]);
    }
}

#[test]
fn going_on_finds_the_errors_of_all_phases() {
    let project = fixture(
        "FROM ./x AS one\nFROM ./gone\nINCLUDE y\nCOPY --from=./z / /\n--- x\nFROM a\nRUNN\n--- y\nCOPY a\n--- z\nFROM a\nEXPOSE no",
    );
    let outcome = Fixture { goal: Goal { all_stages: true, keep_going: true, ..Goal::default() }, ..project }.build();
    assert_eq!(
        Vec::from_iter(outcome.errors().iter().map(|error| error.split([' ']).next().unwrap().to_owned())),
        ["y:1", "x:2", "Dockerfile:2:", "z:2"]
    );
}
