//! Files that a stage generates, which an editor never runs.

use serde_json::json;

use super::editor::Editor;
use crate::project::Project;

const ROOT: &str = "# syntax=dockerfile-x\nARG V=1\nFROM x AS plan\nFROM x AS base\nINCLUDE stage://plan/steps\n\
                    FROM --build-arg=V --build-context=os=base stage://plan/app#web\n";

#[test]
fn without_the_files_their_stage_is_still_followed_and_renamed() {
    let mut editor = Editor::new(&[("Dockerfile", ROOT), ("other/Dockerfile", "FROM x\n")]);
    assert_eq!(editor.open("Dockerfile").problems(), ["Dockerfile:5 stage://plan/steps: UnknownGeneratedFile"]);
    assert_eq!(editor.places("definition", "Dockerfile", "//pl|an/app"), ["Dockerfile:3 plan"]);
    for (around, name) in [("AS p|lan", "plugin"), ("AS b|ase", "system")] {
        let edit = editor.try_at("rename", "Dockerfile", around, json!({ "newName": name })).unwrap();
        editor.apply(&edit);
    }
    assert_eq!(editor.text("Dockerfile"), ROOT.replace("plan", "plugin").replace("base", "system"));
    let refusal = editor.try_at("rename", "Dockerfile", "ARG |V", json!({ "newName": "W" })).unwrap_err();
    assert_eq!(refusal["message"], "At Dockerfile:6, V is passed to a file that is not known. Write V=$V there.");
}

#[test]
fn a_folder_in_the_settings_stands_for_the_output_and_is_never_edited() {
    let app = "ARG V\nFROM os AS web\n";
    let files = [("Dockerfile", ROOT), ("out/steps", "RUM a\n"), ("out/app", app), ("other/Dockerfile", "FROM x\n")];
    let mut editor = Editor::with(Project::new(&files), json!({ "generated": { "plan": "out" } }), json!({}));
    assert_eq!(editor.open("other/Dockerfile").problems(), [""; 0]);
    assert_eq!(editor.open("Dockerfile").problems(), ["Dockerfile:5 INCLUDE stage://plan/steps: Syntax"]);
    assert_eq!(editor.places("definition", "Dockerfile", "#w|eb"), ["out/app:2 web"]);
    let refusal = editor.try_at("rename", "Dockerfile", "#w|eb", json!({ "newName": "b" })).unwrap_err();
    assert!(refusal["message"].as_str().unwrap().contains("generated file"));
    assert!(!editor.project.path("out/app").metadata().unwrap().permissions().readonly());
}
