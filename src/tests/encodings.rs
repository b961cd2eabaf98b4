//! Files as people save them.

use crate::tests::fixture::{build, fixture};

const PROJECT: &str = "FROM ./x\nINCLUDE_ENVS e\nCOPY . /\nRUN <<EOF\necho é\nEOF\n\
    --- x\n# escape=`\nFROM a\nRUN b `\n  c\nCOPY <<-EOF /f\n\tline\n\tEOF\nONBUILD RUN <<EOF\nlater\nEOF\n\
    --- e.env\nA=é\nB=\"1\n2\"\n--- .dockerignore\né\n!b";

fn utf16(text: &str, unit: fn(u16) -> [u8; 2]) -> Vec<u8> {
    format!("\u{feff}{text}").encode_utf16().flat_map(unit).collect()
}

#[test]
fn every_way_of_saving_gives_the_same_build() {
    let ways: [fn(&str) -> Vec<u8>; 6] = [
        |text| text.replace('\n', "\r\n").into(),
        |text| text.trim_end().into(),
        |text| format!("\u{feff}{text}").into(),
        |text| utf16(&text.replace('\n', "\r\n"), u16::to_le_bytes),
        |text| utf16(text, u16::to_be_bytes),
        |text| [text.as_bytes(), b"\n  \n# caf\xe9\n"].concat(),
    ];
    for save in ways {
        let mut project = fixture(PROJECT);
        for bytes in project.files.values_mut().chain([&mut project.root]) {
            *bytes = save(std::str::from_utf8(bytes).unwrap());
        }
        project.build().assert_same_as(&build(PROJECT));
    }
}

#[test]
fn keywords_in_any_case_and_trailing_spaces() {
    build("fRoM ./x  \n\n  include_envs e \t\nMerge ./x \n--- x\nfrom a \n--- e\nA=1 ")
        .assert_builds("FROM a\nENV A=1\nMERGE a");
}

#[test]
fn a_windows_stage_keeps_its_heredocs_as_saved() {
    assert_eq!(fixture("FROM a\r\nRUN <<E\r\nx\r\nE\r").platform("windows/amd64").build().commands(), ["x\r\n"]);
}

#[test]
fn other_bytes_are_an_error_at_their_line() {
    for (name, bytes, place) in [
        ("x", &b"FROM a\nRUN b \\\n caf\xe9"[..], "x:3"),
        ("x", b"F\0R\0O\0M\0", "x:1"),
        ("e.env", b"\nA=\xe9", "e.env:2"),
        (".dockerignore", b"\xe9", ".dockerignore:1"),
    ] {
        let mut project = fixture(PROJECT);
        project.files.insert(name.into(), bytes.into());
        let error = project.build().error();
        assert!(error.starts_with(place) && error.contains("UTF-8"), "{error}");
    }
}
