//! `dockerfile-x fmt`.

use std::fs;
use std::os::unix::fs::{MetadataExt, PermissionsExt};

use crate::project::Project;

const UNTIDY: &str = "from  alpine\nrun a\n";
const TIDY: &str = "FROM alpine\nRUN a\n";

#[test]
fn a_folder_means_its_dockerfiles_without_those_that_git_ignores() {
    let formatted = ["Dockerfile", "lib/a.dockerfile", ".devcontainer/Dockerfile.dev", "out/kept.dockerfile"];
    let left = ["Dockerfile.lock", "Dockerfile.dockerignore", "steps", "out/a.dockerfile", "lib/vendor/Dockerfile"];
    let project = Project::new(&[(".gitignore", "out/*\n!out/kept.dockerfile\n"), ("lib/.gitignore", "vendor\n")]);
    for name in formatted.iter().chain(&left) {
        project.write(name, UNTIDY);
    }
    project.shell("git init -q").success();
    assert_eq!(project.run("fmt").success(), "");
    assert_eq!(formatted.map(|name| project.read(name)), [TIDY; 4]);
    assert_eq!(left.map(|name| project.read(name)), [UNTIDY; 5]);

    project.run("fmt steps out/a.dockerfile Dockerfile.lock Dockerfile.dockerignore").success();
    assert_eq!(left.map(|name| project.read(name)), [UNTIDY, UNTIDY, TIDY, TIDY, UNTIDY]);
}

#[test]
fn check_prints_a_diff_that_git_applies_and_writes_nothing() {
    let project = Project::new(&[("a b/Dockerfile", "FROM a\n\n\nrun b"), ("ok.dockerfile", TIDY)]);
    let run = project.run("fmt --check . ./a\\ b");
    let diff = "--- a b/Dockerfile\t\n+++ a b/Dockerfile\t\n@@ -1,4 +1,3 @@\n FROM a\n \n-\n-run b\n\
        \\ No newline at end of file\n+RUN b\n";
    assert_eq!((run.code, run.stdout.as_str(), run.stderr.as_str()), (Some(1), diff, ""));
    project.shell("$X fmt --check | git apply -p0").success();
    assert_eq!(project.run("fmt --check").success(), "");
}

#[test]
fn stdin_goes_to_stdout() {
    let project = Project::new(&[]);
    assert_eq!(project.run_with_stdin("fmt -", UNTIDY).success(), TIDY);
    assert_eq!(project.run_with_stdin("fmt -", TIDY).success(), TIDY);
    assert_eq!(project.run_with_stdin("fmt --check -", TIDY).success(), "");
    assert_eq!(project.run_with_stdin("fmt -", "RUNN a\n").error(), "error[Syntax]: unknown instruction `RUNN`");
}

#[test]
fn a_file_keeps_its_encoding_line_ends_mode_and_symlink() {
    let utf16 = |text: &str| -> Vec<u8> {
        format!("\u{feff}# é\n{text}").replace('\n', "\r\n").encode_utf16().flat_map(u16::to_le_bytes).collect()
    };
    let latin1 = |text: &str| [b"# caf\xe9\n", text.as_bytes()].concat();
    let project = Project::new(&[]);
    fs::write(project.path("real"), utf16(UNTIDY)).unwrap();
    fs::write(project.path("old.dockerfile"), latin1(UNTIDY)).unwrap();
    fs::set_permissions(project.path("real"), fs::Permissions::from_mode(0o751)).unwrap();
    project.link("Dockerfile", "real");
    project.run("fmt").success();
    assert_eq!(fs::read(project.path("real")).unwrap(), utf16(TIDY));
    assert_eq!(fs::read(project.path("old.dockerfile")).unwrap(), latin1(TIDY));
    assert_eq!(project.path("real").metadata().unwrap().mode() & 0o777, 0o751);
    assert!(project.path("Dockerfile").is_symlink());
    assert_eq!(project.names(), ["Dockerfile", "old.dockerfile", "real"]);
}

#[test]
fn a_formatted_file_is_not_written_and_no_link_leads_out_of_a_folder() {
    let project = Project::new(&[("app/Dockerfile", TIDY), ("outside", UNTIDY)]);
    project.link("app/link.dockerfile", "../outside");
    let inode = || project.path("app/Dockerfile").metadata().unwrap().ino();
    let before = inode();
    project.run("fmt app").success();
    assert_eq!((inode(), project.read("outside").as_str()), (before, UNTIDY));
}

#[test]
fn a_file_with_an_error_is_left_and_the_others_are_formatted() {
    let project = Project::new(&[("a.dockerfile", "from a\nrunn b\n"), ("b.dockerfile", UNTIDY)]);
    insta::assert_snapshot!(project.run("fmt missing .").failure(), @r"
    error[Unreadable]: can't read missing: No such file or directory (os error 2)

    error[Syntax]: unknown instruction `runn`
     --> a.dockerfile:2:1
      |
    2 | runn b
      | ^^^^
      |
      = help: did you mean `RUN`?
    ");
    assert_eq!([project.read("a.dockerfile"), project.read("b.dockerfile")], ["from a\nrunn b\n", TIDY]);
}

#[test]
fn outside_a_repository_only_the_ignore_files_in_the_folder_count() {
    let files = [
        (".gitignore", "*\n"),
        ("app/.gitignore", "vendor\n"),
        ("app/Dockerfile", UNTIDY),
        ("app/vendor/Dockerfile", UNTIDY),
    ];
    let project = Project::new(&files);
    project.run("fmt app").success();
    assert_eq!([project.read("app/Dockerfile"), project.read("app/vendor/Dockerfile")], [TIDY, UNTIDY]);
}

#[test]
fn a_program_is_no_dockerfile_whatever_its_name() {
    let (script, program) = ("#!/bin/sh\n  env  A=1\n", "from os import path\n");
    let project =
        Project::new(&[("Dockerfile_build.sh", script), ("Dockerfile.py", program), ("Dockerfile.go", UNTIDY)]);
    project.run("fmt").success();
    assert_eq!(
        ["Dockerfile_build.sh", "Dockerfile.py", "Dockerfile.go"].map(|name| project.read(name)),
        [script, program, TIDY]
    );
}

#[test]
fn the_diff_of_a_symlink_names_its_file() {
    let project = Project::new(&[("real/x", UNTIDY)]);
    project.link("in.dockerfile", "real/x");
    project.shell("$X fmt --check | git apply -p0").success();
    assert_eq!(project.read("real/x"), TIDY);
}

#[cfg(target_os = "linux")]
#[test]
fn a_file_is_replaced_also_by_a_path_that_looks_like_a_stream() {
    for script in ["$X fmt /dev/fd/3 3< Dockerfile", "$X fmt /proc/self/cwd/Dockerfile"] {
        let project = Project::with_root(UNTIDY);
        project.shell(script).success();
        assert_eq!(project.read("Dockerfile"), TIDY, "{script}");
    }
}
