//! References to the web, to git and to registries.

use crate::compiler::host::memory::MemoryHost;
use crate::tests::fixture::{build, fixture};

#[test]
fn relative_references_stay_in_their_source() {
    for base in ["https://h/", "git+https://h/r.git#v1:", "oci://h.io/r:1#"] {
        let files = format!(
            "\n--- {base}lib/x.dockerfile\nFROM ../top\nINCLUDE /step\n--- {base}top\nFROM a\n--- {base}step\nRUN r\n--- step\nRUN wrong"
        );
        build(&format!("FROM {base}lib/x{files}")).assert_builds("FROM a\nRUN r");
    }
}

#[test]
fn a_remote_file_reaches_nothing_local() {
    let from = |reference: &str| {
        let files = format!("\n--- git+https://h/r#v:x\nFROM {reference}\n--- local\nFROM a\n--- d/local\nFROM a");
        fixture(&format!("FROM --context=./d git+https://h/r#v:x{files}")).context("lib", "local:lib").build().error()
    };
    assert!(from("context://lib/local").contains("can't refer to anything local"));
    assert!(from("../local").contains("leads out of its remote source"));
    assert!(from("/local").contains("no file is at `/local`; tried git+https://h/r#v:local,"));
}

#[test]
fn the_warning_gives_a_pinned_reference_that_does_not_warn() {
    let (content, commit) = ("FROM a AS s\n", MemoryHost::COMMIT);
    let web = format!("https://h/x.dockerfile@{}#s", buildkit_proto::digest(content.as_bytes()));
    for (written, pinned) in
        [("https://h/x#s", web), ("git+ssh://git@h/r#main:x", format!("git+ssh://git@h/r#{commit}:x.dockerfile"))]
    {
        let names = [
            "https://h/x.dockerfile",
            "git+ssh://git@h/r#main:x.dockerfile",
            &format!("git+ssh://git@h/r#{commit}:x.dockerfile"),
        ];
        let files = names.map(|name| format!("\n--- {name}\nFROM a AS s")).concat();
        let outcome = build(&format!("FROM {written}{files}"));
        assert!(
            outcome.diagnostics[0].message.ends_with(&format!("pin it as {pinned}")),
            "{}",
            outcome.diagnostics[0].message
        );
        assert_eq!(build(&format!("FROM {pinned}{files}")).diagnostics.len(), 0);
    }
}

#[test]
fn optional_forgives_no_failed_fetch_and_takes_no_pin() {
    build("FROM a\nINCLUDE --optional https://h/gone").assert_builds("FROM a");
    assert_eq!(
        build("FROM a\nINCLUDE --optional https://h/x\n--- https://h/x\n!refused").error(),
        "Dockerfile:2: can't fetch https://h/x: refused"
    );
    assert!(
        build(&format!("INCLUDE --optional https://h/x@sha256:{}", "0".repeat(64)))
            .error()
            .contains("can't go with a pinned URL")
    );
}

#[test]
fn a_cycle_across_sources() {
    let error =
        build("FROM https://h/x\n--- https://h/x\nFROM oci://h.io/r:1#y\n--- oci://h.io/r:1#y\nFROM https://h/x")
            .error();
    assert!(error.starts_with("oci://h.io/r:1#y:1 < https://h/x:1 < Dockerfile:1: import cycle: https://h/x → oci://h.io/r:1#y → https://h/x"), "{error}");
}

#[test]
fn no_password_is_shown() {
    let text = "FROM https://u:secret@h/x\nRUN --mount=from=https://u:secret@h/x,target=/m r\n--- https://u:******@h/x\nFROM a\nRUN s";
    let outcome = build(text);
    let shown = format!("{:?} {:?}", outcome.diagnostics[0].message, outcome.definition().metadata);
    let sources = outcome
        .definition()
        .source
        .iter()
        .flat_map(|map| &map.infos)
        .map(|info| format!("{} {}", info.filename, String::from_utf8_lossy(&info.data)));
    for text in sources.chain([shown, build("FROM https://u:secret@h/gone").error()]) {
        assert!(text.contains("u:******@h") && !text.contains("secret"), "{text}");
    }
}

#[test]
fn a_step_of_another_file_shows_no_password_that_a_variable_brings() {
    let outcome =
        build("FROM a\nENV KEY=secret\nINCLUDE x\n--- x\nADD https://u:$KEY@h/x /\nRUN get https://h/?token=$KEY");
    let names = outcome.step_names().join("\n");
    assert!(names.contains("u:******@h") && names.contains("token=******") && !names.contains("secret"), "{names}");
}

#[test]
fn a_checksum_pins_a_tag_and_a_suggested_pin_keeps_the_options() {
    let commit = MemoryHost::COMMIT;
    let with =
        |query: &str| build(&format!("FROM git+https://h/r.git?{query}#v1:x\n--- git+https://h/r.git#v1:x\nFROM a"));
    assert_eq!(with(&format!("checksum={commit}")).warnings(), [""; 0]);
    assert!(with("submodules=false").diagnostics[0].message.ends_with(&format!("r.git?submodules=false#{commit}:x")));
}
