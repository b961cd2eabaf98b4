//! `CMD --expand` and `ENTRYPOINT --expand`.

use super::fixture::{build, fixture};

const SERVICE: &str = r#"FROM a
ARG S=api
ENV E="a b"
ENTRYPOINT --expand ["/bin/${S}", "'$E'", "\\$S", "${NONE:-x}"]
CMD --expand=false ["$S"]"#;

#[test]
fn each_string_is_expanded_as_a_heredoc_is() {
    build(SERVICE).assert_builds(
        "FROM a\nARG S=api\nENV E=\"a b\"\nENTRYPOINT [\"/bin/api\", \"'a b'\", \"$S\", \"x\"]\nCMD [\"$S\"]",
    );
}

#[test]
fn a_value_stays_one_argument() {
    let outcome = fixture("FROM a\nARG S\nCMD --expand [\"$S\"]").arg("S", "\", \"$PATH").build();
    assert_eq!(outcome.config.config.cmd, ["\", \"$PATH"]);
}

#[test]
fn mistakes() {
    assert_eq!(fixture("FROM a\nCMD --expand run $A").check().marks(), ["Syntax: --expand"]);
    assert!(build("FROM a\nONBUILD CMD --expand [\"a\"]").error().contains("plain Dockerfile"));
    assert!(build("FROM a\nCMD --expand [\"${A:?needed}\"]").error().contains("needed"));
    assert_eq!(build("FROM a\nARG NAME\nCMD --expand [\"$NAM\"]").warnings(), ["UndefinedVar Dockerfile:3"]);
}

#[test]
fn flatten_spells_the_values_out_and_warns_of_those_that_could_change() {
    let (flat, messages) = fixture(&SERVICE.replace("CMD --expand=false", "CMD")).flatten();
    build(&flat).assert_same_as(&build(SERVICE));
    assert_eq!(messages.marks(), ["FixedArg: S", "UnknownImageEnv: NONE"]);
    build(&fixture(SERVICE).flatten().0).assert_same_as(&build(SERVICE));
    assert!(!fixture(SERVICE).flatten().0.contains("--expand"));
    let (_, messages) = fixture("FROM --build-arg=S=web ./s\n--- s\nFROM a\nARG S\nCMD --expand [\"$S\"]").flatten();
    assert_eq!(messages.marks(), ["OverridableParameter: S"]);
}
