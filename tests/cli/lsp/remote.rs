//! Remote libraries, which are fetched only when the user asks.

use dockerfile_x_integration::Repository;
use serde_json::{Value, json};

use super::editor::{Editor, list};
use crate::site::Site;

fn fetch(editor: &mut Editor) -> Result<Value, Value> {
    let actions = editor.at("codeAction", "Dockerfile", "FR|OM");
    editor.server.request("workspace/executeCommand", actions[0]["command"].clone())
}

#[test]
fn a_library_is_fetched_by_a_code_action_and_opens_read_only() {
    let site = Site::start();
    let url = site.serve("/node.dockerfile", 200, "FROM x AS base\nFROM base AS build\nMAINTAINER me\n");
    let root = format!("# syntax=dockerfile-x\n# check=skip=UnpinnedImport\nFROM {url}#build\n");
    let mut editor = Editor::new(&[("Dockerfile", &root)]);
    assert_eq!(editor.open("Dockerfile").problems(), [format!("Dockerfile:3 {url}: NotFetched")]);
    for method in ["hover", "definition", "completion", "codeAction"] {
        editor.at(method, "Dockerfile", "#b|uild");
    }
    assert_eq!(site.requests(), 0);

    fetch(&mut editor).unwrap();
    let requests = site.requests();
    assert_eq!(editor.problems(), [format!("Dockerfile:3 FROM {url}#build: MaintainerDeprecated")]);
    assert_eq!(list(&editor.at("completion", "Dockerfile", "#b|uild")["items"]).len(), 2);
    let definition = editor.at("definition", "Dockerfile", "#b|uild");
    let copy = editor.name_of(&definition[0]["uri"]);
    assert_eq!(editor.show(&definition[0]["uri"], &definition[0]["range"]), format!("{copy}:2 build"));
    assert!(copy.ends_with("/node.dockerfile") && std::fs::metadata(&copy).unwrap().permissions().readonly());

    assert_eq!(editor.places("definition", &copy, "FROM b|ase"), [format!("{copy}:1 base")]);
    assert_eq!(editor.problems().len(), 2);
    assert_eq!(editor.at("codeAction", &copy, "MAIN|TAINER"), json!([]));
    let refusal = editor.try_at("rename", "Dockerfile", "#b|uild", json!({ "newName": "b" })).unwrap_err();
    assert!(refusal["message"].as_str().unwrap().contains("remote or generated file"));
    assert_eq!(site.requests(), requests);
}

#[test]
fn names_are_followed_into_a_repository_and_an_artifact_after_a_restart() {
    let repository = Repository::new("--- lib/node.dockerfile\nFROM ./os#base AS build\n--- lib/os\nFROM x AS base");
    let site = Site::start();
    let (git, artifact) = (format!("git+{}#v1:lib/node", repository.url()), site.artifact("jq", "FROM x AS jq\n"));
    let root =
        format!("# syntax=dockerfile-x\n# check=skip=UnpinnedImport\nFROM {git}#build\nMERGE {artifact}#jq#jq\n");
    let mut editor = Editor::new(&[("Dockerfile", &root)]);
    let unfetched = [format!("Dockerfile:3 {git}: NotFetched"), format!("Dockerfile:4 {artifact}#jq: NotFetched")];
    assert_eq!(editor.open("Dockerfile").problems(), unfetched);
    assert_eq!((repository.server.requests().len(), site.requests()), (0, 0));
    fetch(&mut editor).unwrap();

    let requests = (repository.server.requests().len(), site.requests());
    let mut editor = Editor::with(editor.project, json!(null), json!({}));
    assert_eq!(editor.open("Dockerfile").problems(), [""; 0]);
    assert!(editor.places("definition", "Dockerfile", "#jq#j|q")[0].ends_with("/jq.dockerfile:1 jq"));
    let definition = editor.at("definition", "Dockerfile", "#b|uild");
    let copy = editor.name_of(&definition[0]["uri"]);
    assert!(editor.places("definition", &copy, "#b|ase")[0].ends_with("/os.dockerfile:1 base"));
    assert_eq!((repository.server.requests().len(), site.requests()), requests);
}

#[test]
fn a_failed_fetch_names_its_cause_and_can_be_tried_again() {
    for (status, cause, code) in [(403, "403", "FetchFailed"), (404, "node.dockerfile", "MissingFile")] {
        let site = Site::start();
        let url = site.serve("/node.dockerfile", status, "");
        let root = format!("# syntax=dockerfile-x\n# check=skip=UnpinnedImport\nFROM {url}\n");
        let mut editor = Editor::new(&[("Dockerfile", &root)]);
        assert!(fetch(&mut editor).unwrap_err()["message"].as_str().unwrap().contains(cause));
        assert_eq!(editor.problems(), [format!("Dockerfile:3 {url}: {code}")]);

        site.serve("/node.dockerfile", 200, "FROM x\n");
        fetch(&mut editor).unwrap();
        assert_eq!(editor.problems(), [""; 0]);
    }
}
