//! `ENV --from`.

use super::fixture::{build, fixture};

const NODE: &str = "\n--- node\nFROM n\nARG V=22\nENV HOME=/opt/node PATH=/opt/node/bin:$PATH NODE=$V\nRUN never";

#[test]
fn named_variables_come_in_the_order_named_and_nothing_is_built() {
    build(&format!("FROM a\nENV --from=./node NODE HOME\nRUN r{NODE}"))
        .assert_builds("FROM a\nENV NODE=22 HOME=/opt/node\nRUN r");
}

#[test]
fn all_variables_come_in_the_order_of_the_source_and_without_its_args() {
    build(&format!("FROM a\nENV --from=./node --build-arg=V=24\nRUN r{NODE}"))
        .assert_builds("FROM a\nENV PATH=/opt/node/bin:/bin HOME=/opt/node NODE=24\nRUN r");
}

#[test]
fn an_image_gives_literal_values() {
    let outcome = build("FROM a\nENV --from=tool\n--- image:tool\n{\"Env\": [\"A=$HOME 'x'\", \"B=1\", \"B=2\"]}");
    assert_eq!(outcome.config.config.env, ["PATH=/bin", "A=$HOME 'x'", "B=2"]);
    assert_eq!(outcome.sources().len(), 1);
}

#[test]
fn paths_are_joined() {
    let text = "FROM a AS one\nENV PATH=/one:/shared:/bin\nFROM a AS two\nENV PATH=/shared:/two::/two\n\
                FROM a\nENV --from=one PATH\nENV --from=two PATH\nENV --from=one PATH";
    assert_eq!(build(text).config.config.env, ["PATH=/two:/one:/shared:/bin"]);
    let windows = "FROM a AS one\nENV PATH='C:\\one;C:\\w'\nFROM a\nENV PATH='C:\\w'\nENV --from=one PATH";
    assert_eq!(fixture(windows).platform("windows/amd64").build().config.config.env, [r"PATH=C:\one;C:\w"]);
}

#[test]
fn what_the_source_copies_is_not_sent() {
    build("FROM a AS tool\nENV T=1\nCOPY huge /\nFROM a\nENV --from=tool T\nCOPY small /")
        .assert_builds("FROM a\nENV T=1\nCOPY small /");
}

#[test]
fn its_values_can_choose_a_file() {
    let text = format!(
        "FROM a\nARG FIRST=$UNSET\nINCLUDE --optional x$FIRST\nENV --from=./node NODE\nARG N=$NODE\nINCLUDE for-$N\n\
         COPY --from=./tool-$N / /\n--- for-22\nRUN twenty-two\n--- tool-22\nFROM t{NODE}"
    );
    assert_eq!(build(&text).commands(), ["twenty-two FIRST= NODE=22 N=22"]);
    assert_eq!(fixture(&text).check().errors(), [""; 0]);
}

#[test]
fn mistakes() {
    for (text, message) in [
        (
            "FROM a AS t\nENV TOOL_HOME=1\nFROM a\nENV --from=t TOOL_HOM",
            "4: `t` has no ENV `TOOL_HOM` (did you mean `TOOL_HOME`?)",
        ),
        ("FROM a AS t\nARG V=1\nFROM a\nENV --from=t V", "only an ARG"),
        ("FROM a\nENV --from=b A=1", "takes only names"),
        ("FROM a\nENV --form=b A", "did you mean `--from`?"),
        ("FROM a\nENV --from= A=1", "needs a value"),
        ("FROM a AS t\nENV --from=t", "needs itself"),
        ("FROM a\nENV --from=t\nFROM a AS t\nFROM a\nCOPY --from=0 / /", "defined only later"),
        (
            "FROM a\nENV --from=./b X\n--- b\nFROM a\nENV --from=./Dockerfile\n--- Dockerfile\nFROM a\nENV --from=./b X",
            "import cycle",
        ),
        ("FROM a\nONBUILD ENV --from=b A B", "anything but plain Dockerfile"),
    ] {
        let error = build(text).error();
        assert!(error.contains(message), "{text}: {error}");
    }
}

#[test]
fn check_does_not_blame_a_name_that_an_image_may_have() {
    assert_eq!(fixture("FROM a\nENV --from=node NODE_VERSION\nWORKDIR /$NODE_VERSION").check().marks(), [""; 0]);
    assert_eq!(fixture("FROM scratch AS s\nFROM a\nENV --from=s NAME").check().marks(), ["Variable: NAME"]);
}

#[test]
fn a_long_chain_needs_no_stack() {
    let mut text = "FROM scratch AS s0\nENV A=1\n".to_owned();
    for number in 1..=3000 {
        text += &format!("FROM scratch AS s{number}\nENV --from=s{} A\n", number - 1);
    }
    assert_eq!(build(&text).config.config.env[1], "A=1");
}

#[test]
fn flatten_spells_out_what_the_files_set() {
    let text = format!("FROM a\nENV --from=./node HOME PATH NODE\nRUN r{NODE}");
    let (flat, messages) = fixture(&text).flatten();
    assert!(flat.contains("ENV HOME=/opt/node PATH=/opt/node/bin:$PATH NODE=22\n"), "{flat}");
    assert_eq!(messages.marks(), ["UnknownImageEnv: PATH", "FixedArg: PATH", "FixedArg: NODE"]);
    build(&flat).assert_same_as(&build(&text));
    for unknown in ["FROM a\nENV --from=node", "FROM a\nENV --from=node NODE_VERSION"] {
        assert!(fixture(unknown).flatten().1.error().contains("plain Dockerfile can't say"), "{unknown}");
    }
}

#[test]
fn flatten_does_not_guess_the_path_of_a_base_or_the_env_of_a_replaced_stage() {
    let joined = fixture("FROM scratch AS tool\nENV PATH=/tool:/usr/sbin\nFROM a\nENV --from=tool PATH").flatten().1;
    assert_eq!(joined.marks(), ["UnknownImageEnv: PATH"]);
    let replaced = fixture("FROM scratch AS a\nENV A=1\nFROM a AS b\nFROM scratch\nENV --from=b A")
        .context("a", "docker-image://x");
    assert!(replaced.flatten().1.error().contains("the value that an image gives to A"));
}
