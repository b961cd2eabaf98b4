//! `dockerfile-x files`.

use serde_json::json;

use crate::project::{Project, SHARED_BASE, parse};
use crate::site::Site;

#[test]
fn dockerfiles_and_env_files_are_listed_once_and_sorted() {
    let run = Project::new(SHARED_BASE).run("files");
    assert_eq!(run.success(), "Dockerfile\nlib/app.env\nlib/base.dockerfile\nsteps.dockerfile\n");
}

#[test]
fn only_the_imports_of_the_target_count() {
    let project = Project::new(&[("Dockerfile", "FROM ./a AS a\nFROM ./b\n"), ("a", "FROM x\n"), ("b", "FROM x\n")]);
    assert_eq!(project.run("files").success(), "Dockerfile\nb\n");
    assert_eq!(project.run("files --target a").success(), "Dockerfile\na\n");
}

#[test]
fn each_platform_adds_its_files() {
    let project = Project::new(&[("Dockerfile", "FROM ./$TARGETARCH\n"), ("amd64", "FROM x\n"), ("arm64", "FROM x\n")]);
    assert_eq!(project.run("files --platform linux/amd64,linux/arm64").success(), "Dockerfile\namd64\narm64\n");
}

#[test]
fn paths_start_at_the_working_directory() {
    let project = Project::new(&[
        ("app/Dockerfile", "INCLUDE context://lib/base\nINCLUDE steps\n"),
        ("app/steps", "RUN step\n"),
        ("shared/base", "FROM x\n"),
    ]);
    let run = project.run("files ./app/ --build-context lib=shared");
    assert_eq!(run.success(), "app/Dockerfile\napp/steps\nshared/base\n");
}

#[test]
fn the_file_behind_a_symlink_is_listed_too() {
    let project = Project::new(&[("real/root", "INCLUDE lib/base\n"), ("real/base", "FROM x\n")]);
    project.link("Dockerfile", "real/root");
    project.link("lib", "real");
    assert_eq!(project.run("files").success(), "Dockerfile\nlib/base\nreal/base\nreal/root\n");
}

#[test]
fn a_root_from_stdin_is_no_file() {
    let run = Project::new(SHARED_BASE).run_with_stdin("files -f -", "FROM x\nINCLUDE steps\n");
    assert_eq!(run.success(), "steps.dockerfile\n");
}

#[test]
fn only_json_lists_remote_files() {
    let url = Site::start().serve("/x.dockerfile", 200, "FROM x\n");
    let project = Project::with_root(&format!("# check=skip=UnpinnedImport\nFROM {url}\n"));
    assert_eq!(project.run("files").success(), "Dockerfile\n");
    assert_eq!(
        parse(project.run("files --format json").success()),
        json!({ "local": ["Dockerfile"], "remote": [url] })
    );
}

#[test]
fn make_gets_one_escaped_line() {
    assert_eq!(
        Project::new(SHARED_BASE).run("files --format make").success(),
        "Dockerfile lib/app.env lib/base.dockerfile steps.dockerfile\n"
    );
    for (name, escaped) in [("é b#$:*?[|", r"é\ b\#$$\:\*\?\[\|"), ("a=b;c\\d\te", "a?b?c?d?e")] {
        let run = Project::new(&[(name, "FROM x\n")]).run(&format!("files --format make -f '{name}'"));
        assert_eq!(run.success(), format!("{escaped}\n"));
    }
}
