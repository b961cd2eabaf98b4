//! What `check` finds without building, and what it marks.

use super::fixture::fixture;

fn marks(text: &str) -> Vec<String> {
    fixture(text).check().marks()
}

#[test]
fn an_error_is_forgiven_only_if_its_own_word_read_an_unknown_variable() {
    for (line, mark) in [
        ("RUN --mount=type=cahce,target=/c echo $HOME", "cahce"),
        ("RUN --mount=type=cahce,target=$HOME r", "cahce"),
        ("COPY --chmod=999 $HOME /", "999"),
        ("EXPOSE $PORT http", "http"),
    ] {
        assert_eq!(marks(&format!("FROM alpine\n{line}")), [format!("InvalidValue: {mark}")]);
    }
    for line in
        ["RUN --mount=type=$KIND,target=/c r", "COPY --chmod=u$MODE a /", "EXPOSE 1-$PORT", "STOPSIGNAL $SIGNAL"]
    {
        assert_eq!(marks(&format!("FROM alpine\n{line}")), [""; 0], "{line}");
    }
    assert_eq!(marks("FROM alpine\nARG KIND=cahce\nRUN --mount=type=$KIND,target=/c r"), ["InvalidValue: $KIND"]);
}

#[test]
fn the_variable_is_marked_and_no_other_word_of_its_name() {
    for line in ["ENV MODE=$MODE", "COPY app /srv/$app", "LABEL a=a \\\n  b=${a}", "COPY <<E /f\nf $f\nE"] {
        let text = format!("FROM scratch\n{line}");
        let outcome = fixture(&text).check();
        let name_start = text.rfind('$').unwrap() + if line.contains('{') { 2 } else { 1 };
        assert_eq!(outcome.diagnostics[0].focus.unwrap().start(), name_start, "{line}");
    }
}

#[test]
fn a_from_with_a_mistake_still_names_its_stage() {
    let text = "FROM --platfrom=x alpine AS build\nFROM build\nCOPY --from=build / /";
    assert_eq!(fixture(text).target("build").check().marks(), ["Syntax: --platfrom"]);
    assert_eq!(marks(text), ["Syntax: --platfrom"]);
    assert_eq!(marks(&format!("FROM ./x#build\n--- x\n{text}")), ["Syntax: --platfrom"]);
}

#[test]
fn the_text_of_unused_stages_is_checked_but_not_built() {
    let library = "FROM a AS unused\nRUN --mount=type=cahce,target=/c r\nCOPY --from=7 / /\nEXPOSE $X\nFROM a";
    let local = format!("FROM ./x AS app\n--- x\n{library}");
    assert_eq!(marks(&local), ["InvalidValue: cahce", "UnknownStage: 7"]);
    assert_eq!(fixture(&local).build().errors(), [""; 0]);

    let advice = ["ErrorInUnusedStage: cahce", "ErrorInUnusedStage: 7"];
    assert_eq!(fixture(&local).target("app").check().marks(), advice);
    assert_eq!(marks(&format!("# check=skip=UnpinnedImport\nFROM https://h/x\n--- https://h/x\n{library}")), advice);
}

#[test]
fn advice_fails_nothing_unless_it_is_named() {
    let with = |options: &str| {
        fixture(&format!("# check={options}\nFROM scratch\nINCLUDE --build-arg=A=$B m\n--- m\nARG A")).build()
    };
    for options in ["error=true", "error=true;experimental=all"] {
        assert_eq!((with(options).errors().len(), with(options).warnings().len()), (0, 1));
    }
    assert!(with("error=true;experimental=UnknownNameInParameter").error().contains("fails the build"));
    assert_eq!(with("skip=UnknownNameInParameter").warnings(), [""; 0]);
}

#[test]
fn a_skip_above_an_import_covers_what_only_it_reaches() {
    let files = "\n--- x\nFROM ./y\n--- y\nFROM a\nMAINTAINER m";
    let skipped = "# check=skip=MaintainerDeprecated\nCOPY --from=./x / /";
    assert_eq!(marks(&format!("FROM a\n{skipped}{files}")), [""; 0]);
    for both in [format!("{skipped}\nCOPY --from=./x / /"), format!("COPY --from=./x / /\n{skipped}")] {
        assert_eq!(marks(&format!("FROM a\n{both}{files}")), ["MaintainerDeprecated: "]);
    }
}
