//! Diagnostics, and the builds that the server finds for a file.

use serde_json::json;

use super::editor::Editor;
use super::{NONE, SHOP};
use crate::project::{Project, parse};

#[test]
fn no_file_of_a_valid_project_has_a_problem() {
    let mut editor = Editor::new(SHOP);
    for (name, _) in SHOP {
        assert_eq!(editor.open(name).problems(), NONE, "{name}");
    }
}

#[test]
fn the_examples_have_no_problem() {
    for example in std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/examples")).unwrap() {
        let project = Project::new(&[]);
        project.shell(&format!("cp -R '{}/.' .", example.unwrap().path().display())).success();
        let names = project.shell("find . -name Dockerfile -o -name '*.dockerfile' | cut -c 3-").stdout;
        let mut editor = Editor::with(project, json!(null), json!({}));
        for name in names.lines() {
            let mut problems = editor.open(name).problems();
            problems.retain(|problem| !problem.ends_with("UnknownGeneratedFile"));
            assert_eq!(problems, NONE, "{name}");
        }
    }
}

#[test]
fn they_are_those_of_check_on_the_unsaved_text() {
    let mut editor = Editor::new(SHOP);
    editor.replace("Dockerfile", "FROM app\n", "FROM app as Last\nCOPY --form=x a b\nCMD run\n");
    editor.replace("lib/user.dockerfile", "RUN", "MAINTAINER me\nRUN").problems();
    let mut shown = Vec::new();
    for published in editor.server.diagnostics.values() {
        for each in published["diagnostics"].as_array().unwrap() {
            let line = each["range"]["start"]["line"].as_u64().unwrap() + 1;
            shown.push(json!([editor.name_of(&published["uri"]), line, each["code"], each["message"]]));
        }
    }
    editor.save_all();
    let report = editor.project.run("check --message-format json").stdout;
    let mut checked = Vec::new();
    for each in report.lines().map(parse) {
        let hint = each["hint"].as_str().map(|hint| format!("\nhelp: {hint}")).unwrap_or_default();
        checked.push(json!([
            each["file"],
            each["line"],
            each["code"],
            each["message"].as_str().unwrap().to_owned() + &hint
        ]));
    }
    assert_eq!(shown.len(), 5, "{shown:?}");
    assert_eq!(shown, checked);
}

#[test]
fn a_mistake_lies_in_its_own_file_with_the_way_there() {
    let mut editor =
        Editor::new(&[("Dockerfile", "FROM ./a\n"), ("a.dockerfile", "FROM x\nINCLUDE b\n"), ("b", "RUM x\n")]);
    editor.replace("Dockerfile", "FROM", "# syntax=dockerfile-x\nFROM");
    assert_eq!(editor.problems(), ["b:1 RUM: Syntax"]);
    let related = editor.first_diagnostic("b")["relatedInformation"].take();
    let places = related
        .as_array()
        .unwrap()
        .iter()
        .map(|each| editor.show(&each["location"]["uri"], &each["location"]["range"]));
    assert_eq!(Vec::from_iter(places), ["a.dockerfile:2 INCLUDE b", "Dockerfile:2 FROM ./a"]);
}

#[test]
fn an_edit_to_a_library_updates_its_importers() {
    let mut editor = Editor::new(SHOP);
    editor.replace("lib/node.dockerfile", "AS build\n", "AS compile\n");
    assert_eq!(editor.problems(), ["Dockerfile:3 build: UnknownStage", "worker/Dockerfile:3 build: UnknownStage"]);
    editor.close("lib/node.dockerfile");
    assert_eq!(editor.open("Dockerfile").problems(), NONE);
}

#[test]
fn a_file_that_was_never_saved_can_be_included() {
    let mut editor = Editor::new(SHOP);
    assert_eq!(editor.replace("Dockerfile", "lib/user", "lib/new").problems(), ["Dockerfile:4 lib/new: MissingFile"]);
    assert_eq!(editor.set("lib/new.dockerfile", "ARG NAME\n").problems(), NONE);
}

#[test]
fn the_context_is_the_folder_in_which_the_files_are_found() {
    for root in ["FROM /base\n", "FROM ../../base\n", "FROM ./base\n", "FROM ./own\n"] {
        let root = format!("# syntax=dockerfile-x\n{root}");
        let files = [("a/b/Dockerfile", &*root), ("base.dockerfile", "FROM x\n"), ("a/b/own.dockerfile", "FROM x\n")];
        let mut editor = Editor::new(&files);
        assert_eq!(editor.replace("a/b/Dockerfile", "FROM", "\nFROM").problems(), NONE, "{root}");
    }
    let mut editor = Editor::new(&[("a/Dockerfile", "FROM x\nCOPY top.txt /\n"), ("top.txt", "")]);
    assert_eq!(editor.open("a/Dockerfile").problems(), NONE);
}

#[test]
fn a_fragment_has_its_own_mistakes_and_no_others() {
    let text = "WORKDIR src\nCOPY --from=0 a b\nCOPY --from=Build $DIR/a b\nCOPY --from=7 a b\nCOPY a b\nINCLUDE os-$OS\n\
                ARG K\nRUN echo ${K:?}\nENV A=${B:?}\nMERGE ./base\n";
    let mut editor = Editor::new(&[("lib/my $steps.dockerfile", text), ("lib/base.dockerfile", "FROM x\n")]);
    let name = "lib/my $steps.dockerfile";
    assert_eq!(editor.open(name).problems(), NONE);
    let problems = editor.replace(name, "./base", "./bsae\nCOPY --lnk a b").problems();
    assert_eq!(problems, [format!("{name}:10 ./bsae: MissingFile"), format!("{name}:11 --lnk: Syntax")]);
}

#[test]
fn an_imported_dockerfile_with_a_syntax_line_is_a_root_too() {
    let service = "# syntax=dockerfile-x\nFROM scratch AS a\nRUM b\nFROM ./gone\n";
    let mut editor = Editor::new(&[("Dockerfile", "FROM ./s#a\n"), ("s/Dockerfile", service)]);
    let own_text = "s/Dockerfile:3 RUM: Syntax";
    assert_eq!(editor.open("s/Dockerfile").problems(), [own_text, "s/Dockerfile:4 ./gone: MissingFile"]);
    assert_eq!(editor.replace("s/Dockerfile", "syntax=", "").problems(), [own_text]);
}

#[test]
fn a_root_may_get_its_from_by_an_include() {
    let mut editor = Editor::new(&[
        ("Dockerfile", "# syntax=dockerfile-x\nINCLUDE base\nCOPY --from=7 a b\n"),
        ("base", "FROM x\n"),
    ]);
    assert_eq!(editor.open("Dockerfile").problems(), ["Dockerfile:3 7: UnknownStage"]);
}

#[test]
fn settings_name_the_context_and_the_arguments() {
    let root = "# syntax=dockerfile-x\nARG OS\nFROM /$OS\nINCLUDE context://shared/steps\n";
    let files = [("docker/Dockerfile", root), ("app/debian.dockerfile", "FROM x\n"), ("other/steps", "RUN x\n")];
    let mut editor = Editor::new(&files);
    assert_eq!(editor.open("docker/Dockerfile").problems().len(), 2);
    let settings = json!({ "context": "app", "buildArgs": { "OS": "debian" }, "buildContexts": { "shared": "other" } });
    editor.server.notify("workspace/didChangeConfiguration", json!({ "settings": { "dockerfile-x": settings } }));
    assert_eq!(editor.problems(), NONE);
    assert_eq!(editor.set("other/steps", "RUM x\n").problems(), ["other/steps:1 RUM: Syntax"]);
}

#[test]
fn each_platform_of_the_settings_is_checked() {
    let root = "# syntax=dockerfile-x\nFROM ./$TARGETARCH\n";
    let files = [("Dockerfile", root), ("s390x", "FROM x\n"), ("riscv64", "FROM x\nRUM y\n")];
    let settings = json!({ "platforms": ["linux/s390x", "linux/riscv64"] });
    let mut editor = Editor::with(Project::new(&files), settings, json!({}));
    assert_eq!(editor.open("Dockerfile").problems(), ["riscv64:2 RUM: Syntax"]);
    assert_eq!(editor.places("definition", "Dockerfile", ".|/"), ["riscv64:1 FROM", "s390x:1 FROM"]);
}

#[test]
fn a_bake_file_gives_each_variant_its_build() {
    let bake =
        json!({ "target": { "a": { "args": { "OS": "alpine" } }, "b": { "args": { "OS": "debian" } } } }).to_string();
    let root = "# syntax=dockerfile-x\nARG OS\nFROM ./$OS\n";
    let files = [("Dockerfile", root), ("alpine", "FROM x\n"), ("debian", "FROM x\nRUM y\n"), ("bake.json", &bake)];
    let mut editor = Editor::with(Project::new(&files), json!({ "bake": "bake.json" }), json!({}));
    assert_eq!(editor.open("Dockerfile").problems(), ["debian:2 RUM: Syntax"]);
}

#[test]
fn bad_settings_get_a_message_and_end_nothing() {
    for (settings, cause) in
        [(json!({ "bake": ["none.json"] }), "none.json"), (json!({ "context": 1 }), "expected a string")]
    {
        let mut editor = Editor::with(Project::new(SHOP), settings, json!({}));
        assert_eq!(editor.open("Dockerfile").problems(), NONE);
        assert!(editor.server.notices[0]["params"]["message"].as_str().unwrap().contains(cause));
    }
}

#[test]
fn a_build_that_cannot_start_says_why_in_its_root() {
    let bake = json!({ "target": { "a": { "contexts": { "lib": "nowhere" } } } }).to_string();
    for settings in [
        json!({ "context": "nowhere" }),
        json!({ "buildContexts": { "lib": "nowhere" } }),
        json!({ "generated": { "plan": "nowhere" } }),
        json!({ "bake": "bake.json" }),
    ] {
        let project = Project::new(&[("Dockerfile", "FROM x\n"), ("bake.json", &bake)]);
        let shown =
            Editor::with(project, settings.clone(), json!({})).open("Dockerfile").first_diagnostic("Dockerfile");
        assert!(shown["message"].as_str().is_some_and(|text| text.contains("nowhere is not a folder")), "{settings}");
    }
}

#[test]
fn the_lock_and_ignore_files_are_no_dockerfiles() {
    let mut editor = Editor::new(&[]);
    editor.set("Dockerfile.lock", "# dockerfile-x lock 1\n\nADD  --checksum=0 https://h/r.git /\nfrom a\n");
    editor.set("Dockerfile.dockerignore", "node_modules\n");
    assert_eq!(editor.problems(), NONE);
    assert_eq!(editor.about("formatting", "Dockerfile.lock"), json!(null));
}

#[test]
fn a_file_is_ours_if_it_uses_our_syntax_or_a_build_does_that_reads_it() {
    let mut editor = Editor::new(&[SHOP, &[("plain/Dockerfile", "FROM x\nCOPY --from=y ./a b\n")]].concat());
    let mut is_ours = |name: &str, text: &str| {
        editor.server.request("dockerfile-x/isOurs", json!({ "uri": editor.uri(name), "text": text })).unwrap()
    };
    for name in ["Dockerfile", "lib/user.dockerfile", "lib/tools.dockerfile"] {
        assert_eq!(is_ours(name, ""), true, "{name}");
    }
    for name in ["plain/Dockerfile", "app.env"] {
        assert_eq!(is_ours(name, "FROM x\nRUN <<E\nMERGE a\nE\n"), false, "{name}");
    }
    for text in
        ["merge a", "FROM './a'", "ENV --from=a", "CMD --expand []", "COPY --context=. a b", "RUN --mount=context=. a"]
    {
        assert_eq!(is_ours("plain/Dockerfile", text), true, "{text}");
    }
}
