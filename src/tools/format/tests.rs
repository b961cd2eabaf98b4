//! The style, example by example.

use super::format;
use crate::base::text::{FileId, Text, edited};

fn formatted(text: &str) -> String {
    edited(text, &format(FileId::ROOT, &Text::decode(text.as_bytes())).unwrap())
}

#[track_caller]
fn assert_formats(before: &str, after: &str) {
    assert_eq!(formatted(before), after);
    assert_eq!(formatted(after), after, "a second run changes it");
}

#[track_caller]
fn assert_stays(text: &str) {
    assert_formats(text, text);
}

#[test]
fn keywords_get_capitals_and_words_one_space() {
    assert_formats(
        "  from\t--platform=$P   ./lib#b  as  App \n\tinclude  --optional  \"a  b\"\nmerge a   ./b\nenv  A=\"1  2\"   B=3",
        "FROM --platform=$P ./lib#b AS App\nINCLUDE --optional \"a  b\"\nMERGE a ./b\nENV A=\"1  2\" B=3\n",
    );
    assert_formats("healthcheck  --retries=1  cmd  a  b\n", "HEALTHCHECK --retries=1 CMD a  b\n");
    assert_formats("env  A   b  c\nworkdir  /a  b\n", "ENV A b  c\nWORKDIR /a  b\n");
    assert_formats("ru\\\nn a\n", "RU\\\nN a\n");
}

#[test]
fn a_json_array_is_spaced_except_in_run() {
    assert_formats("CMD [ \"a  b\" ,\"c\" ]\nCOPY [\"a\",\"b\"]\n", "CMD [\"a  b\", \"c\"]\nCOPY [\"a\", \"b\"]\n");
    assert_formats("CMD [\\\n\"a\",\\\n \"b\"\\\n ]\nCMD [ ]\n", "CMD [ \\\n    \"a\", \\\n    \"b\" \\\n]\nCMD []\n");
    assert_stays("RUN [ \"a\",\"b\" ]\nCMD [ -f a ]  &&  b\n");
}

#[test]
fn continued_lines_are_indented_and_keep_their_comments() {
    assert_formats(
        "ENV A=1   \\  \n\n# why \n\tB=2\\\n C=3\nRUN --network=none\\\n  make\n",
        "ENV A=1 \\\n    # why\n    B=2 \\\n    C=3\nRUN --network=none \\\n    make\n",
    );
    assert_formats("# escape=`\ncopy a\\  `\n b\\\n", "# escape=`\nCOPY a\\ `\n    b\\\n");
}

#[test]
fn the_inside_of_a_command_a_heredoc_a_quote_and_a_trigger_stays() {
    assert_formats(
        "run  --network=none \\\n  a  \\ \n\n # c\n  b  \n",
        "RUN --network=none \\\n  a  \\ \n\n # c\n  b\n",
    );
    assert_formats("copy  <<E   /f \n  run  a \n\n\nE", "COPY <<E /f\n  run  a \n\n\nE\n");
    assert_formats("onbuild   run  a \n", "ONBUILD run  a \n");
    assert_stays("LABEL a=\"b \\\n  c\" \\\n  d=e\nCOPY --  a b\nCOPY a\u{a0} b\n");
}

#[test]
fn empty_lines_are_single_and_set_stages_apart() {
    assert_formats(
        "\n\nARG A\nFROM a AS b\nFROM c\n \n\n  # one \nRUN d\n# two\nFROM e\n\n# end\n\n\n",
        "ARG A\nFROM a AS b\nFROM c\n\n# one\nRUN d\n\n# two\nFROM e\n\n# end\n",
    );
    assert_formats(" \n\n", "");
}

#[test]
fn no_comment_becomes_a_directive_or_stops_being_one() {
    assert_formats("\n\n# escape=`\nfrom a\n", "\n# escape=`\nFROM a\n");
    assert_stays("#syntax = a \n  # check=error=true\n\n # escape=`\nFROM a\n");
    assert_stays(" #!/bin/x\n# syntax=a\nFROM a\n# check=skip=all\n  #\nCMD b\n");
}

#[test]
fn line_ends_stay() {
    assert_formats("from a \r\nrun b\nfrom c \\\r\n as d", "FROM a\r\nRUN b\n\r\nFROM c \\\r\n    AS d\r\n");
}

#[test]
fn a_lock_is_no_dockerfile() {
    assert_stays("# dockerfile-x lock 1\n\n\nfrom  a\n");
}

#[test]
fn a_syntax_error_is_reported() {
    let errors = format(FileId::ROOT, &Text::decode(b"from a\nrunn b\nRUN <<E\n")).unwrap_err();
    let messages: Vec<&str> = errors.iter().map(|error| error.message.as_str()).collect();
    assert_eq!(messages, ["unknown instruction `runn`", "the heredoc `E` never ends"]);
}
