use proptest::prelude::*;

use crate::tests::fixture::fixture;
use crate::tests::projects::{project, seeded};

/// Flattens without `args`, and builds both forms with them.
#[track_caller]
fn assert_same_build(text: &str, args: &[(&str, &str)]) -> String {
    let (flat, messages) = fixture(text).flatten();
    assert_eq!(messages.errors(), [""; 0]);
    let with_args = |text| args.iter().fold(fixture(text), |project, (name, value)| project.arg(name, value)).build();
    let (original, rebuilt) = (with_args(text), with_args(&flat));
    let is_same = rebuilt.graph() == original.graph() && rebuilt.config.to_json() == original.config.to_json();
    assert!(is_same, "with {args:?}, this:\n{text}\n\nbuilds otherwise than:\n{flat}");
    flat
}

#[test]
fn comments_and_heredocs_survive_and_files_are_named() {
    let flat = assert_same_build(
        "# syntax=dockerfile-x\n# check=skip=all\n# The app.\nARG T=1\n\nFROM ./lib/node#build AS app\n# Shared steps.\nINCLUDE ./steps\n\
         RUN --mount=from=./lib/node,target=/n \\\n    # inside\n    use\nINCLUDE_ENVS ./app\n# The end.\n\
         --- lib/node.dockerfile\n# syntax=dockerfile-x\n# Node.\nFROM node:$T AS build\nRUN <<EOF\n# script\nEOF\n\
         --- steps\nRUN step\n# After the step.\n--- app.env\nA=it's \"$x\" \\",
        &[("T", "2")],
    );
    insta::assert_snapshot!(flat);
}

#[test]
fn a_plain_file_stays_as_it_is() {
    let plain = "ARG A\nFROM a:${A:-1}\n\nFROM $OPEN AS b\nCOPY --from=0 a \\\n  b\n";
    assert_eq!(
        fixture(plain.trim_end()).flatten().0,
        format!("# --- Dockerfile ---\n{}", plain.replace("A\nFROM", "A\n\nFROM"))
    );
}

#[test]
fn files_keep_their_own_defaults_and_still_take_a_build_arg() {
    let text = "ARG V=1\nFROM ./a\nARG V W\nCOPY --from=./b / /\nRUN r\n--- a\nARG V=2\nFROM a:$V\n--- b\nARG V=${V}3 W=4\nFROM b:$V$W";
    for args in [&[][..], &[("V", "9")], &[("W", "9")]] {
        assert_same_build(text, args);
    }
}

#[test]
fn names_collide_with_no_stage_and_no_image() {
    let flat = assert_same_build(
        "FROM a AS node\nFROM a AS x--0\nFROM ./x\nCOPY --from=x--0-2 / /\nCOPY --from=1 / /\n--- x\nFROM node",
        &[],
    );
    assert!(flat.contains("FROM docker.io/library/node AS x--0-3\n"), "{flat}");
}

#[test]
fn each_file_has_its_own_escape_character() {
    let windows = "# escape=`\nFROM a\nENV A=C:\\a\\ B=\"`$x \\ `\"\" C='`'\nCOPY --chown=a`\\b [\"c\\\\d\", \"e\"]\nRUN a `\n # note\n b\\c";
    let linux = "FROM a\nENV A=`a\\ b` B=\"\\$x ` \\\\\"\nRUN a \\\n `b`c";
    assert_same_build(&format!("FROM ./x\n--- x\n{windows}"), &[]);
    assert_same_build(&format!("# escape=`\nFROM ./x\n--- x\n{linux}"), &[]);
}

#[test]
fn more_that_builds_the_same() {
    for text in [
        "FROM a\nINCLUDE x\nRUN after\n--- x\nRUN unfinished \\",
        "INCLUDE x\nINCLUDE x\nCOPY --from=1 / /\n--- x\nFROM a AS t\nFROM b\nCOPY --from=t / /",
        "FROM a\nINCLUDE x\nARG T\nRUN r\n--- x\nARG T=1\nFROM b:$T",
        "FROM a\nARG K=outer\nINCLUDE --build-arg=K=inner m\nRUN after\n--- m\nARG K\nRUN in",
        "INCLUDE --build-arg=T=1 m\nFROM b:x$T\nCOPY --from=0 / /\n--- m\nARG T=0\nFROM a:$T",
        "FROM --platform=linux/arm64 ./x\nCOPY --from=./x / /\n--- x\nFROM a AS b\nFROM b\nRUN r",
        "FROM ./x\n--- x\nFROM b AS assets\nFROM a\nONBUILD COPY --from=assets / /",
        "FROM a\nINCLUDE_ARGS e\nINCLUDE_LABELS e\nRUN r\n--- e\nA=\nb.c=`'\"${x}\\`\nD=\"1\n2\"\nE=a\\",
        "FROM a\nCOPY --from=./x / /\n--- x\nARG SOURCE_DATE_EPOCH=5 TARGETARCH=x\nFROM a:$TARGETARCH",
    ] {
        assert_same_build(text, &[]);
    }
}

#[test]
fn a_macro_that_reads_the_images_env_leaves_it_to_the_build() {
    let image = "\n--- image:app\n{\"Env\":[\"APP=/srv\"]}";
    let (flat, _) = fixture("FROM app\nINCLUDE --build-arg=D=$APP/c m\n--- m\nARG D\nRUN r").flatten();
    assert_eq!(fixture(&format!("{flat}{image}")).build().commands(), ["r APP=/srv D=/srv/c"]);
    let (_, in_a_new_stage) = fixture("FROM app\nINCLUDE --build-arg=D=$APP/c m\n--- m\nFROM a\nARG D").flatten();
    assert!(in_a_new_stage.marks().contains(&"UnknownImageEnv: APP".to_owned()));
}

#[test]
fn what_may_differ_warns_at_its_line() {
    let warnings = |text| fixture(text).flatten().1.warnings();
    assert_eq!(warnings("\nFROM --build-arg=K=1 ./x\n--- x\nFROM a\nARG K"), ["OverridableParameter Dockerfile:2"]);
    assert_eq!(warnings("ARG K=1\nFROM --build-arg=K --build-arg=T=2 ./x\n--- x\nARG T\nFROM a:$T\nARG K"), [""; 0]);
    assert_eq!(
        warnings("FROM a\nINCLUDE --build-arg=K=1 m\n--- m\nARG K"),
        ["OverridableParameter Dockerfile:2", "MacroArgOutlives Dockerfile:2"]
    );
    assert_eq!(warnings("FROM a\nMERGE b"), ["MergeByCopy Dockerfile:2"]);
    assert_eq!(warnings("ARG K=1\nFROM ./x\n--- x\nARG T=2\nARG K=$T\nFROM a\nARG K"), ["FixedArg x:4"]);
}

#[test]
fn what_plain_dockerfile_cannot_say_is_an_error_at_its_line() {
    for (line, what) in [
        ("ADD --from=./x a b", "ADD --from"),
        ("COPY --from=./x --context=. a b", "--context on an import"),
        ("COPY --from=./x --build-arg=no_proxy=h a b", "a proxy for one import alone"),
        ("COPY --from=./x --build-arg=K=other a b", "that ARG K keeps the value given here"),
    ] {
        let errors = fixture(&format!("FROM a\n{line}\n--- x\nFROM a\nARG K")).arg("K", "given").flatten().1.errors();
        assert!(
            errors[0].starts_with("Dockerfile:2") && errors[0].contains(&format!("can't say {what}")),
            "{errors:?}"
        );
    }
}

proptest! {
    #![proptest_config(seeded(1000))]

    #[test]
    fn a_flattened_project_builds_the_same(text in project(), arg in prop::sample::select(&["A", "B", "C"])) {
        assert_same_build(&text, &[]);
        if fixture(&text).flatten().1.warnings().is_empty() {
            assert_same_build(&text, &[(arg, "later")]);
        }
    }
}
