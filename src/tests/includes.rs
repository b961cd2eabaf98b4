//! `INCLUDE` and its kin.

use crate::tests::fixture::{build, fixture};

#[test]
fn nothing_is_scoped() {
    build("ARG T=1\nINCLUDE d/base\nRUN $A\nINCLUDE d/step\nINCLUDE ./d/step\n--- d/base\nFROM a:$T\nINCLUDE arg\n--- d/arg\nARG A=2\n--- d/step.dockerfile\nRUN s")
        .assert_builds("FROM a:1\nARG A=2\nRUN $A\nRUN s\nRUN s");
}

#[test]
fn a_file_included_twice_reads_its_own_stages() {
    build("INCLUDE x\nINCLUDE x\n--- x\nFROM a AS tool\nFROM b\nCOPY --from=tool / /")
        .assert_builds("FROM a AS tool\nFROM b\nCOPY --from=tool / /");
}

#[test]
fn a_whole_dockerfile_makes_its_args_global_unless_they_are() {
    let whole = "\n--- x\nARG T=2\nARG I=b:$T\nFROM $I";
    build(&format!("FROM a\nINCLUDE x{whole}")).assert_builds("FROM b:2");
    build(&format!("ARG T=1\nFROM a\nINCLUDE x{whole}")).assert_builds("FROM b:1");
    fixture(&format!("FROM $I AS early\nINCLUDE x{whole}"))
        .target("early")
        .build()
        .assert_builds("FROM b:2\nARG T=2\nARG I=b:$T");
    assert!(
        build("FROM ./$I\nINCLUDE x\nCOPY --from=0 / /\n--- x\nARG I=y\nFROM a")
            .error()
            .starts_with("Dockerfile:1: the variable I has no value")
    );
}

#[test]
fn target_stage_may_come_from_an_include() {
    assert_eq!(
        build("FROM a AS first\nINCLUDE x\n--- x\nFROM a AS last\nARG TARGETSTAGE\nRUN r").commands(),
        ["r TARGETSTAGE=last"]
    );
}

#[test]
fn a_reference_sees_args_but_no_env() {
    let files = "\n--- arm64/x\nRUN found";
    fixture(&format!("FROM a\nARG N=x\nINCLUDE ./$TARGETARCH/$N{files}"))
        .platform("linux/arm64")
        .build()
        .assert_same_as(&fixture("FROM a\nARG N=x\nRUN found").platform("linux/arm64").build());
    assert!(build("FROM a\nENV N=x\nINCLUDE ./$N").error().starts_with("Dockerfile:3: the variable N has no value"));
}

#[test]
fn optional_forgives_only_a_missing_file() {
    build("FROM a\nINCLUDE --optional ./no\nINCLUDE --optional ./$UNSET\nINCLUDE_ARGS --optional no")
        .assert_builds("FROM a");
    assert_eq!(build("FROM a\nINCLUDE --optional x\n--- x\n!denied").error(), "Dockerfile:2: can't read x: denied");
    assert!(build("FROM a\nINCLUDE --optional ../x").error().contains("leads out"));
    assert!(build("FROM a\nINCLUDE --optional ${X:?needed}").error().contains("X: needed"));
}

#[test]
fn an_optional_include_has_no_fallback_in_a_nested_file() {
    assert_eq!(
        build("FROM a\nINCLUDE d/x\n--- d/x\nINCLUDE --optional y\nINCLUDE z\n--- y\nRUN y\n--- z\nRUN z").commands(),
        ["z"]
    );
}

#[test]
fn a_macro_sets_an_arg_and_puts_it_back() {
    let project = fixture(
        "FROM a\nARG K=outer\nINCLUDE --build-arg=K=$K-in --build-arg=N=1 m\nRUN after\n--- m\nARG K N=0\nRUN in",
    );
    assert_eq!(project.arg("N", "build").build().commands(), ["in K=outer-in N=1", "after K=outer"]);
    assert_eq!(build("FROM a\nINCLUDE --build-arg=K=1 m\nRUN after\n--- m\nARG K\nENV K=$K").commands(), ["after K=1"]);
}

#[test]
fn a_macro_can_be_a_whole_dockerfile() {
    let outcome = build(
        "INCLUDE --build-arg=T=1 m\nINCLUDE --build-arg=T=2 m\nCOPY --from=0 / /\nFROM a:${T:-none}\nCOPY --from=1 / /\n--- m\nARG T=0\nFROM a:$T",
    );
    let images = Vec::from_iter(
        outcome.sources().into_iter().map(|source| source.identifier.rsplit(':').next().unwrap().to_owned()),
    );
    assert_eq!(images, ["none", "2", "1"]);
}

#[test]
fn env_values_stay_text_and_out_of_the_definition() {
    let outcome = build("FROM a\nINCLUDE_ENVS x\nINCLUDE_LABELS x\nRUN r\n--- x.env\nA=$PATH \\ 'q' ${");
    assert_eq!(outcome.commands(), [r"r A=$PATH \ 'q' ${"]);
    assert_eq!(outcome.config.config.labels["A"], r"$PATH \ 'q' ${");
    assert_eq!(
        Vec::from_iter(outcome.definition().source.iter().flat_map(|map| &map.infos).map(|info| &info.filename)),
        ["Dockerfile"]
    );
}

#[test]
fn errors_name_the_file_and_the_way_there() {
    for (text, error) in [
        (
            "FROM a\nINCLUDE x\n--- x\nINCLUDE y\n--- y\n\nRUNN",
            "y:2 < x:1 < Dockerfile:2: unknown instruction `RUNN` (did you mean `RUN`?)",
        ),
        (
            "INCLUDE x\n--- x\nINCLUDE y\n--- y\nINCLUDE x",
            "y:1 < x:1 < Dockerfile:1: include cycle: x → y → x (move what both files need into a third)",
        ),
        (
            "INCLUDE d/setpu\n--- d/setup.dockerfile",
            "Dockerfile:1: no file is at `d/setpu`; tried d/setpu, d/setpu.dockerfile, d/setpu/Dockerfile (did you mean `d/setup.dockerfile`?)",
        ),
        (
            "INCLUDE x\n--- Dockerfile\nINCLUDE x\n--- x\nINCLUDE Dockerfile",
            "x:1 < Dockerfile:1: include cycle: Dockerfile → x → Dockerfile (move what both files need into a third)",
        ),
    ] {
        assert_eq!(build(text).errors(), [error]);
    }
}
