//! `dockerfile-x files --inputs`.

use serde_json::json;

use crate::builds::with_targets;
use crate::project::{Project, parse};

/// A project whose Dockerfile has these steps on `scratch`, and these empty files.
pub fn project_with(steps: &str, files: &str) -> Project {
    let project = Project::with_root(&format!("FROM scratch\n{steps}\n"));
    for name in files.split_whitespace() {
        project.write(name, "");
    }
    project
}

/// Without the root, with spaces between them.
#[track_caller]
fn inputs(project: &Project, flags: &str) -> String {
    let run = project.run(&format!("files --inputs {flags}"));
    Vec::from_iter(run.success().lines().filter(|path| *path != "Dockerfile")).join(" ")
}

#[test]
fn copies_and_mounts_are_followed() {
    let files = "a.go b.md src/a.go src/b.md src/deep/c.go";
    for (steps, expected) in [
        ("COPY a.go /", "a.go"),
        ("ADD src /", "src/a.go src/b.md src/deep/c.go"),
        ("COPY *.go src/*/*.go /", "a.go src/deep/c.go"),
        ("COPY --link --exclude=*.md --exclude=deep src /", "src/a.go"),
        ("COPY --parents **/*.go /", "a.go src/a.go src/deep/c.go"),
        ("COPY --parents src/./*.md /", "src/b.md"),
        ("RUN --mount=source=src/deep,target=/m --mount=type=tmpfs,target=/t x", "src/deep/c.go"),
        ("RUN --mount=type=cache,target=/c x", ""),
        ("ARG F=b.md\nCOPY $F /", "b.md"),
        ("COPY <<a.go /\nx\na.go", ""),
        ("COPY a.go /\nFROM scratch", ""),
        ("ONBUILD COPY b.md /", ""),
        ("FROM scratch AS base\nONBUILD COPY b.md /\nFROM base", "b.md"),
    ] {
        assert_eq!(inputs(&project_with(steps, files), ""), expected, "{steps}");
    }
}

#[test]
fn ignore_files_apply_and_are_listed() {
    let project = project_with("COPY src /", "src/a.log src/keep.log src/a.go");
    project.write(".dockerignore", "**/*.log\n!**/keep.log\n");
    assert_eq!(inputs(&project, ""), ".dockerignore src/a.go src/keep.log");
    project.write("Dockerfile.dockerignore", "src/*.go\n");
    assert_eq!(inputs(&project, ""), "Dockerfile.dockerignore src/a.log src/keep.log");
}

#[test]
fn a_symlink_is_followed_in_a_source_but_not_inside_a_folder() {
    let project =
        project_with("COPY via/file /\nCOPY dir /\nCOPY *.cfg /", "real/file real/other dir/x outside target");
    project.link("via", "/real");
    project.link("dir/link", "../outside");
    project.link("a.cfg", "target");
    assert_eq!(inputs(&project, ""), "a.cfg dir/link dir/x real/file target via");
}

#[test]
fn a_context_folder_has_its_own_root_and_ignore_file() {
    let project = project_with("COPY --from=./web --context=./web / /", "web/a web/b.log web/sub/c web/unread sub/c");
    project.write("web/Dockerfile", "FROM scratch\nCOPY link a /\nCOPY *.log /\n");
    project.write("web/.dockerignore", "*.log\n");
    project.link("web/link", "/sub");
    assert_eq!(inputs(&project, ""), "web/.dockerignore web/Dockerfile web/a web/link web/sub/c");
}

#[test]
fn a_step_may_read_a_folder_of_its_own() {
    let files = "a lib/a lib/b.log lib/hidden lib/sub/c lib/sub/d.md sub/c";
    for (steps, expected) in [
        ("COPY --context=./lib a /", "lib/a"),
        ("ADD --context=./lib link /", "lib/link lib/sub/c lib/sub/d.md"),
        ("COPY --context=./lib --exclude=**/*.md --exclude=.* . /", "lib/a lib/link lib/sub/c"),
        ("COPY --context=./lib --parents **/c /", "lib/sub/c"),
        ("RUN --mount=context=./lib,source=link/c,target=/m --mount=source=a,target=/a x", "a lib/link lib/sub/c"),
    ] {
        let project = project_with(steps, files);
        project.write(".dockerignore", "**/hidden\n");
        project.write("lib/.dockerignore", "*.log\n");
        project.link("lib/link", "/sub");
        let listed = inputs(&project, "");
        let (ignore_files, read): (Vec<_>, Vec<_>) = listed.split(' ').partition(|path| path.ends_with("ignore"));
        assert_eq!((ignore_files.len(), read.join(" ").as_str()), (2, expected), "{steps}");
        for file in files.split(' ') {
            let is_affected = !project.run_with_stdin("affected --changed -", file).success().is_empty();
            assert_eq!(is_affected, read.contains(&file), "{steps}: {file}");
        }
    }
}

#[test]
fn env_from_needs_the_dockerfile_of_a_stage_but_not_what_that_copies() {
    let project = project_with("ENV --from=./tool\nCOPY $F /", "a b");
    project.write("tool", "FROM scratch\nCOPY a /\nENV F=b\n");
    assert_eq!(inputs(&project, ""), "b tool");
}

#[test]
fn named_contexts_and_linked_targets_count() {
    let project = with_targets(
        &[("app/Dockerfile", "FROM base\nCOPY --from=lib x /\n"), ("lib/x", ""), ("lib/y", ""), ("app/fired", "")],
        json!({
            "app": { "context": "app", "contexts": { "lib": "lib", "base": "target:base" } },
            "base": { "dockerfile-inline": "FROM scratch\nCOPY lib/y /\nONBUILD COPY fired /\n" },
        }),
    );
    assert_eq!(inputs(&project, "--bake bake.json --target app"), "app/Dockerfile app/fired lib/x lib/y");
}

#[test]
fn the_triggers_and_the_env_of_a_base_image_count() {
    let config =
        json!({ "os": "linux", "architecture": "amd64", "config": { "Env": ["F=b"], "OnBuild": ["COPY a /"] } });
    let record = json!({ "digest": buildkit_proto::digest(b""), "config": config });
    let project = project_with("FROM base\nCOPY ${F:-c} /", "a b c");
    project.write("images.json", &json!({ "docker.io/library/base:latest": { "linux/amd64": record } }).to_string());
    assert_eq!(inputs(&project, "--images images.json --platform linux/amd64"), "a b");

    let run = project.run("files --inputs --offline");
    assert_eq!((run.code, run.stdout.as_str()), (Some(0), "Dockerfile\nc\n"));
    assert!(run.stderr.contains("the image base is not in the cache, so it counts as having no ENV"), "{}", run.stderr);
}

#[test]
fn odd_names_stay_one_entry_in_each_format() {
    let project = project_with("COPY d /", "");
    project.write("d/a b é", "");
    project.write("d/line\nbreak", "");
    assert_eq!(project.run("files --inputs").success(), "Dockerfile\nd/a b é\n\"d/line\\nbreak\"\n");
    let listed = parse(project.run("files --inputs --format skaffold").success());
    assert_eq!(listed, json!(["Dockerfile", "d/a b é", "d/line\nbreak"]));
}

#[test]
fn a_build_that_does_not_compile_lists_nothing() {
    assert!(project_with("INCLUDE gone", "").run("files --inputs").error().starts_with("error[MissingFile]"));
}
