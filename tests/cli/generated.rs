//! `stage://` on the command line, where a folder stands for a generator's output.

use crate::project::{Project, parse};

fn project() -> Project {
    Project::new(&[
        (
            "Dockerfile",
            "# syntax=dockerfile-x\nFROM scratch AS gen\nCOPY out /\nFROM scratch\nINCLUDE stage://gen/steps\n",
        ),
        ("out/steps", "INCLUDE lib/label\n"),
        ("lib/label.dockerfile", "LABEL made=yes\n"),
    ])
}

#[test]
fn the_commands_that_show_a_build_go_on_and_say_so_once() {
    let project = project();
    for command in ["check --deny-warnings", "graph", "files"] {
        let run = project.run(command);
        let said = run.stdout + &run.stderr;
        assert_eq!((run.code, said.matches("UnknownGeneratedFile").count()), (Some(0), 1), "{command}: {said}");
    }
    let graph = parse(&project.run("graph --format json").stdout);
    assert!(graph.to_string().contains(r#""by":"generate""#), "{graph}");
}

#[test]
fn with_a_folder_they_see_the_whole_build() {
    let project = project();
    assert_eq!(project.run("files --generated gen=out").success(), "Dockerfile\nlib/label.dockerfile\nout/steps\n");
    project.run("llb --generated gen=out --image-config config.json").success();
    assert_eq!(parse(&project.read("config.json"))["config"]["Labels"]["made"], "yes");
}

#[test]
fn llb_and_flatten_refuse_a_build_with_a_gap() {
    let project = project();
    for command in ["llb", "flatten", "llb --generated other=out"] {
        let run = project.run(command);
        assert!(run.failure().contains("pass --generated gen=out"), "{command}");
        assert_eq!(run.stdout, "");
    }
    assert!(project.run("llb --generated gen=missing").failure().contains("--generated gen: "));
}

#[test]
fn no_path_or_symlink_leads_out_of_the_folder() {
    let project = project();
    project.write("Dockerfile", "FROM scratch AS gen\nFROM scratch\nARG FILE\nINCLUDE stage://gen/$FILE\n");
    project.link("out/link", "../lib/label.dockerfile");
    for (file, error) in [("link", "no file is at"), ("../lib/label", "leads out of its stage")] {
        let run = project.run(&format!("flatten --generated gen=out --build-arg FILE={file}"));
        assert!(run.failure().contains(error), "{file}");
    }
}

#[test]
fn the_lock_is_not_pruned_while_a_file_is_unknown() {
    let project = project();
    let lock = format!("# dockerfile-x lock 1\n\nFROM node:22@sha256:{}\n", "a".repeat(64));
    project.write("Dockerfile.lock", &lock);
    let run = project.run("lock --prune");
    assert!([run.success(), &run.stderr].concat().contains("dropped nothing"));
    assert_eq!(project.read("Dockerfile.lock"), lock);
    assert!(project.run("lock --prune --generated gen=out").success().starts_with("dropped node:22"));
}
