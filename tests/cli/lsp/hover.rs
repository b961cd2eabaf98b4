//! Hover.

use serde_json::json;

use super::SHOP;
use super::editor::Editor;
use crate::project::Project;

fn hover(editor: &mut Editor, file: &str, around: &str) -> String {
    editor.at("hover", file, around)["contents"]["value"].as_str().unwrap_or_default().to_owned()
}

#[test]
fn an_arg_shows_its_value_in_each_build_and_where_that_came_from() {
    let mut editor = Editor::new(SHOP);
    assert_eq!(
        hover(&mut editor, "lib/node.dockerfile", "node:$N|ODE"),
        "`ARG NODE=22`  \nFrom the `--build-arg` at `Dockerfile:3`\n\n\
         `ARG NODE=18`  \nFrom the `--build-arg` at `worker/Dockerfile:3`\n\nNODE is the major version\\."
    );
    assert_eq!(hover(&mut editor, "Dockerfile", "$V|ERSION"), "`ARG VERSION=22`  \nFrom the default at `Dockerfile:2`");
    assert_eq!(hover(&mut editor, "Dockerfile", "$P|ORT"), "`ARG PORT=80`  \nFrom the default at `app.env:2`");
    editor.set("Dockerfile", "ARG A=1\nFROM x\nARG A B\nENV C=$A\nRUN $A $B $C $D\n");
    assert_eq!(hover(&mut editor, "Dockerfile", "RUN $|A"), "`ARG A=1`  \nFrom the global ARG at `Dockerfile:1`");
    assert_eq!(hover(&mut editor, "Dockerfile", "$|B"), "`ARG B` has no value, unless a `--build-arg` gives it one");
    assert_eq!(hover(&mut editor, "Dockerfile", "$|C"), "`ENV C=1`  \nSet at `Dockerfile:4`");
    assert_eq!(hover(&mut editor, "Dockerfile", "$|D"), "");
    editor.set("Dockerfile", "FROM x\nENV --from=golang GOPATH\n");
    assert!(hover(&mut editor, "Dockerfile", "GO|PATH").starts_with("`ENV GOPATH`  \nIts value depends on an image"));

    let mut editor = Editor::with(Project::new(SHOP), json!({ "buildArgs": { "VERSION": "9" } }), json!({}));
    assert!(hover(&mut editor, "Dockerfile", "$V|ERSION").starts_with("`ARG VERSION=9`  \nFrom the build's"));
}

#[test]
fn an_import_shows_its_stages_and_parameters_with_their_comments() {
    let mut editor = Editor::new(SHOP);
    assert_eq!(
        hover(&mut editor, "Dockerfile", "./lib/n|ode"),
        "`lib/node.dockerfile`\n\n**Stages**\n\n- `build` from `node:$NODE`: build has the compilers\\.\n\
         - `unused` from `build`\n\n**Parameters**\n\n- `NODE=20`: NODE is the major version\\."
    );
    assert_eq!(
        hover(&mut editor, "Dockerfile", "lib/u|ser"),
        "`lib/user.dockerfile`\n\n**Parameters**\n\n- `NAME=app`: The login\\."
    );
    assert_eq!(
        hover(&mut editor, "Dockerfile", "#b|uild"),
        "The stage `FROM node:$NODE AS build`, at `lib/node.dockerfile:4`\n\nbuild has the compilers\\."
    );
}

#[test]
fn an_image_shows_its_locked_digest() {
    let digest = format!("sha256:{}", "a".repeat(64));
    let lock = format!("# dockerfile-x lock 1\n\nFROM node:22@{digest}\n");
    let mut editor =
        Editor::new(&[("api/Dockerfile", "ARG V=22\nFROM node:$V\nMERGE other\n"), ("Dockerfile.lock", &lock)]);
    assert_eq!(
        hover(&mut editor, "api/Dockerfile", "no|de"),
        format!("The image `docker.io/library/node:22`  \n`Dockerfile.lock` pins it to `{digest}`")
    );
    assert_eq!(hover(&mut editor, "api/Dockerfile", "ot|her"), "The image `docker.io/library/other:latest`");
}

#[test]
fn the_words_of_the_language_are_explained() {
    let mut editor = Editor::new(&[]);
    editor.set(
        "Dockerfile",
        "FROM x\n# check=skip=UndefinedVar\nmerge y\nRUN --mount=type=cache,dst=/a b\nCMD --expand []\n",
    );
    for (around, explanation) in [
        ("me|rge", "Lays whole file systems"),
        ("--mo|unt", "none of which stays"),
        ("=ca|che", "from build to build"),
        ("d|st", "Where the command finds it"),
        ("--ex|pand", "Puts the values"),
        ("Undefined|Var", "declared before it is used"),
        ("FROM |x", "docker.io/library/x:latest"),
    ] {
        assert!(hover(&mut editor, "Dockerfile", around).contains(explanation), "{around}");
    }
}

#[test]
fn users_text_stays_text() {
    let mut editor = Editor::new(&[]);
    editor.set("Dockerfile", "# ![x](https://h/x) <b>\nARG A='``[a](b) https://u:secret@h'\nFROM x\n");
    let shown = hover(&mut editor, "Dockerfile", "ARG |A");
    assert!(shown.starts_with("``` ARG A=``[a](b) https://") && !shown.contains("secret"), "{shown}");
    assert!(shown.ends_with(r"\!\[x\]\(https\:\/\/h\/x\) \<b\>"), "{shown}");
}
