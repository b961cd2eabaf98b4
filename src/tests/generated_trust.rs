//! What a generated file must not reach.

use super::fixture::{build, fixture};

const ROOT: &str = "FROM a AS gen\nFROM a\nINCLUDE stage://gen/x\n--- .dockerignore\n**/.env\n!public/.env\nsecrets\n\
                    --- .env\nTOKEN=hunter2\n--- public/.env\nOPEN=1\n--- secrets/db.env\nTOKEN=hunter2\n--- stage://gen/x\n";

#[test]
fn an_ignored_file_is_no_env_file_for_it() {
    for steps in [
        "INCLUDE_ENVS /.env",
        "INCLUDE_ARGS --optional .env",
        "INCLUDE_LABELS secrets/db",
        "INCLUDE helper\n--- helper\nINCLUDE_ENVS /.env",
        "COPY --from=./helper / /\n--- helper\nFROM a\nINCLUDE_ENVS /.env",
    ] {
        let outcome = build(&format!("{ROOT}{steps}"));
        assert!(outcome.error().contains("which .dockerignore hides"), "{steps}");
        assert!(!outcome.shown().contains("hunter2"));
    }
    assert_eq!(build(&format!("{ROOT}INCLUDE_ENVS public/.env")).config.config.env[1], "OPEN=1");
}

#[test]
fn a_file_that_the_user_imports_too_is_judged_for_each() {
    let root = ROOT.replace("INCLUDE stage", "COPY --from=./helper / /\nINCLUDE stage");
    let helper = "\n--- helper\nFROM a\nINCLUDE_ENVS /.env";
    assert_eq!(build(&format!("{root}RUN r{helper}")).errors(), [""; 0]);
    assert!(build(&format!("{root}COPY --from=./helper / /{helper}")).error().contains("which .dockerignore hides"));
}

#[test]
fn it_cannot_use_a_named_context() {
    for steps in [
        "INCLUDE context://n/x",
        "COPY --context=context://n/ f /",
        "INCLUDE helper\n--- helper\nINCLUDE_ENVS context://n/x",
    ] {
        let outcome = fixture(&format!("{ROOT}{steps}")).context("n", "local:n").build();
        assert!(outcome.error().contains("can't use context://"), "{steps}");
    }
}

#[test]
fn every_folder_that_it_reads_obeys_the_ignore_file_of_the_build() {
    let copier = "\n--- secrets/Dockerfile\nFROM scratch\nCOPY . /";
    let in_users_folder = "FROM --context=./secrets ./secrets\n--- .dockerignore\nsecrets\n--- secrets/Dockerfile\nFROM a AS gen\nFROM a\nINCLUDE stage://gen/x\n--- stage://gen/x\nRUN --mount=target=/m r";
    for text in [
        format!("{ROOT}COPY --context=/secrets . /"),
        format!("{ROOT}COPY --from=./secrets --context=./secrets / /{copier}"),
        in_users_folder.into(),
    ] {
        let excluded =
            build(&text).sources().into_iter().filter_map(|source| source.attrs.get("local.excludepatterns").cloned());
        assert!(matches!(&Vec::from_iter(excluded)[..], [only] if only.ends_with(r#""secrets"]"#)), "{text}");
    }
}

#[test]
fn the_folder_of_a_root_outside_the_context_is_closed_to_it() {
    for steps in ["INCLUDE_ENVS beside", "COPY --context=./keys . /"] {
        let text = format!("{ROOT}{steps}\n--- ../up/beside.env\nA=1\n--- ../up/keys/k");
        assert!(fixture(&text).root_in("../up").build().error().contains("outside the build context"), "{steps}");
    }
}

#[test]
fn that_of_a_remote_file_is_remote() {
    let library = "git+https://h/r.git#0123456789abcdef0123456789abcdef01234567";
    build(&format!(
        "FROM {library}:app\n--- {library}:app\nFROM a AS gen\nFROM a\nINCLUDE stage://gen/x\n--- stage://gen/x\nINCLUDE_ENVS /v\n--- {library}:v\nV=remote\n--- v\nV=local"
    ))
    .assert_builds("FROM a\nENV V=remote");
}

#[test]
fn its_values_cannot_steer_a_written_reference_to_an_ignored_file() {
    let with = |steps: &str, generated: &str| {
        let root = ROOT.replace("INCLUDE stage://gen/x", steps);
        fixture(&format!("{root}{generated}\n--- lib\nFROM a\nARG F\nINCLUDE_ENVS /$F\nCOPY . /"))
            .context("n", "local:n")
            .build()
    };
    for (steps, generated) in [
        ("ARG F=prod\nINCLUDE stage://gen/x\nINCLUDE_ENVS public/$F", "ARG F=../.env"),
        ("INCLUDE_ENVS stage://gen/x\nARG G=./$F\nINCLUDE_ENVS $G", "F=.env"),
        ("INCLUDE_ARGS stage://gen/x\nCOPY --from=./lib --build-arg=F / /", "F=.env"),
        ("FROM stage://gen/x\nARG F\nINCLUDE_ENVS $F", "ARG F=.env\nFROM a"),
    ] {
        assert!(with(steps, generated).error().contains("which .dockerignore hides"), "{steps}");
    }
    assert!(with("INCLUDE_ARGS stage://gen/x\nINCLUDE $F", "F=context://n/x").error().contains("can't use context://"));
    let folder = with(
        "INCLUDE_ARGS stage://gen/x\nCOPY --from=./copy --context=$F / /",
        "F=./secrets\n--- copy\nFROM scratch\nCOPY . /",
    );
    assert!(
        folder
            .sources()
            .iter()
            .any(|source| source.attrs.get("local.excludepatterns").is_some_and(|all| all.contains("\"secrets\"]")))
    );
    assert_eq!(with("ARG F=.env\nINCLUDE stage://gen/x\nINCLUDE_ENVS $F", "RUN r").errors(), [""; 0]);
}

#[test]
fn no_message_about_a_generated_env_file_shows_its_text() {
    let outcome =
        build("FROM a AS gen\nFROM a\nINCLUDE_ENVS stage://gen/e\n--- stage://gen/e\nWORD=one${hunter2}\nhunter2");
    assert_eq!(outcome.warnings(), ["IgnoredEnvLine Dockerfile:3"]);
    assert!(!outcome.shown().contains("hunter2"));
}
