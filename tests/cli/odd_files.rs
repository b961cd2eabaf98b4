//! Symlinks, pipes and folders in place of files, and names that need quotes.

use crate::project::{Project, Runnable};

const SUBCOMMANDS: [&str; 5] = ["llb", "check", "flatten", "graph", "files"];

/// Nothing ever writes to it, so opening it would never end.
fn with_fifo(root: &str, name: &str) -> Project {
    let project = Project::with_root(root);
    project.program("mkfifo").arg(name).run().success();
    project
}

#[test]
fn a_symlink_loop_is_an_error() {
    let project = Project::with_root("INCLUDE a\n");
    project.link("a", "b");
    project.link("b", "a");
    for subcommand in SUBCOMMANDS {
        assert_eq!(project.run(subcommand).error(), "error[Unreadable]: can't read a: its symlinks form a loop");
        let as_root = project.run(&format!("{subcommand} -f a"));
        assert!(as_root.error().starts_with("error[Unreadable]: can't read a: Too many levels"), "{as_root:?}");
    }
}

#[test]
fn a_symlink_has_the_context_as_its_root() {
    let project = Project::new(&[("app/Dockerfile", "INCLUDE link\n"), ("app/x", "FROM in\n"), ("x", "FROM out\n")]);
    for target in ["../x", "/x"] {
        project.link("app/link", target);
        assert_eq!(project.run("flatten app").success(), "# --- link ---\nFROM in\n");
        std::fs::remove_file(project.path("app/link")).unwrap();
    }
}

#[test]
fn a_fifo_is_never_the_file_of_a_reference() {
    let project = with_fifo("INCLUDE x\n", "x");
    for subcommand in SUBCOMMANDS {
        let error = "error[MissingFile]: no file is at `x`; tried x, x.dockerfile, x/Dockerfile";
        assert_eq!(project.run(subcommand).error(), error);
    }
    project.write("x.dockerfile", "FROM next\n");
    assert_eq!(project.run("flatten").success(), "# --- x.dockerfile ---\nFROM next\n");
}

#[test]
fn a_fifo_is_no_ignore_file() {
    with_fifo("FROM scratch\nCOPY a b\n", ".dockerignore").run("llb").success();
}

#[test]
fn a_fifo_as_the_root_points_to_stdin() {
    assert_eq!(
        with_fifo("", "x").run("llb -f x").failure(),
        "error[Unreadable]: can't read x: it is not a regular file\n |\n = help: to read from a pipe, use -f -"
    );
}

#[test]
fn a_folder_as_the_root_is_named_as_it_was_given() {
    let project = Project::new(&[("app/Dockerfile", "FROM scratch\n")]);
    for folder in ["app", ".", "app/.."] {
        assert_eq!(
            project.run(&format!("llb -f {folder}")).failure(),
            format!("error[Unreadable]: can't read {folder}: it is a folder\n |\n = help: name the Dockerfile in it")
        );
    }
}

#[test]
fn a_lower_case_dockerfile_is_found() {
    Project::new(&[("dockerfile", "FROM scratch\n")]).run("llb").success();
}

#[test]
fn paths_may_have_spaces_and_accents() {
    let project = Project::new(&[
        ("mon café/ma recette", "FROM \"./bibliothèque/une base\"\nINCLUDE_ENVS 'mes réglages'\n"),
        ("mon café/bibliothèque/une base.dockerfile", "FROM scratch\nWORKDIR /été\n"),
        ("mon café/mes réglages.env", "GOUT=crème brûlée\n"),
    ]);
    let run = |subcommand: &str| project.run(&format!("{subcommand} 'mon café' -f 'mon café/ma recette'"));
    assert_eq!(
        run("files").success(),
        "mon café/bibliothèque/une base.dockerfile\nmon café/ma recette\nmon café/mes réglages.env\n"
    );
    assert_eq!(run("check --message-format json --build-arg BUILDKIT_SYNTAX=dockerfile-x").success(), "");
    assert!(run("llb --format text").success().ends_with("mkdir /été\n    at bibliothèque/une base.dockerfile:2\n"));
    run("flatten -o 'à plat'").success();
    assert!(project.read("à plat").starts_with("# --- bibliothèque/une base.dockerfile ---\nFROM scratch AS "));
}

#[test]
fn a_root_that_is_a_symlink_out_of_the_context_is_read_only_on_request() {
    let project = Project::new(&[("app/other", ""), ("private", "FROM scratch AS private\n")]);
    project.link("app/Dockerfile", "../private");
    for subcommand in ["llb", "check", "graph", "files"] {
        let refusal = "error[Unreadable]: can't read app/Dockerfile: it is a symlink out of the context";
        assert_eq!(project.run(&format!("{subcommand} app")).error(), refusal);
        assert_eq!(project.run(&format!("{subcommand} app -f app/Dockerfile")).code, Some(0));
    }
    for line in ["flatten app", "-c app"] {
        assert!(project.run(line).success().contains("private"));
    }
}

#[test]
fn an_ignore_file_that_is_a_symlink_out_of_the_context_is_never_quoted() {
    let project = Project::new(&[("app/Dockerfile", "FROM scratch\nCOPY . /\n"), ("private", "[secret\n")]);
    project.link("app/.dockerignore", "../private");
    assert!(!project.run("check app").stderr.contains("secret"));
    project.link("app/Dockerfile.dockerignore", "../private");
    for line in ["check app", "check app -f app/Dockerfile"] {
        assert!(project.run(line).error().ends_with("Dockerfile.dockerignore: it is a symlink out of the context"));
    }
}
