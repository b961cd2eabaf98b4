use proptest::prelude::*;

use crate::tests::fixture::fixture;
use crate::tests::projects::{assert_flattening_keeps_its_promise, project, seeded};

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

/// Flattens for amd64 without a warning, and gives the commands of both forms with these arguments on arm64.
#[track_caller]
fn commands_later(text: &str, args: &[(&str, &str)]) -> Vec<String> {
    let (flat, messages) = fixture(text).flatten();
    assert_eq!((messages.errors(), messages.warnings()), (vec![], vec![]));
    let build = |text| {
        args.iter()
            .fold(fixture(text), |project, (name, value)| project.arg(name, value))
            .platform("linux/arm64")
            .build()
    };
    let rebuilt = build(&flat);
    rebuilt.assert_same_as(&build(text));
    rebuilt.commands()
}

#[test]
fn a_variable_in_a_source_goes_through_a_helper_stage() {
    let by_platform = "FROM a AS for-amd64\nRUN intel\nFROM a AS for-arm64\nRUN arm\nFROM b\nARG TARGETARCH\nCOPY --from=for-$TARGETARCH /t /t";
    assert_eq!(commands_later(by_platform, &[]), ["arm"]);
    assert!(fixture(by_platform).flatten().0.contains("FROM for-$TARGETARCH AS chosen--source\n\nFROM b\n"));
    for text in [
        "ARG T=old\nFROM a\nFROM b\nCOPY --from=0 / /\nCOPY --from=tool:$T / /",
        "FROM b:undeclared$T\nARG T=old\nRUN --mount=from=tool:${T},target=/t use",
        "ARG T=root\nFROM ./x\n--- x\nARG T=old\nFROM b\nARG T\nCOPY --from=tool:$T / /",
        "ARG T=old\nINCLUDE --build-arg=U=$T m\n--- m\nARG U\nFROM tool:$U\nRUN r",
    ] {
        commands_later(text, &[]);
        commands_later(text, &[("T", "new")]);
    }
}

#[test]
fn a_choice_that_cannot_stay_open_warns() {
    for (text, marked) in [
        ("FROM ./x\n--- x\nARG K=one\nFROM a AS one\nFROM a AS two\nFROM $K", "$K"),
        ("FROM ./x\n--- x\nFROM a AS for-amd64\nFROM a\nCOPY --from=for-$TARGETARCH / /", "for-$TARGETARCH"),
        ("FROM a AS s-amd64\nONBUILD RUN r\nFROM a\nCOPY --from=s-$TARGETARCH / /", "s-$TARGETARCH"),
        ("FROM a\nINCLUDE ./$TARGETARCH\n--- amd64\nRUN r", "./$TARGETARCH"),
        ("ARG K=x\nFROM ./$K\n--- x\nFROM a", "./$K"),
        ("ARG K=1\nFROM --build-arg=T=1 ./x\nCOPY --build-arg=T=$K --from=./x / /\n--- x\nARG T\nFROM a:$T", "./x"),
    ] {
        assert_eq!(fixture(text).flatten().1.marks(), [format!("FixedChoice: {marked}")], "{text}");
    }
    let only_the_target = fixture("ARG K=one\nFROM a AS one\nFROM a AS two\nFROM $K AS end").target("end");
    assert_eq!(only_the_target.flatten().1.marks(), ["FixedChoice: $K"]);
}

#[test]
fn an_imports_platform_follows_the_variables_of_its_file() {
    let leaf = "\n--- y\nFROM a AS first\nFROM first\nRUN r";
    commands_later(
        &format!("FROM --build-arg=BUILDPLATFORM=linux/s390x ./x\n--- x\nFROM --platform=$BUILDPLATFORM ./y{leaf}"),
        &[],
    );
    commands_later(&format!("ARG P=linux/s390x\nFROM --platform=$P ./y{leaf}"), &[("P", "linux/riscv64")]);
}

#[test]
fn each_global_has_the_value_that_it_has_at_its_place() {
    for text in [
        "ARG T=root\nFROM ./x\n--- x\nARG N=3 T=v$N\nFROM a:$T",
        "ARG T=1\nFROM ./x\n--- x\nFROM ./y\n--- y\nARG N=3 T=v$N L=$T\nFROM a:$L",
        "FROM ./x\nCOPY --from=./y / /\n--- x\nARG N=3\nFROM a:$N\n--- y\nARG N\nARG T=${N:-none} N=3\nFROM a:$T",
    ] {
        commands_later(text, &[]);
        commands_later(text, &[("N", "4")]);
    }
    let in_macro = "INCLUDE --build-arg=K=given m\n--- m\nARG K=own\nFROM ./x\n--- x\nFROM a:$K\nARG K\nRUN r";
    assert_eq!(commands_later(in_macro, &[]), ["r K=given"]);
    let dotted = "INCLUDE_ARGS e\nFROM ./x\nARG k.1\nRUN root\n--- x\nINCLUDE_ARGS f\nFROM a\nARG k.1\nRUN x\n--- e\nk.1=e\n--- f\nk.1=f";
    assert_eq!(commands_later(dotted, &[]), ["x k.1=f", "root k.1=e"]);
    let empty = "ARG K\nFROM --build-arg=K=$K ./x\nENV K=env\nARG K\nRUN r\n--- x\nARG K\nFROM a";
    assert_eq!(commands_later(empty, &[]), ["r K="]);
    assert_eq!(commands_later(empty, &[("K", "2")]), ["r K=2"]);
}

#[test]
fn a_triggers_arg_gets_the_value_of_the_stage_that_fires_it() {
    let fires = "\nONBUILD RUN r";
    assert_eq!(
        commands_later(&format!("FROM --build-arg=K=given ./x\n--- x\nARG K=own\nFROM a\nONBUILD ARG K{fires}"), &[]),
        ["r K=given"]
    );
    assert_eq!(
        commands_later(&format!("ARG K=root\nFROM ./x\n--- x\nARG K=own\nFROM a\nONBUILD ARG K{fires}"), &[]),
        ["r K=root"]
    );
    let flat = assert_same_build(
        &format!("FROM --build-arg=K=given ./x\n--- x\nFROM ./y\n--- y\nFROM a\nONBUILD ARG K=own{fires}"),
        &[],
    );
    assert_eq!(fixture(&flat).build().commands(), ["r K=given"]);
}

#[test]
fn an_env_in_a_macro_outlasts_the_arg_from_before() {
    let text = "FROM a\nARG K=outer\nINCLUDE --build-arg=K=inner m\nRUN r\n--- m\nARG K\nENV K=$K-env";
    let (flat, _) = fixture(text).flatten();
    assert_eq!(fixture(&flat).build().graph(), fixture(text).build().graph());
    assert_eq!(fixture(&flat).build().commands(), ["r K=inner-env"]);
}

#[test]
fn a_parameter_that_no_longer_follows_its_sources_warns() {
    let marks = |root| fixture(&format!("{root}\n--- x\nFROM a\nARG K")).flatten().1.marks();
    assert_eq!(marks("ARG T=1 K=$T\nFROM --build-arg=K ./x"), ["FixedArg: K"]);
    assert_eq!(marks("FROM scratch\nENV K=1\nCOPY --build-arg=K --from=./x / /"), ["OverridableParameter: K"]);
}

#[test]
fn error_true_fails_neither_flatten_nor_its_result() {
    let text = "# check=skip=FromAsCasing;error=true\nFROM ./x\nINCLUDE --build-arg=K=1 m\n--- m\nARG K\n--- x\n# check=skip=MaintainerDeprecated\nFROM a\nMAINTAINER m";
    let (flat, messages) = fixture(text).flatten();
    assert_eq!(messages.errors(), [""; 0]);
    assert!(flat.starts_with("# check=skip=FromAsCasing\n"), "{flat}");
    assert_eq!(fixture(&flat).build().errors(), [""; 0]);
    assert!(fixture("# check=error=true\nFROM a").flatten().0.starts_with("# check=error=true\n"));
}

#[test]
fn a_directive_that_does_not_count_does_not_come_into_force() {
    for top in [" # check=error=true", " # escape=\\\n# check=error=true", "#!/a\n#!/b\n# check=error=true"] {
        let text = format!("{top}\nFROM a as b");
        assert_eq!(fixture(&text).build().errors(), [""; 0], "{top}");
        assert_eq!(fixture(&fixture(&text).flatten().0).build().errors(), [""; 0], "{top}");
    }
    assert!(!fixture(" # syntax=docker/dockerfile:1.0\nFROM a").flatten().0.contains("syntax"));
    assert!(fixture("#!/a\n# syntax=docker/dockerfile:1\nFROM a").flatten().0.starts_with("# syntax=docker/"));
}

#[test]
fn a_parameter_with_a_brace_after_its_variable_is_not_just_passed_on() {
    for value in ["$K}", "${K}}"] {
        let text = format!("ARG K=1\nFROM --build-arg=K={value} ./x\n--- x\nARG K\nFROM a:x${{K%?}}\nRUN r");
        commands_later(&text, &[]);
        commands_later(&text, &[("K", "23")]);
    }
}

/// Each import once went through all names of its file again.
#[test]
fn many_imports_of_a_file_with_many_args() {
    let declarations: String = (0..10_000).map(|number| format!("ARG A{number}=1\n")).collect();
    let text = format!("FROM a{}\n--- m\n{declarations}FROM a", "\nCOPY --from=./m / /".repeat(10_000));
    assert_eq!(fixture(&text).flatten().0.matches("COPY --from=m--0 / /").count(), 10_000);
}

#[test]
fn a_stage_keeps_its_capitals() {
    let flat = assert_same_build(
        "FROM ./x AS myTools\nFROM b\nCOPY --from=0 / /\nCOPY --from=mytools / /\n--- x\nFROM a",
        &[],
    );
    assert!(
        flat.ends_with("FROM x--0 AS myTools\n\nFROM b\nCOPY --from=myTools / /\nCOPY --from=myTools / /\n"),
        "{flat}"
    );
}

#[test]
fn comments_show_no_password() {
    let (flat, _) = fixture("# See https://me:pw@h/x\nFROM a\nRUN a \\\n  # https://me:pw@h/y\n  b").flatten();
    assert_eq!(flat, "# --- Dockerfile ---\n# See https://me:**@h/x\nFROM a\nRUN a \\\n  # https://me:**@h/y\n  b\n");
}

#[test]
fn a_folder_becomes_a_named_context() {
    let root =
        "FROM a\nCOPY --context=./my/svc --from=./my/svc /o /o\nCOPY own /\n--- my/svc/Dockerfile\nFROM ./base\n";
    let steps =
        "COPY --link . /\nCOPY <<E /e\nE\nRUN --mount=target=/s --mount=type=cache,target=/c r\nADD https://h/f /";
    let base = "\n--- my/svc/base\nFROM b\nONBUILD COPY t /";
    let (flat, messages) = fixture(&format!("{root}{steps}{base}")).flatten();
    assert_eq!(messages.errors(), [""; 0]);
    insta::assert_snapshot!(flat);
    let sources = fixture(&flat).context("context.invalid/my-svc", "local:svc").build().sources();
    assert!(sources.iter().any(|source| source.identifier == "local://svc"), "{sources:?}");
    assert!(!sources.iter().any(|source| source.identifier.contains("invalid")), "{sources:?}");

    let errors = fixture(&format!("{root}ADD a.tar /{base}")).flatten().1.errors();
    assert!(errors[0].contains("can't say ADD from the folder of a --context"), "{errors:?}");
    let own_ignore = fixture(&format!("{root}{base}\n--- my/svc/Dockerfile.dockerignore\nx")).flatten().1.warnings();
    assert!(own_ignore.iter().any(|warning| warning.starts_with("ImportedIgnoreFileLeftBehind")), "{own_ignore:?}");
}

proptest! {
    #![proptest_config(seeded(1000))]

    #[test]
    fn a_flattened_project_builds_the_same(text in project(), arg in prop::sample::select(&["A", "B", "C"])) {
        assert_flattening_keeps_its_promise(&text, arg);
    }
}

#[test]
fn the_flag_for_a_remote_folder_is_one_that_a_builder_takes() {
    for (source, file, value) in [
        ("oci://h.io/lib:1#.", "oci://h.io/lib:1#a", "=docker-image://h.io/lib:1"),
        ("git+https://h/r.git?submodules=false#v1:x", "git+https://h/r.git#v1:x/a", "?submodules=false#v1:x"),
        ("git+https://h/r#v1:x", "git+https://h/r#v1:x/a", "=<a folder with the files of git+https://h/r#v1:x>"),
    ] {
        let (text, _) =
            fixture(&format!("FROM --context={source} ./lib\n--- lib\nFROM scratch\nCOPY a /\n--- {file}\na"))
                .flatten();
        assert!(text.contains(value), "{text}");
    }
}
