//! Half-typed files, odd characters, bad messages, and a disk that changes.

use dockerfile_x_integration::LanguageServer;
use serde_json::{Value, json};

use super::editor::{Editor, list};
use super::{NONE, SHOP};
use crate::project::Project;

#[test]
fn the_lines_after_an_unfinished_heredoc_still_work() {
    let mut editor = Editor::new(SHOP);
    editor.open("Dockerfile").replace(
        "lib/node.dockerfile",
        "ARG NODE=20\n",
        "ARG NODE=20\nFROM x\nCOPY <<EOF /é\nsome 😀\n",
    );
    assert_eq!(editor.problems(), ["lib/node.dockerfile:4 COPY <<EOF /é: Syntax"]);
    assert_eq!(editor.places("definition", "Dockerfile", "#b|uild"), ["lib/node.dockerfile:7 build"]);
    assert_eq!(editor.places("definition", "lib/node.dockerfile", "#j|q"), ["lib/tools.dockerfile:1 jq"]);
}

#[test]
fn every_start_of_a_file_gets_answers() {
    let mut editor = Editor::new(SHOP);
    let text = SHOP[0].1;
    for end in 0..=text.len() {
        editor.set("Dockerfile", &text[..end]);
        for method in ["completion", "hover", "codeAction"] {
            editor.at(method, "Dockerfile", &format!("{}|", &text[..end]));
        }
    }
    assert_eq!(editor.problems(), NONE);
}

#[test]
fn positions_count_utf16_units_in_a_file_as_windows_saves_it() {
    let library = "\u{feff}FROM x AS build\r\n";
    let mut editor = Editor::new(&[("lib", library)]);
    editor.set("Dockerfile", "\u{feff}FROM ./lib#build\r\nARG A\r\nLABEL é😀=$A x\r\n");
    assert!(editor.problems().contains(&"Dockerfile:3 x: Syntax".into()));
    assert_eq!(editor.places("references", "Dockerfile", "#|build")[0], "Dockerfile:1 build");
    editor.replace("Dockerfile", " x\r", " 😀=${A}\r");
    assert_eq!(
        editor.places("references", "Dockerfile", "${|A"),
        ["Dockerfile:2 A", "Dockerfile:3 A", "Dockerfile:3 A"]
    );
    // An editor takes the mark off a file that it opens.
    assert_eq!(
        editor.at("definition", "Dockerfile", "#|build")[0]["range"]["start"],
        json!({ "line": 0, "character": 10 })
    );
}

#[test]
fn a_bad_message_gets_an_error_and_ends_nothing() {
    let mut editor = Editor::new(SHOP);
    for (body, id, code) in [
        ("{not json", json!(null), -32700),
        ("[]", json!(null), -32600),
        (r#"{"id":"a","method":7}"#, json!("a"), -32600),
        (r#"{"id":"b","method":"no/such"}"#, json!("b"), -32601),
        (r#"{"id":"c","method":"textDocument/hover","params":{"position":-1}}"#, json!("c"), -32602),
        (r#"{"id":"d","method":"workspace/executeCommand","params":{"command":"x"}}"#, json!("d"), -32602),
    ] {
        editor.server.write_messages(&[body]);
        assert_eq!(editor.server.response(&id).unwrap_err()["code"], code, "{body}");
    }
    editor.server.write(b"Content-Length: x\r\n\r\n{}\xff\nContent-Length: 99999999999999\r\n\r\n{}");
    editor.server.notify("textDocument/didChange", json!({ "textDocument": 1 }));
    let beyond = json!({ "textDocument": { "uri": editor.open("Dockerfile").uri("Dockerfile") }, "position": { "line": 99, "character": 99 } });
    assert_eq!(editor.server.request("textDocument/hover", beyond), Ok(Value::Null));
    assert_eq!(editor.places("definition", "Dockerfile", "#b|uild"), ["lib/node.dockerfile:4 build"]);
}

#[test]
fn half_an_emoji_loses_no_edit() {
    let mut editor = Editor::new(&[]);
    let file =
        json!({ "uri": "untitled:1", "version": 1, "languageId": "x", "text": "FROM x\nLABEL a=HALF😀\\\\ b\n" });
    let open = json!({ "method": "textDocument/didOpen", "params": { "textDocument": file } }).to_string();
    editor.server.write_messages(&[&open.replace("HALF😀", r"\ud83d\ud83d\ude00")]);
    assert_eq!(
        editor.server.next_diagnostics("untitled:1")[0]["range"]["start"],
        json!({ "line": 1, "character": 14 })
    );
}

#[test]
fn a_request_that_is_cancelled_while_it_waits_is_not_worked_on() {
    // The server is busy for as long as nothing is written to its bake file.
    let project = Project::new(SHOP);
    project.shell("mkfifo bake.json").success();
    let mut editor = Editor::with(project, json!({ "bake": "bake.json" }), json!({}));
    let params = json!({ "textDocument": { "uri": editor.open("Dockerfile").uri("Dockerfile") } });
    let request = |id: &str| json!({ "id": id, "method": "textDocument/foldingRange", "params": params }).to_string();
    let cancel = |id: &str| json!({ "method": "$/cancelRequest", "params": { "id": id } }).to_string();
    editor.server.write_messages(&[&request("first"), &request("second"), &cancel("second")]);
    // This is more than a pipe holds, so the messages above have been read when the write returns.
    editor.server.notify("$/padding", json!([" ".repeat(2 << 20)]));
    editor.project.write("bake.json", r#"{ "target": { "a": {} } }"#);

    assert_eq!(list(&editor.server.response(&json!("first")).unwrap()).len(), 2);
    assert_eq!(editor.server.response(&json!("second")).unwrap_err()["code"], -32800);
    editor.server.write_messages(&[&cancel("first")]);
    assert_eq!(editor.problems(), NONE);
}

#[test]
fn changes_on_the_disk_show_when_the_client_reports_them() {
    let capabilities = json!({ "workspace": { "didChangeWatchedFiles": { "dynamicRegistration": true } } });
    let mut editor = Editor::with(Project::new(SHOP), json!(null), capabilities);
    assert_eq!(editor.open("lib/user.dockerfile").problems(), NONE);
    assert_eq!(editor.server.notices[0]["method"], "client/registerCapability");
    let mut after = |script: &str, name: &str, kind: u8| {
        editor.project.shell(script).success();
        editor.server.notify(
            "workspace/didChangeWatchedFiles",
            json!({ "changes": [{ "uri": editor.uri(name), "type": kind }] }),
        );
        editor.problems()
    };
    assert_eq!(
        after("echo 'FROM x' >lib/node.dockerfile", "lib/node.dockerfile", 2),
        ["Dockerfile:3 build: UnknownStage"]
    );
    assert_eq!(after("rm lib/node.dockerfile", "lib/node.dockerfile", 3), ["Dockerfile:3 ./lib/node: MissingFile"]);
    assert_eq!(after("printf 'ARG NODE\nFROM x AS build' >lib/node", "lib/node", 1), NONE);
    let new_root =
        "mkdir new; printf '# syntax=dockerfile-x\nFROM x\nINCLUDE --build-arg=B=1 /lib/user' >new/Dockerfile";
    assert_eq!(after(new_root, "new", 1), ["new/Dockerfile:3 B: UnusedImportArg"]);
    assert_eq!(after("rm -r new", "new", 3), NONE);
}

#[test]
fn a_source_that_appears_is_no_longer_missing() {
    let capabilities = json!({ "workspace": { "didChangeWatchedFiles": { "dynamicRegistration": true } } });
    let mut editor = Editor::with(Project::with_root("FROM x\nCOPY app.jar /\n"), json!(null), capabilities);
    assert_eq!(editor.open("Dockerfile").problems(), ["Dockerfile:2 app.jar: MissingCopySource"]);
    editor.project.write("app.jar", "");
    let changes = json!([{ "uri": editor.uri("app.jar"), "type": 1 }]);
    editor.server.notify("workspace/didChangeWatchedFiles", json!({ "changes": changes }));
    assert_eq!(editor.problems(), NONE);
}

#[test]
fn without_a_watcher_they_show_at_the_next_save() {
    let mut editor = Editor::new(SHOP);
    assert_eq!(editor.open("Dockerfile").problems(), NONE);
    editor.project.shell("rm Dockerfile app.env").success();
    editor.server.notify("textDocument/didSave", json!({ "textDocument": { "uri": editor.uri("Dockerfile") } }));
    assert_eq!(editor.problems(), ["Dockerfile:5 app: MissingFile"]);
}

#[test]
fn a_file_whose_folder_is_gone_keeps_its_syntax_errors() {
    let mut editor = Editor::new(SHOP);
    editor.open("worker/Dockerfile").project.shell("rm -r worker").success();
    assert_eq!(editor.replace("worker/Dockerfile", "COPY", "CPOY").problems(), ["worker/Dockerfile:3 CPOY: Syntax"]);
}

#[test]
fn a_library_is_one_file_behind_any_symlink() {
    let project =
        Project::new(&[("real/Dockerfile", "# syntax=dockerfile-x\nFROM ./alias#a\n"), ("real/lib", "FROM x AS a\n")]);
    project.link("real/alias", "lib");
    project.link("other", "real");
    let mut editor = Editor::with(project, json!(null), json!({}));
    assert_eq!(editor.replace("other/lib", "AS a", "AS b").problems(), ["real/Dockerfile:2 a: UnknownStage"]);
}

#[test]
fn a_file_that_is_open_under_two_names_has_the_text_of_the_one_last_used() {
    let project = Project::new(&[("Dockerfile", "# syntax=dockerfile-x\nFROM ./lib#a\n"), ("lib", "FROM x AS a\n")]);
    project.link("alias", "lib");
    let mut editor = Editor::with(project, json!(null), json!({}));
    editor.open("lib").open("alias");
    // The editor reloads the second tab when the first is saved.
    for name in ["lib", "alias"] {
        assert_eq!(editor.replace(name, "FROM", "RUM\nFROM").problems(), [format!("{name}:1 RUM: Syntax")]);
    }
    editor.replace("alias", "RUM\n", "");
    assert_eq!(editor.places("definition", "lib", "AS |a"), ["lib:2 a"]);
    editor.close("lib");
    assert_eq!(editor.problems(), NONE);
    assert_eq!(editor.places("definition", "alias", "AS |a"), ["alias:1 a"]);
}

#[test]
fn a_file_past_the_limit_says_so() {
    let mut editor = Editor::new(&[]);
    assert_eq!(editor.set("Dockerfile", &"#".repeat((8 << 20) + 1)).problems(), ["Dockerfile:1: Limit"]);
}

#[test]
fn the_exit_code_says_whether_a_shutdown_came_first() {
    for (shuts_down, code) in [(true, 0), (false, 1)] {
        let project = Project::new(&[]);
        let mut server = LanguageServer::start(project.command("lsp --stdio"));
        assert_eq!(server.request("shutdown", json!(null)).unwrap_err()["code"], -32002);
        server.request("initialize", json!({ "capabilities": {} })).unwrap();
        if shuts_down {
            assert_eq!(server.request("shutdown", json!(null)), Ok(Value::Null));
        }
        server.notify("exit", json!(null));
        assert_eq!(server.exit_code(), Some(code));
    }
}
