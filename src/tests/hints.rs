//! The hints of the errors that people new to modules meet first, and the fixes that go with them.

use super::fixture::fixture;
use crate::base::text::edited;
use crate::tools::fix::fix_of;

/// The fixture has one error. `fixed` is the file that its fix changes, as it is afterwards.
#[track_caller]
fn assert_hints(text: &str, hint: &str, fixed: Option<&str>) {
    let outcome = fixture(text).build();
    assert_eq!(outcome.errors().len(), 1, "{:#?}", outcome.errors());
    let error = outcome.diagnostics.last().unwrap();
    assert_eq!(error.hint.as_deref(), Some(hint), "{}", outcome.error());
    let after = fix_of(error, &outcome.files)
        .map(|fix| edited(&outcome.files[fix.edits[0].span.file].text.content, &fix.edits));
    assert_eq!(after.as_deref().map(str::trim_end), fixed, "{text}");
}

#[test]
fn a_space_before_the_value_of_a_flag() {
    for line in ["INCLUDE --build-arg A=b f", "FROM --build-arg A=b ./f AS g", "COPY --from=./f --build-arg A=b c d"] {
        let fixed = format!("FROM a\n{}", line.replace("arg A", "arg=A"));
        assert_hints(
            &format!("FROM a\n{line}"),
            "no space may stand before the value, so write --build-arg=A=b",
            Some(&fixed),
        );
    }
}

#[test]
fn a_comment_after_an_instruction() {
    for line in ["INCLUDE f", "INCLUDE_ENVS \"a #b\"", "FROM ./f#g AS h"] {
        let hint = "a comment needs a line of its own, so put it above";
        assert_hints(&format!("FROM a\n{line}  # it's why"), hint, Some(&format!("FROM a\n# it's why\n{line}")));
    }
}

#[test]
fn a_comment_after_a_merge() {
    assert_hints("FROM a\nMERGE b # why", "a comment needs a line of its own, so put it above", None);
}

#[test]
fn a_git_url_without_its_prefix() {
    for (written, meant) in [
        ("https://h.io/r.git#v1:lib/x", "git+https://h.io/r.git#v1:lib/x"),
        ("https://h.io/o/r#v1:x", "git+https://h.io/o/r#v1:x"),
        ("git@h.io:o/r.git#v1:x", "git+ssh://git@h.io/o/r.git#v1:x"),
        ("ssh://git@h.io/r#v1:x", "git+ssh://git@h.io/r#v1:x"),
        ("git://h.io/r#v1:x", "git+https://h.io/r#v1:x"),
        ("h.io/o/r.git#v1:x", "git+https://h.io/o/r.git#v1:x"),
    ] {
        let hint = format!("a file in a git repository needs git+, so write {meant}");
        assert_hints(&format!("FROM {written}"), &hint, Some(&format!("FROM {meant}")));
        let included = fixture(&format!("FROM a\nINCLUDE {written}")).build().error();
        assert!(included.contains(&hint), "{included}");
    }
    let hint = "a file in a git repository needs git+, so write git+https://h/r.git#REF:PATH";
    assert_hints("FROM https://h/r.git\n--- https://h/r.git\n<html>", hint, Some("FROM git+https://h/r.git"));
}

#[test]
fn a_stage_after_a_colon() {
    let base = "\n--- base\nFROM a AS build";
    assert_hints(
        &format!("FROM ./base:build{base}"),
        "a stage follows a `#`, so write ./base#build",
        Some("FROM ./base#build"),
    );
    let hint = "INCLUDE takes a whole file; to use one stage, import ./base#build with FROM";
    assert_hints(&format!("INCLUDE ./base:build{base}"), hint, None);
}

#[test]
fn an_env_file_in_a_plain_include() {
    let env = "\n--- app.env\n# Note.\nPASSWORD=secret\nexport B=2";
    let hint = "read a .env file with INCLUDE_ENVS, INCLUDE_ARGS or INCLUDE_LABELS";
    let text = format!("FROM a\nINCLUDE app.env{env}");
    assert_hints(&text, hint, Some("FROM a\nINCLUDE_ENVS app.env"));
    assert!(!fixture(&text).check().shown().contains("secret"));
    assert_hints(&format!("FROM a\nINCLUDE app{env}"), &hint.replace("a .env file", "app.env"), None);
    assert_hints("FROM a\nINCLUDE m\n--- m\nRUNN a=b", "did you mean `RUN`?", Some("RUN a=b"));
}

#[test]
fn a_folder_without_a_dockerfile() {
    for folder in ["./lib", "./lib/"] {
        let hint =
            format!("`{folder}` is a folder without a Dockerfile; name a file in it, such as ./lib/node.dockerfile");
        assert_hints(&format!("FROM {folder}\n--- lib/node.dockerfile\nFROM a\n--- lib/notes"), &hint, None);
    }
    assert_hints("INCLUDE lib\n--- lib/notes", "`lib` is a folder without a Dockerfile; name a file in it", None);
}

#[test]
fn a_url_that_serves_a_web_page() {
    let page = |url: &str| format!("FROM {url}\n--- {url}\n\n<!DOCTYPE html>\n<html lang=\"en\">\n<p>FROM a</p>");
    for (url, raw) in [
        ("https://h/o/src/blob/v1/x", "https://h/o/src/raw/v1/x"),
        ("https://h/a/b/c/-/blob/v1/x", "https://h/a/b/c/-/raw/v1/x"),
    ] {
        assert_hints(&page(url), &format!("the raw file is at {raw}"), Some(&format!("FROM {raw}")));
    }
    let hint = "use the address of the raw file, or git+URL#REF:PATH; the page may also ask for a login";
    assert_hints(&page("https://h/x"), hint, None);

    let as_env = fixture(&page("https://h/x").replacen("FROM", "FROM a\nINCLUDE_ENVS", 1)).build();
    assert_eq!(as_env.warnings(), ["UnpinnedImport Dockerfile:2", "IgnoredEnvLine https://h/x:2"]);
    assert_eq!(as_env.diagnostics[1].hint, Some(format!("this is a web page; {hint}")));
}

#[test]
fn an_image_that_is_a_stage_of_another_file() {
    let files = "\n--- image:build\n!not found\n--- lib.dockerfile\nFROM a AS build\nFROM b\n--- outer\nFROM ./lib\n--- inner\nFROM build";
    let hint =
        |end: &str| format!("`build` is a stage of lib.dockerfile, and each file has its own names; write {end}#build");
    assert_hints(&format!("FROM ./lib\nFROM build{files}"), &hint("./lib"), Some("FROM ./lib\nFROM ./lib#build"));
    assert_hints(
        &format!("FROM ./outer\nCOPY --from=build / /{files}"),
        &hint("/lib.dockerfile"),
        Some("FROM ./outer\nCOPY --from=/lib.dockerfile#build / /"),
    );
    let hint = "`build` is a stage of Dockerfile, and each file has its own names; import this file with --build-context=build=build";
    assert_hints(&format!("FROM a AS build\nFROM ./inner{files}"), hint, None);
}

#[test]
fn a_near_file_name() {
    assert_hints(
        "FROM ./lib/ndoe#a\n--- lib/node\nFROM b AS a",
        "did you mean `./lib/node`?",
        Some("FROM ./lib/node#a"),
    );
}
