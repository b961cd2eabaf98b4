//! `dockerfile-x flatten`.

use dockerfile_x_integration::example;

use crate::project::{Project, Runnable, SHARED_BASE, parse};

#[test]
fn each_part_is_named_and_an_imported_stage_appears_once() {
    insta::assert_snapshot!(Project::new(SHARED_BASE).run("flatten").success(), @r"
    # --- lib/base.dockerfile ---
    FROM alpine AS lib-base--base

    # --- lib/app.env ---
    ENV A=1

    # --- Dockerfile ---
    FROM lib-base--base AS one

    # --- steps.dockerfile ---
    RUN step

    # --- Dockerfile ---
    FROM lib-base--base AS two
    RUN --mount=from=one,target=/m use
    ");
}

#[test]
fn build_args_and_the_platform_choose_the_files() {
    let project =
        Project::new(&[("Dockerfile", "ARG OS\nINCLUDE ./$OS-$TARGETARCH\n"), ("alpine-arm64", "FROM chosen\n")]);
    let expected = "# --- Dockerfile ---\nARG OS\n\n# --- alpine-arm64 ---\nFROM chosen\n";
    let run = project.run("flatten --platform linux/arm64 --build-arg OS=alpine");
    assert_eq!((run.code, run.stdout.as_str()), (Some(0), expected));
    assert!(run.stderr.starts_with("warning[FixedChoice]"), "{}", run.stderr);
    let from_environment = project.command("flatten --platform linux/arm64 --build-arg OS").env("OS", "alpine").run();
    assert_eq!(from_environment.stdout, expected);
}

#[test]
fn a_named_context_is_read() {
    let project = Project::new(&[("app/Dockerfile", "INCLUDE context://lib/base\n"), ("shared/base", "FROM base\n")]);
    let run = project.run("flatten app --build-context lib=shared");
    assert_eq!(run.success(), "# --- context://lib/base ---\nFROM base\n");
}

#[test]
fn a_warning_goes_to_stderr_and_does_not_fail() {
    let project = Project::new(&[("Dockerfile", "FROM --build-arg=K=1 ./x\n"), ("x", "FROM a\nARG K\n")]);
    let run = project.run("flatten --message-format json");
    assert_eq!(run.code, Some(0));
    assert_eq!(run.stdout, "# --- x ---\nFROM a AS x--0\nARG K=1\n\n# --- Dockerfile ---\nFROM x--0\n");
    let warning = parse(&run.stderr);
    assert_eq!((warning["code"].as_str(), warning["line"].as_u64()), (Some("OverridableParameter"), Some(1)));
}

#[test]
fn what_is_not_plain_is_an_error_unless_the_target_does_without_it() {
    let project = Project::new(&[("Dockerfile", "FROM a AS plain\nFROM b\nADD --from=plain a b\n")]);
    assert_eq!(project.run("flatten").error(), "error[NotPlain]: plain Dockerfile can't say ADD --from");
    assert_eq!(project.run("flatten --target plain").success(), "# --- Dockerfile ---\nFROM a AS plain\n");
}

#[test]
fn no_stage_gets_the_name_of_a_named_context() {
    let project = Project::new(&[("Dockerfile", "FROM ./x\n"), ("x", "FROM a\n")]);
    let run = project.run("flatten --build-context x--0=.");
    assert_eq!(run.success(), "# --- x ---\nFROM a AS x--0-2\n\n# --- Dockerfile ---\nFROM x--0-2\n");
}

#[test]
fn a_key_that_would_be_read_as_a_flag_is_an_error() {
    for root in
        ["INCLUDE_ARGS e\nFROM a", "FROM a\nINCLUDE_ARGS e", "FROM a\nINCLUDE_ENVS e", "FROM a\nINCLUDE_LABELS e"]
    {
        let run = Project::new(&[("Dockerfile", root), ("e", "--key=1\n")]).run("flatten");
        assert_eq!(run.error(), "error[NotPlain]: plain Dockerfile can't say a key that starts with --");
    }
}

#[test]
fn the_roots_own_ignore_file_is_not_lost_in_silence() {
    let project = Project::new(&[("app", "FROM a\nCOPY . /\n"), ("app.dockerignore", "secret\n")]);
    let run = project.run("flatten -f app");
    assert_eq!(run.code, Some(0));
    assert_eq!(
        run.stderr.lines().next(),
        Some("warning[IgnoreFileLeftBehind]: app.dockerignore does not apply to the flattened file")
    );
}

#[test]
fn the_flags_for_a_context_are_printed() {
    let project = Project::new(&[("Dockerfile", "FROM --context=./w ./w\n"), ("w/Dockerfile", "FROM a\nCOPY . /\n")]);
    let run = project.run("flatten");
    assert_eq!(run.code, Some(0));
    assert!(run.stderr.contains("with --build-context context.invalid/w=./w\n"), "{}", run.stderr);
    assert!(run.stdout.contains("COPY --from=context.invalid/w . /\n"), "{}", run.stdout);
}

#[test]
fn the_examples_flatten() {
    for name in ["hello", "library", "monorepo"] {
        let run = Project::new(&[]).command("flatten").arg(example(name)).run();
        assert_eq!(run.code, Some(0), "{}", run.stderr);
    }
}

#[test]
fn flatten_names_a_folder_whose_symlink_a_path_would_follow_elsewhere() {
    let project =
        Project::new(&[("Dockerfile", "FROM scratch\nCOPY --context=./s link /\n"), ("s/top", ""), ("top", "")]);
    project.link("s/link", "/top");
    assert!(project.run("flatten").stdout.contains("COPY --from=context.invalid/s link /"));
}
