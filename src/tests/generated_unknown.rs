//! `stage://` where no generator runs.

use super::fixture::{build, fixture};

#[test]
fn check_says_once_that_files_are_unknown_and_nothing_that_may_follow() {
    let outcome = fixture(
        "# check=error=true\nFROM scratch AS gen\nFROM scratch AS values\nARG NAME=x\nINCLUDE_ENVS stage://gen/v\nEXPOSE $PORT\nUSER $NAM\n\
         FROM scratch AS steps\nINCLUDE --build-arg=GIVEN=1 stage://gen/x\nINCLUDE --build-arg=PASSED=$NAME_ macro\nINCLUDE ./for-$KIND\n\
         COPY --from=./$TOOL / /\nENV --from=values VERSION\nWORKDIR below\nCMD run\nLABEL v=${VERSION:?}\n\
         FROM --build-arg=ANY=1 stage://gen/app#any\nARG FROM_BASE\nINCLUDE ./for-$FROM_BASE\nFROM --build-arg=DEEP=1 ./lib\n\
         --- macro\nINCLUDE stage://gen/x\n--- lib\nFROM scratch AS gen\nFROM stage://gen/x",
    )
    .check();
    assert_eq!(outcome.marks(), ["UnknownGeneratedFile: stage://gen/v"], "{}", outcome.shown());
}

#[test]
fn check_still_finds_what_does_not_follow() {
    let outcome =
        fixture("FROM a AS gen\nFROM a\nINCLUDE stage://gen/x\nEXPOSE eighty\nCOPY --from=./missing / /").check();
    assert_eq!(outcome.errors().len(), 2, "{}", outcome.shown());
}

#[test]
fn check_looks_into_what_stands_for_an_output() {
    let text = "FROM ./lib\n--- lib\nFROM a AS gen\nFROM a\nINCLUDE stage://gen/x\n--- stage://gen/x\nEXPOSE eighty";
    assert!(
        fixture(text).generated("lib#gen").check().errors()[0].starts_with("stage://gen/x:1 < lib:3 < Dockerfile:1")
    );
    assert!(fixture(text).generated("gen").check().shown().contains("--generated lib#gen=FOLDER"));
}

#[test]
fn flatten_needs_the_output_and_then_says_that_it_is_fixed() {
    let text = "FROM a AS gen\nRUN g\nFROM stage://gen/app\nINCLUDE_ENVS stage://gen/v\n--- stage://gen/app\nFROM b\nRUN b\n--- stage://gen/v\nV=$x";
    let error = fixture(text).flatten().1.error();
    assert!(error.contains("`docker build --target gen --output out .`, and pass --generated gen=out"), "{error}");
    let (flat, messages) = fixture(text).generated("gen").flatten();
    assert_eq!(messages.warnings(), ["FixedChoice Dockerfile:3", "FixedChoice Dockerfile:4"]);
    build(&flat).assert_same_as(&build(text));
}

#[test]
fn a_source_in_a_generated_file_is_locked_by_its_name() {
    let outcome = build(
        "FROM scratch AS gen\nFROM stage://gen/x\n--- stage://gen/x\nFROM node:22\n--- Dockerfile.lock\n# dockerfile-x lock 1",
    );
    assert!(outcome.shown().contains("dockerfile-x lock --add node:22"), "{}", outcome.shown());
}

#[test]
fn a_url_that_a_generated_value_has_chosen_is_locked_by_its_name() {
    let outcome = build(
        "FROM scratch AS gen\nFROM scratch\nINCLUDE_ARGS stage://gen/v\nADD https://h/$V /\n--- stage://gen/v\nV=1\n--- Dockerfile.lock\n# dockerfile-x lock 1",
    );
    assert!(outcome.shown().contains("dockerfile-x lock --add https://h/1"), "{}", outcome.shown());
}
