//! Completion, always in a line that is half typed.

use super::SHOP;
use super::editor::{Editor, edited, list};

/// The labels for `line`, typed at the end of the root.
fn offered(editor: &mut Editor, line: &str) -> Vec<String> {
    editor.set("Dockerfile", &format!("{}{}", SHOP[0].1, line.replace('|', "")));
    let found = editor.at("completion", "Dockerfile", &format!("/a /b\n{line}"));
    list(&found["items"]).iter().map(|item| item["label"].as_str().unwrap().to_owned()).collect()
}

#[test]
fn the_words_of_the_language_fit_their_place() {
    let mut editor = Editor::new(SHOP);
    for (line, fitting, unfitting) in [
        ("|", "INCLUDE_ENVS", "--from="),
        ("ONBUILD CO|", "COPY", "--from="),
        ("COPY --|", "--context=", "--mount="),
        ("RUN \\\n  # a note\n  -|", "--mount=", "--from="),
        ("ONBUILD RUN --|", "--network=", "--from="),
        ("ENV --|", "--from=", "--link"),
        ("CMD --| []", "--expand", "--from="),
        ("RUN --network=|", "none", "cache"),
        ("RUN --mount=|", "context=", "sharing="),
        ("RUN --mount=type=|", "secret", "target="),
        ("RUN --mount=type=cache,| make", "sharing=", "type="),
        ("# check=skip=FromAsCasing,J|", "JSONArgsRecommended", "COPY"),
        ("# check=|", "skip=", "all"),
    ] {
        let labels = offered(&mut editor, line);
        assert!(labels.contains(&fitting.into()) && !labels.contains(&unfitting.into()), "{line}: {labels:?}");
    }
    for line in ["RUN echo --|", "# a note |", "RUN <<E\nCO|\nE", "COPY a |"] {
        assert_eq!(offered(&mut editor, line), [""; 0], "{line}");
    }
}

#[test]
fn paths_are_those_that_the_instruction_can_use() {
    let mut editor = Editor::new(SHOP);
    for (line, labels) in [
        ("INCLUDE lib/|", &["node", "tools", "user"][..]),
        ("FROM ./|", &["lib/", "worker/"]),
        ("RUN --mount=from=/worker/|", &["Dockerfile"]),
        ("INCLUDE_ENVS |", &["app", "lib/", "worker/"]),
        ("COPY --context=./|", &["lib/", "worker/"]),
        ("RUN --mount=context=./|", &["lib/", "worker/"]),
        ("COPY --context=./worker |", &["Dockerfile"]),
        ("RUN --mount=context=/,source=worker/D|", &["Dockerfile"]),
        ("COPY lib/t|", &["node.dockerfile", "tools.dockerfile", "user.dockerfile"]),
    ] {
        assert_eq!(offered(&mut editor, line), labels, "{line}");
    }
    editor.set("lib/user.dockerfile", "INCLUDE ./");
    assert_eq!(editor.at("completion", "lib/user.dockerfile", "./|")["items"][1]["label"], "tools");
}

#[test]
fn the_sources_of_an_imported_file_lie_in_the_context_that_it_is_given() {
    let files =
        [("Dockerfile", "FROM --context=./api ./api\n"), ("api/Dockerfile", "FROM x\nCOPY "), ("api/main.go", "")];
    let found = Editor::new(&files).at("completion", "api/Dockerfile", "COPY |");
    assert_eq!(Vec::from_iter(list(&found["items"]).iter().map(|item| &item["label"])), ["Dockerfile", "main.go"]);
}

#[test]
fn stages_and_parameters_come_from_the_file_that_is_named() {
    let mut editor = Editor::new(SHOP);
    for (line, labels) in [
        ("FROM ./lib/node#|", &["build", "unused"][..]),
        ("MERGE ./lib/tools ./lib/node#b| ./lib/tools", &["build", "unused"]),
        ("COPY --from=./lib/tools#| a b", &["jq"]),
        ("FROM --build-arg=| ./lib/node", &["NODE"]),
        ("COPY --build-context=a=./lib/tools --from=./lib/node --build-arg=N| a b", &["NODE"]),
        ("INCLUDE --build-arg=| lib/user", &["NAME"]),
        ("FROM --build-context=| ./lib/node", &["build", "unused"]),
        ("COPY --from=|", &["app", "./", "stage://"]),
        ("ENV --from=|", &["app", "./", "stage://"]),
        ("ENV --from=./lib/node --build-arg=|", &["NODE"]),
        ("FROM x AS go\nENV GOROOT=/go CGO=0\nARG NO=1\nFROM x\nENV --from=go |", &["PATH", "GOROOT", "CGO"]),
        ("FROM x AS go\nENV GOROOT=/go CGO=0\nARG NO=1\nFROM x\nENV --from=go CGO GO|", &["PATH", "GOROOT", "CGO"]),
        ("FROM ./lib/tools#j|", &["jq"]),
        ("COPY --from=./lib/tools#|", &["jq"]),
        ("ADD --from=./lib/tools#j| a\nRUN b", &["jq"]),
        ("COPY --from=./lib/node \\\n  --build-arg=| \nRUN b", &["NODE"]),
        ("FROM x AS own\nINCLUDE stage://|", &["app", "own"]),
    ] {
        assert_eq!(offered(&mut editor, line), labels, "{line}");
    }
    offered(&mut editor, "FROM --build-arg=| ./lib/node");
    let item = &editor.at("completion", "Dockerfile", "--build-arg=| ")["items"][0];
    assert_eq!(
        (&item["detail"], &item["documentation"]["value"]),
        (&"20".into(), &r"NODE is the major version\.".into())
    );
}

#[test]
fn variables_are_those_that_the_word_sees() {
    let mut editor = Editor::new(SHOP);
    for (line, seen, unseen) in [
        ("ENV OWN=1\nRUN echo $|", &["OWN", "PORT", "NODE"][..], &["VERSION", "NAME", "TARGETARCH"][..]),
        ("ARG OWN\nCOPY ${|\nARG LATER", &["OWN"], &["LATER"]),
        ("RUN <<E\necho $P|\nE", &["PORT"], &["VERSION"]),
        ("ENV OWN=1\nINCLUDE lib/$|", &["VERSION", "TARGETARCH"], &["OWN"]),
        ("ARG |", &["VERSION", "TARGETARCH"], &["PORT"]),
        ("ARG A TARG|", &["TARGETARCH"], &["PORT"]),
        ("FROM x:$|", &["VERSION", "BUILDPLATFORM"], &["PORT"]),
        ("ENV OWN=1\nCMD echo $|", &["OWN"], &["PORT"]),
    ] {
        let labels = offered(&mut editor, line);
        let has = |name: &&str| labels.contains(&name.to_string());
        assert!(seen.iter().all(has) && !unseen.iter().any(has), "{line}: {labels:?}");
    }
}

#[test]
fn a_choice_replaces_what_was_typed() {
    let mut editor = Editor::new(SHOP);
    for (text, label, result) in [
        ("FROM x\nLABEL a=😀\nCOPY --chown=é --li|", "--link", "FROM x\nLABEL a=😀\nCOPY --chown=é --link"),
        ("FROM x\nRUN <<EOF\nWORK|", "WORKDIR", "FROM x\nRUN <<EOF\nWORKDIR"),
        ("FROM ./lib/no|", "node", "FROM ./lib/node"),
    ] {
        let found = editor.set("Dockerfile", &text.replace('|', "")).at("completion", "Dockerfile", text);
        let item = list(&found["items"]).iter().find(|item| item["label"] == label).expect(text);
        assert_eq!(edited(&editor.text("Dockerfile"), &[item["textEdit"].clone()].into()), result);
    }
}
