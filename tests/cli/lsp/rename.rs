//! Renaming stages and ARGs, and moving files.

use serde_json::{Value, json};

use super::SHOP;
use super::editor::Editor;

fn rename(editor: &mut Editor, file: &str, around: &str, name: &str) -> Result<Vec<String>, String> {
    match editor.try_at("rename", file, around, json!({ "newName": name })) {
        Ok(edit) => Ok(editor.apply(&edit)),
        Err(error) => Err(error["message"].as_str().unwrap().to_owned()),
    }
}

#[test]
fn a_stage_is_renamed_in_every_build() {
    let mut editor = Editor::new(SHOP);
    let range = editor.at("prepareRename", "Dockerfile", "#bu|ild");
    assert_eq!(editor.show(&editor.uri("Dockerfile").into(), &range), "Dockerfile:3 build");
    let changed = rename(&mut editor, "Dockerfile", "#bu|ild", "compile").unwrap();
    assert_eq!(changed, ["Dockerfile", "lib/node.dockerfile", "worker/Dockerfile"]);
    for (name, text) in SHOP {
        assert_eq!(editor.text(name), text.replace("build ", "compile ").replace("build\n", "compile\n"));
    }
    assert_eq!(editor.problems(), [""; 0]);
}

#[test]
fn an_arg_is_renamed_with_its_parameters_and_its_key() {
    for (file, around, old) in [
        ("lib/node.dockerfile", "echo $N|ODE", "NODE"),
        ("Dockerfile", "=NA|ME", "NAME"),
        ("Dockerfile", "$P|ORT", "PORT"),
    ] {
        let mut editor = Editor::new(SHOP);
        rename(&mut editor, file, around, "NEW").unwrap();
        for (name, text) in SHOP {
            assert_eq!(editor.text(name), text.replace(old, "NEW"));
        }
    }
}

#[test]
fn what_only_shares_the_name_is_left_alone() {
    let root = "FROM ./lib AS one\nFROM x\nARG V=1\nENV V=$V\nRUN <<E\necho $V\nE\nLABEL a='$V'\nCOPY --from=0 a b\n";
    let mut editor = Editor::new(&[("Dockerfile", root), ("lib", "FROM y AS one\nARG V=2\n")]);
    assert_eq!(rename(&mut editor, "Dockerfile", "ARG |V", "W").unwrap(), ["Dockerfile"]);
    assert_eq!(rename(&mut editor, "Dockerfile", "AS o|ne", "two").unwrap(), ["Dockerfile"]);
    assert_eq!(editor.text("Dockerfile"), root.replace("one", "two").replace("ARG V=1\nENV V=$V", "ARG W=1\nENV V=$W"));
}

#[test]
fn the_forms_that_only_a_shell_knows_are_renamed_too() {
    let text = "FROM x\nRUN echo A\nARG A\nRUN echo ${#@} $((1 + @)) ${!@} A: $@\nRUN make --A A=1 /A A-b\n\
                RUN make A=$@ && echo $@\nRUN A=$@ make\nRUN export A=${@} && make\n";
    let mut editor = Editor::new(&[("Dockerfile", &text.replace('@', "A"))]);
    rename(&mut editor, "Dockerfile", "ARG |A", "B").unwrap();
    assert_eq!(editor.text("Dockerfile"), text.replace('@', "B").replace("ARG A", "ARG B"));
}

#[test]
fn an_expanded_command_reads_args_but_not_after_an_escape() {
    let text = r#"ENTRYPOINT --expand ["'$A'", "\u00e9${A}", "\\$A"]"#;
    let mut editor = Editor::new(&[("Dockerfile", &format!("FROM x\nARG A\n{text}\nCMD [\"$A\"]"))]);
    rename(&mut editor, "Dockerfile", "ARG |A", "B").unwrap();
    let text = r#"ENTRYPOINT --expand ["'$B'", "\u00e9${B}", "\\$A"]"#;
    assert_eq!(editor.text("Dockerfile"), format!("FROM x\nARG B\n{text}\nCMD [\"$A\"]"));
}

#[test]
fn a_rename_that_could_change_a_build_is_refused() {
    let mut editor = Editor::new(&[
        ("lib", "FROM y AS s\nARG V\n"),
        ("deep", "FROM y\nARG V\nMERGE ./deeper\n"),
        ("deeper", "FROM y\nARG W\n"),
    ]);
    for (text, name, reason) in [
        ("ARG A=one\nFROM x AS o|ne\nFROM $A", "b", "At Dockerfile:3, the name one is built from a variable."),
        (
            "FROM x AS b-|s390x\nFROM b-$TARGETARCH",
            "b",
            "At Dockerfile:2, a name is built from a variable, and may mean b-s390x.",
        ),
        ("ARG A=s\nFROM ./lib#|s\nFROM ./lib#$A", "b", "At Dockerfile:3, the name s is built from a variable."),
        ("ARG A=lib\nFROM --build-arg=|V=1 ./$A", "B", "At Dockerfile:2, a file's name is built from a variable."),
        ("FROM x\nARG |A\nRUN sh -c 'echo $A'", "B", "At Dockerfile:3, $A is quoted or escaped"),
        ("FROM x AS |one\nFROM x\nCOPY --from=one a", "b", "At Dockerfile:3, a line with one has a mistake."),
        ("ARG |OS=a\nFROM x\nINCLUDE no-$OS", "B", "At Dockerfile:3, a line with OS has a mistake."),
        ("ARG |A=1\nFROM x AS a\nONBUILD ARG A\nFROM a", "B", "At Dockerfile:3, an ONBUILD declares A"),
        ("FROM x\nARG |A\nRUN node -p process.env.A", "B", "At Dockerfile:3, a command has A without $"),
        ("FROM x\nARG |A\nRUN <<E\nprintenv A\nE", "B", "At Dockerfile:4, a command has A without $"),
        ("FROM x\nARG |A\nRUN for A in 1 2; do echo $A; done", "B", "At Dockerfile:3, a command has A without $"),
        ("FROM x\nARG |A\nRUN X=1 A=${A:-2}; echo $A", "B", "At Dockerfile:3, a command has A without $"),
        ("FROM x\nARG |A\nRUN a && export A=2 && b $A", "B", "At Dockerfile:3, a command has A without $"),
        ("FROM x\nARG |A\nRUN while read -r x A; do b $A; done", "B", "At Dockerfile:3, a command has A without $"),
        ("FROM x AS |one\nFROM x AS two", "two", "The name two is in use at Dockerfile:2."),
        ("FROM x AS |one\nFROM alpine", "alpine", "The name alpine is in use at Dockerfile:2."),
        ("FROM x\nARG |A\nRUN echo $HOME", "HOME", "The name HOME is in use at Dockerfile:3."),
        ("FROM --build-arg=|V=1 ./deep", "W", "The name W is in use at deeper:2."),
        ("FROM x AS |one", "One Two", "A stage's name starts with"),
        ("FROM x\nARG |A", "1-", "An ARG's name has"),
        ("FROM x\nARG |TARGETARCH", "B", "The builder knows TARGETARCH"),
        ("FROM x\nENV |A=1", "B", "A is an ENV"),
        ("FROM |x", "b", "x is an image"),
    ] {
        editor.set("Dockerfile", &text.replace('|', ""));
        let refusal = rename(&mut editor, "Dockerfile", text, name).expect_err(text);
        assert!(refusal.starts_with(reason), "{text}: {refusal}");
    }
    editor.set("Dockerfile", "ARG BASE=x\nFROM node AS one\nFROM $BASE\nFROM alpine:$BASE\n");
    assert_eq!(rename(&mut editor, "Dockerfile", "o|ne", "node").unwrap(), ["Dockerfile"]);
}

/// Asks, applies, saves and moves, as an editor does.
fn move_file(editor: &mut Editor, from: &str, to: &str) {
    let files = json!({ "files": [{ "oldUri": editor.uri(from), "newUri": editor.uri(to) }] });
    let edit = editor.server.request("workspace/willRenameFiles", files).unwrap();
    if edit != Value::Null {
        for name in editor.apply(&edit) {
            editor.save_all();
            editor.close(&name);
        }
    }
    std::fs::create_dir_all(editor.project.path(to).parent().unwrap()).unwrap();
    std::fs::rename(editor.project.path(from), editor.project.path(to)).unwrap();
}

#[test]
fn references_follow_a_moved_file_or_folder() {
    for (from, to, file, new_text) in [
        ("lib/node.dockerfile", "base/js.dockerfile", "Dockerfile", " ./base/js#build "),
        ("lib/node.dockerfile", "base/js.dockerfile", "worker/Dockerfile", "=/base/js#build "),
        ("lib/node.dockerfile", "base/js.dockerfile", "base/js.dockerfile", "=../lib/tools#jq "),
        ("lib/node.dockerfile", "lib/js/Dockerfile", "Dockerfile", " ./lib/js/Dockerfile#build "),
        ("lib/user.dockerfile", "my steps.dockerfile", "Dockerfile", " \"my steps\"\n"),
        ("lib", "docker/lib", "Dockerfile", " docker/lib/user\n"),
        ("lib", "docker/lib", "docker/lib/node.dockerfile", "=./tools#jq "),
        ("app.env", "config/app.env", "Dockerfile", " config/app\n"),
    ] {
        let mut editor = Editor::new(SHOP);
        move_file(&mut editor, from, to);
        assert!(editor.project.read(file).contains(new_text), "{to}: {}", editor.project.read(file));
        assert_eq!(editor.project.run("check -f Dockerfile -f worker/Dockerfile").code, Some(0), "{to}");
        assert_eq!(editor.server.notices, [Value::Null; 0]);
    }
}

#[test]
fn a_context_folder_follows_and_a_computed_path_is_reported() {
    let root = "ARG OS=alpine\nFROM --context=./api ./api\nINCLUDE os/$OS\nCOPY --context=./api . /\nRUN --mount=context=./api,target=/m a\n";
    let mut editor = Editor::new(&[("Dockerfile", root), ("api/Dockerfile", "FROM x\n"), ("os/alpine", "RUN a\n")]);
    move_file(&mut editor, "api", "services/api");
    assert_eq!(editor.project.read("Dockerfile"), root.replace("./api", "./services/api"));
    move_file(&mut editor, "os", "systems");
    assert!(editor.server.notices[0]["params"]["message"].as_str().unwrap().ends_with("Look at Dockerfile:3."));
}

#[test]
fn a_library_that_moves_keeps_the_folder_that_it_copies_from() {
    let files = [("Dockerfile", "FROM ./lib/x\n"), ("lib/x", "FROM x\nCOPY --context=. e.sh /\n"), ("lib/e.sh", "")];
    let mut editor = Editor::new(&files);
    move_file(&mut editor, "lib/x", "other/x");
    assert_eq!(editor.project.read("other/x"), "FROM x\nCOPY --context=../lib e.sh /\n");
}

#[test]
fn a_reference_that_would_find_the_moved_file_is_reported() {
    for (to, places) in
        [("s.dockerfile", "Dockerfile:1"), ("lib/top", "lib/a:2"), ("s/other", ""), ("top.dockerfile", "")]
    {
        let mut editor = Editor::new(&[
            ("Dockerfile", "FROM ./s\nMERGE ./lib/a\n"),
            ("s/Dockerfile", "FROM x\n"),
            ("lib/a", "FROM x\nINCLUDE top\n"),
            ("top", "RUN a\n"),
            ("b", "FROM y\n"),
        ]);
        move_file(&mut editor, "b", to);
        let message = editor.server.notices.first().map_or("", |notice| notice["params"]["message"].as_str().unwrap());
        assert_eq!(message.rsplit("Look at ").next().unwrap().trim_end_matches('.'), places, "{to}");
    }
}
