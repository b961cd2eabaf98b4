//! `stage://` in a build: what runs, when, and what the files then mean.

use buildkit_llb::pb;
use buildkit_proto::Message;

use super::fixture::{Outcome, build, fixture};

/// For each round, the last command of each generator.
fn rounds(outcome: &Outcome) -> Vec<Vec<String>> {
    let last_command = |definition: &pb::Definition| {
        let mut ops = definition.def.iter().rev().map(|bytes| pb::Op::decode(bytes.as_slice()).unwrap().op);
        let exec = ops.find_map(|op| if let Some(pb::op::Op::Exec(exec)) = op { Some(exec) } else { None });
        exec.and_then(|exec| exec.meta?.args.pop()).unwrap_or_default()
    };
    outcome.runs.iter().map(|round| round.iter().map(last_command).collect()).collect()
}

#[test]
fn independent_generators_run_in_one_round_and_unneeded_ones_never() {
    let outcome = build(
        "FROM a AS one\nRUN 1\nFROM a AS two\nRUN 2\nFROM a AS three\nRUN 3\nFROM a\nINCLUDE stage://three/x\nINCLUDE stage://one/missing\n\
         FROM a\nINCLUDE stage://one/x\nINCLUDE_ENVS stage://two/v\nINCLUDE stage://ONE/x\n--- stage://one/x\nRUN x\n--- stage://two/v.env\nV=$literal",
    );
    assert_eq!(rounds(&outcome), [["1", "2"]]);
    outcome.assert_builds("FROM a\nRUN x\nENV V='$literal'\nRUN x");
    assert_eq!(outcome.warnings(), [""; 0]);
}

#[test]
fn a_generator_waits_for_the_generated_files_that_it_needs() {
    let outcome = build(
        "FROM a AS one\nRUN 1\nFROM a AS two\nINCLUDE stage://one/x\nRUN 2\nFROM two AS app\nINCLUDE stage://two/y\nRUN 3\nINCLUDE_LABELS stage://app/l\n\
         --- stage://one/x\nRUN x\n--- stage://two/y\nINCLUDE stage://one/x\n--- stage://app/l\nk=v",
    );
    assert_eq!(rounds(&outcome), [vec!["1"], vec!["2"], vec![], vec!["3"]]);
    outcome.assert_builds("FROM a\nRUN x\nRUN 2\nRUN x\nRUN 3\nLABEL k=v");
}

#[test]
fn nothing_is_run_or_read_on_a_guess() {
    let outcome = build(
        "FROM a AS pick\nRUN pick\nFROM a AS old\nRUN old\nFROM a AS new\nRUN new\nFROM a\nARG WHICH=old\nINCLUDE_ARGS stage://pick/v\n\
         INCLUDE stage://$WHICH/x\nINCLUDE ./for-$WHICH\nCOPY --from=image:$WHICH / /\n--- stage://pick/v\nWHICH=new\n--- stage://new/x\nRUN x\n--- for-new\nRUN y",
    );
    assert_eq!(rounds(&outcome), [["pick"], ["new"]]);
    assert!(!outcome.waits.concat().iter().any(|asked| asked.contains("old")), "{:?}", outcome.waits);
    assert_eq!(outcome.commands(), ["x WHICH=new", "y WHICH=new"]);
}

#[test]
fn the_final_graph_keeps_the_steps_of_each_generator_as_they_ran() {
    let outcome = build(
        "FROM a AS base\nCOPY base /\nFROM base AS gen\nCOPY input /\nRUN gen\nFROM gen AS app\nINCLUDE stage://gen/x\nRUN probe\n\
         INCLUDE stage://app/y\nCOPY last /\n--- stage://gen/x\nCOPY more /\n--- stage://app/y\nCOPY late /",
    );
    assert_eq!(rounds(&outcome), [["gen"], ["probe"]]);
    for run in outcome.runs.iter().flatten() {
        assert!(run.def[..run.def.len() - 1].iter().all(|op| outcome.definition().def.contains(op)));
    }
    let paths = outcome.sources().into_iter().filter_map(|source| source.attrs.get("local.followpaths").cloned());
    assert_eq!(Vec::from_iter(paths), [r#"["base"]"#, r#"["input"]"#, r#"["more"]"#, r#"["last","late"]"#]);
}

#[test]
fn a_generated_file_stands_where_its_reference_stands() {
    build(
        "FROM ./lib/app\n--- lib/app\nFROM a AS gen\nFROM stage://gen/sub/stages#s\n--- stage://gen/sub/stages\nFROM ./base AS s\nINCLUDE /top\nCOPY f /\n\
         --- lib/base\nFROM b\n--- top\nRUN top",
    )
    .assert_builds("FROM b\nRUN top\nCOPY f /");
}

#[test]
fn each_import_of_a_library_runs_its_own_generator() {
    let outcome = build(
        "FROM a\nCOPY --from=./lib --build-arg=V=1 / /\nCOPY --from=./lib --build-arg=V=2 / /\nCOPY --from=./lib --build-arg=V=1 / /\n\
         --- lib\nFROM a AS gen\nARG V\nRUN gen\nFROM a\nINCLUDE stage://gen/x\n--- stage://gen/x\nRUN x",
    );
    assert_eq!(rounds(&outcome), [["gen", "gen"]]);
}

#[test]
fn a_stage_that_reads_itself_runs_on_each_platform_that_it_is_imported_for() {
    let library = "--- lib\nFROM a AS own\nRUN probe\nINCLUDE_ENVS stage://own/v\nRUN after\n--- stage://own/v\nV=1";
    let outcome =
        build(&format!("FROM --platform=linux/arm64 ./lib AS cross\nFROM ./lib\nCOPY --from=cross / /\n{library}"));
    assert_eq!(rounds(&outcome).concat(), ["probe", "probe"]);
    let read: Vec<String> = outcome.waits.concat().into_iter().filter(|asked| asked == "stage://own/v").collect();
    assert!(read.len() >= 2, "each output is read: {read:?}");
    let in_one_file = build(&format!(
        "FROM --platform=linux/arm64 ./lib\n{}",
        library.replace("RUN after", "FROM own\nCOPY --from=own / /")
    ));
    assert!(in_one_file.error().contains("needed for two platforms"));
}

#[test]
fn an_importer_can_hand_a_generator_or_its_file_in() {
    let library = "\n--- lib\nFROM base\nINCLUDE stage://plan/x\n--- stage://plan/x\nRUN x\n--- stage://mine/b\nFROM b";
    let outcome = build(&format!(
        "FROM a AS mine\nRUN mine\nFROM --build-context=plan=mine --build-context=base=stage://mine/b ./lib{library}"
    ));
    assert_eq!(rounds(&outcome), [["mine"]]);
    outcome.assert_builds("FROM b\nRUN x");
}

#[test]
fn env_from_takes_generated_values() {
    build("FROM a AS gen\nFROM a\nENV --from=stage://gen/tool V\nARG W=$V\nINCLUDE ./for-$W\n--- stage://gen/tool\nFROM t\nENV V=2\n--- for-2\nRUN two")
        .assert_builds("FROM a\nENV V=2\nARG W=2\nRUN two");
}

#[test]
fn what_stands_for_an_output_needs_no_run() {
    let text = "FROM a AS gen\nCOPY input /\nFROM a\nINCLUDE stage://gen/x\nINCLUDE --optional stage://gen/none\n--- stage://gen/x\nCOPY f /";
    for project in [fixture(text).generated("gen"), fixture(text).context("gen", "local:gen")] {
        let outcome = project.build();
        assert_eq!(outcome.runs.len(), 0);
        outcome.assert_builds("FROM a\nCOPY f /");
    }
}

#[test]
fn mistakes() {
    for (text, message) in [
        ("INCLUDE stage://gen/x\nFROM a AS gen", "Dockerfile:1: stage:// can't stand above the first FROM"),
        (
            "FROM a AS gen\nINCLUDE whole\n--- whole\nINCLUDE_ARGS stage://gen/v\nFROM b",
            "whole:1 < Dockerfile:2: stage:// can't stand above",
        ),
        (
            "FROM a\nINCLUDE stage://gen/x\nFROM a AS gen",
            "Dockerfile:2: the stage `gen` is defined only later, at Dockerfile:3",
        ),
        (
            "FROM stage://gen/x AS first\nFROM a AS gen\nCOPY --from=first / /",
            "Dockerfile:1: the stage `gen` is defined only later",
        ),
        ("FROM a AS plan\nFROM a\nINCLUDE stage://plam/x", "has no stage `plam` (did you mean `plan`?)"),
        ("FROM stage://gen/x AS gen", "Dockerfile:1: the stage `gen` needs its own output"),
        (
            "FROM ./lib AS gen\nFROM a\nINCLUDE stage://gen/x\n--- lib\nFROM ./Dockerfile\n--- Dockerfile\nFROM ./lib AS gen\nFROM a\nINCLUDE stage://gen/x",
            "import cycle",
        ),
        ("FROM a AS gen\nFROM a\nINCLUDE stage://gen/../x", "leads out of its stage"),
        ("FROM a AS gen\nFROM a\nINCLUDE stage:///x", "write stage://NAME/PATH"),
        ("FROM a AS gen\nFROM a\nCOPY --context=stage://gen/d f /", "copy with --from=gen"),
        ("FROM a AS gen\nFROM a\nONBUILD COPY --from=stage://gen/d f /", "can't hold a reference"),
        (
            "FROM a AS gen\nFROM a\nINCLUDE stage://gen/d/x\n--- stage://gen/one\n--- stage://gen/two",
            "tried stage://gen/d/x, stage://gen/d/x.dockerfile, stage://gen/d/x/Dockerfile; stage://gen/ holds one, two",
        ),
        (
            "FROM a AS gen\nFROM a\nINCLUDE stage://gen/x\n--- stage://gen/x\n\nRUNN x",
            "stage://gen/x:2 < Dockerfile:3: unknown instruction",
        ),
        (
            "FROM a AS gen\nFROM a\nINCLUDE stage://gen/x\n--- stage://gen/x\nINCLUDE y\n--- y\nFROM b",
            "y:1 < stage://gen/x:1 < Dockerfile:3: an include that is generated",
        ),
        (
            "FROM a AS gen\nFROM a\nINCLUDE_ARGS stage://gen/v\nINCLUDE $V\n--- stage://gen/v\nV=y\n--- y\nFROM b",
            "can't hold a FROM",
        ),
        (
            "FROM a AS gen\nFROM a\nINCLUDE_ENVS stage://gen/v\nINCLUDE --build-arg=V=$V y\n--- y\nARG V\nFROM b:$V",
            "y:2 < Dockerfile:4: a macro that holds a FROM",
        ),
        ("FROM a AS gen\nFROM a\nINCLUDE stage://gen/x\n--- stage://gen/x\nINCLUDE stage://gen/x", "include cycle"),
        (
            "FROM a AS app\nINCLUDE stage://app/x\n--- stage://app/x\nRUN again\nINCLUDE stage://app/x",
            "32 generated files inside one another",
        ),
        ("FROM a AS gen\nFROM stage://gen/x\n--- stage://gen/x\nFROM a AS gen\nFROM stage://gen/x", "cycle"),
    ] {
        let errors = build(text).errors();
        assert!(matches!(&errors[..], [only] if only.contains(message)), "{text}: {errors:#?}");
    }
}

#[test]
fn the_stage_that_gives_the_time_cannot_wait_for_a_generator() {
    let text = "FROM a AS gen\nFROM scratch AS time\nINCLUDE_ARGS stage://gen/v\nADD https://h/$V /\nFROM a";
    assert!(fixture(text).arg("SOURCE_DATE_EPOCH", "time").build().error().contains("SOURCE_DATE_EPOCH"));
}
