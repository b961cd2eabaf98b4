//! The flags on imports, and `context://`.

use crate::tests::fixture::{build, fixture};

#[test]
fn two_values_give_two_stages_that_share_the_rest() {
    let outcome = build(
        "FROM --build-arg=V=1 ./x\nCOPY --from=./x --build-arg=V=\"it's 2\" / /\n--- x\nFROM a\nRUN same\nARG V\nRUN own",
    );
    assert_eq!(outcome.commands(), ["same", "own V=1", "own V=it's 2"]);
}

#[test]
fn the_nearest_value_wins_and_a_bare_name_passes_on() {
    let leaf = "\n--- x\nFROM a\nARG A=0 B=0 C=0\nRUN r";
    let outcome = build(&format!(
        "ARG C\nFROM --build-arg=A=far --build-arg=B=far --build-arg=C ./m\n--- m\nFROM --build-arg=A=near ./x{leaf}"
    ));
    assert_eq!(outcome.commands(), ["r A=near B=far C=0"]);
}

#[test]
fn a_proxy_reaches_only_its_import() {
    let execs = build("FROM --build-arg=http_proxy=p ./x\nRUN out\n--- x\nFROM a\nRUN in").execs();
    assert_eq!(
        Vec::from_iter(execs.into_iter().map(|exec| exec.meta.unwrap().proxy_env.map(|env| env.http_proxy))),
        [Some("p".into()), None]
    );
}

#[test]
fn a_file_may_import_itself_with_other_values() {
    let outcome = build(
        "FROM --build-arg=N=xx ./r\n--- r\nARG N\nFROM a AS end\nFROM --build-arg=N=${N#x} ./r#${N:+1}${N:-end}\nFROM --build-arg=N=${N#x} ./r#end\nRUN r",
    );
    assert_eq!(outcome.commands(), ["r"]);
}

#[test]
fn a_stage_an_image_or_an_import_can_be_handed_in() {
    let lib =
        "\n--- x\nFROM never AS base\nFROM base\nCOPY --from=docker.io/library/tool:latest / /\n--- y\nFROM imported";
    let with = |flags: &str| build(&format!("FROM own AS app\nFROM {flags} ./m\n--- m\nFROM ./x{lib}"));
    with("--build-context=base=app --build-context=tool=./y").assert_builds("FROM own\nCOPY --from=imported / /");
    with("--build-context=BASE=docker-image://other --build-context=tool=app")
        .assert_builds("FROM other\nCOPY --from=own / /");
}

#[test]
fn the_builds_contexts_see_images_everywhere_and_stages_only_in_the_root() {
    let outcome = fixture("FROM ./x\n--- x\nFROM a AS s")
        .context("s", "docker-image://wrong")
        .context("a", "docker-image://right")
        .build();
    assert_eq!(outcome.sources()[0].identifier, "docker-image://docker.io/library/right:latest");
}

#[test]
fn a_context_folder_has_its_own_root_ignore_file_and_globals() {
    let outcome = build(
        "ARG K=outer\nFROM --context=./api ./api\n--- .dockerignore\napi\n--- api/.dockerignore\n*.log\n!keep.log\n\
         --- api/Dockerfile\nFROM a\nARG K\nCOPY ../src /\nINCLUDE d/i\n--- api/d/i\nINCLUDE /top\n--- api/top\nRUN r",
    );
    let attrs = &outcome.sources()[1].attrs;
    assert_eq!(attrs["local.followpaths"], r#"["api/src"]"#);
    assert_eq!(attrs["local.excludepatterns"], r#"["api/*.log","!api/keep.log"]"#);
    assert_eq!((outcome.commands(), outcome.history()[2]), (vec!["r".to_owned()], "COPY ../src / # buildkit"));
}

#[test]
fn the_files_own_ignore_file_comes_first() {
    let outcome =
        build("FROM --context=./d ./x\n--- x\nFROM a\nCOPY . /\n--- x.dockerignore\nown\n--- d/.dockerignore\nfolder");
    assert_eq!(outcome.sources()[1].attrs["local.excludepatterns"], r#"["*","!d","d/own"]"#);
}

#[test]
fn a_named_context_is_a_source_of_its_own() {
    let project = |reference: &str| {
        fixture(&format!(
            "FROM context://lib/d/x\n--- context://lib/d/x\nFROM {reference}\n--- context://lib/y\nFROM found"
        ))
        .context("lib", "local:lib")
        .build()
    };
    project("/y").assert_builds("FROM found");
    assert!(project("../../y").error().contains("leads out of its context"));
}

#[test]
fn misused_flags() {
    for (text, error) in [
        ("FROM a\nCOPY --from=b --context=. a b", "Dockerfile:2: --context is only for an import"),
        ("FROM a AS s\nFROM a\nADD --from=s --build-arg=A a b", "Dockerfile:3: --build-arg is only for an import"),
        ("FROM --context=./no ./x\n--- x\nFROM a", "Dockerfile:1: --context=./no: there is no such folder"),
        (
            "FROM --context=https://h/d ./x\n--- x\nFROM a",
            "Dockerfile:1: --context=https://h/d: there are no folders on the web",
        ),
        (
            "FROM --build-context=b=later ./x AS s\nFROM a AS later\nFROM s\n--- x\nFROM b",
            "Dockerfile:1: the stage `later` is defined only later",
        ),
    ] {
        let found = build(text).error();
        assert!(found.starts_with(error), "{found}");
    }
}
