//! Files that the commands write.

use std::fs::{self, Permissions};
use std::os::unix::fs::PermissionsExt;

use crate::project::{Project, parse};

const FLAT: &str = "# --- Dockerfile ---\nFROM scratch\n";

fn project() -> Project {
    Project::with_root("FROM scratch\n")
}

#[test]
fn a_failed_run_leaves_the_files_as_they_were() {
    let project = Project::new(&[("Dockerfile", "FROM scratch\nINCLUDE missing\n"), ("old", "before")]);
    for line in ["-o", "flatten -o", "graph -o", "files -o", "llb -o", "llb --image-config", "llb --save-images"] {
        for file in ["old", "new"] {
            assert_ne!(project.run(&format!("{line} {file}")).code, Some(0), "{line}");
        }
        assert_eq!(project.read("old"), "before", "{line}");
        assert_eq!(project.names(), ["Dockerfile", "old"], "{line}");
    }
}

#[test]
fn a_file_gets_what_stdout_would() {
    let project = project();
    for line in ["", "flatten", "graph", "files", "llb --format text"] {
        assert_eq!(project.run(&format!("{line} -o out")).success(), "");
        assert_eq!(project.read("out"), project.run(line).success());
        assert_eq!(project.names(), ["Dockerfile", "out"]);
    }
}

#[test]
fn a_new_file_follows_the_umask_and_an_old_one_keeps_its_mode() {
    let project = project();
    project.write("old", "before");
    fs::set_permissions(project.path("old"), Permissions::from_mode(0o604)).unwrap();
    project.shell("umask 027 && \"$X\" -o old && \"$X\" -o new").success();
    let mode = |name| project.path(name).metadata().unwrap().permissions().mode() & 0o777;
    assert_eq!((mode("old"), mode("new")), (0o604, 0o640));
}

#[test]
fn a_symlink_is_written_through() {
    let project = project();
    project.write("out/old", "before");
    for name in ["old", "new"] {
        let link = format!("out/to-{name}");
        project.link(&link, name);
        project.run(&format!("-o {link}")).success();
        assert!(project.path(&link).is_symlink(), "{link}");
        assert_eq!(project.read(&format!("out/{name}")), FLAT);
    }
}

#[test]
fn a_dash_is_stdout() {
    let project = project();
    assert_eq!(project.run("-o -").success(), FLAT);
    assert_eq!(parse(project.run("llb -o out --image-config -").success())["os"], "linux");
    assert_eq!(project.run("llb -o out --save-images -").success(), "{}\n");
    assert_eq!(project.names(), ["Dockerfile", "out"]);
}

#[test]
fn the_file_behind_an_open_descriptor_is_not_replaced() {
    for script in [
        "{ echo before; \"$X\" -o /dev/stdout; echo after; } > log",
        "{ echo before >&2; \"$X\" -o /dev/stderr; echo after >&2; } 2> log",
        "{ echo before >&3; \"$X\" -o /dev/fd/3; echo after >&3; } 3>> log",
    ] {
        let project = project();
        project.shell(script).success();
        assert_eq!(project.read("log"), format!("before\n{FLAT}after\n"), "{script}");
    }
}

#[test]
fn a_file_that_cannot_be_written_is_named() {
    let project = project();
    project.link("loop", "loop");
    for (file, reason) in [("no/such", "No such file"), (".", "Is a directory"), ("loop", "Too many levels")] {
        let run = project.run(&format!("-o {file}"));
        assert!(run.error().starts_with(&format!("error[Unwritable]: can't write {file}: {reason}")), "{run:?}");
    }
}
