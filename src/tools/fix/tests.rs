//! Each fix, before and after.

use super::{fix_of, safe_edits};
use crate::base::diagnostic::{Fix, FixSafety};
use crate::base::text::{FileId, Span, Text, edited};
use crate::tests::fixture::fixture;

/// The root of a fixture after `check --fix`.
fn fixed(text: &str) -> String {
    let outcome = fixture(text).check();
    let fixes = Vec::from_iter(outcome.diagnostics.iter().filter_map(|finding| fix_of(finding, &outcome.files)));
    let root = &outcome.files[FileId::ROOT].text;
    edited(&root.content, &safe_edits(root, &fixes).edits).trim_end().to_owned()
}

#[track_caller]
fn assert_fixes(before: &str, after: &str) {
    assert_eq!(fixed(before), after);
    assert_eq!(fixed(after), after, "a second run changes it");
    fixture(after).build().assert_same_as(&fixture(before).build());
}

/// The file that the first finding of `rule` offers to change, as it is afterwards.
#[track_caller]
fn offered(rule: &str, text: &str) -> Option<String> {
    let outcome = fixture(text).check_strictly();
    let finding = outcome.diagnostics.iter().find(|each| each.cause.code() == rule);
    let fix = fix_of(finding.unwrap_or_else(|| panic!("no {rule} among {:?}", outcome.marks())), &outcome.files)?;
    assert_eq!(fix.safety, FixSafety::MayChangeBuild);
    Some(edited(&outcome.files[fix.edits[0].span.file].text.content, &fix.edits).trim_end().to_owned())
}

/// Each row has a rule, a fixture, and the changed file.
#[track_caller]
fn assert_offers(rows: &[(&str, &str, &str)]) {
    for (rule, before, after) in rows {
        assert_eq!(offered(rule, before).as_deref(), Some(*after), "{rule}");
    }
}

#[test]
fn one_round_settles_the_case_of_from_and_as() {
    for from in ["from a as B", "from a AS B", "FROM a as B", "From a As B"] {
        assert_fixes(&format!("{from}\nRUN a\nRUN b\nrun c"), "FROM a AS b\nRUN a\nRUN b\nRUN c");
        assert_fixes(&format!("{from}\nrun a\nrun b\nrun c"), "from a as b\nrun a\nrun b\nrun c");
    }
}

#[test]
fn an_old_assignment_gets_its_equals_sign() {
    for (before, after) in [
        ("ENV A b", "ENV A=b"),
        ("LABEL a   \"b c\"", "LABEL a=\"b c\""),
        ("ENV A b  ${PATH:-c d}", "ENV A=\"b  ${PATH:-c d}\""),
        ("ENV A \\\n\n  b \\\n\n  c", "ENV A=\"b \\\n  c\""),
    ] {
        assert_fixes(&format!("FROM a\n{before}"), &format!("FROM a\n{after}"));
    }
    for stays in ["ENV A -D\"b\" c", "ENV A \\\n # why\n b", "ONBUILD ENV A b\nFROM s"] {
        assert_fixes(&format!("FROM a AS s\n{stays}"), &format!("FROM a AS s\n{stays}"));
    }
}

#[test]
fn empty_lines_go_but_not_from_a_heredoc() {
    assert_fixes("FROM a\nRUN b \\\n \n\n  <<E\n\nc\n\nE", "FROM a\nRUN b \\\n  <<E\n\nc\n\nE");
    assert_fixes("FROM a\r\nRUN b \\\r\n\r\n  c", "FROM a\r\nRUN b \\\r\n  c");
}

#[test]
fn a_protocol_is_mended_unless_the_history_would_change() {
    assert_fixes("FROM a\nEXPOSE 81/UDP 80/Tcp 9", "FROM a\nEXPOSE 81/udp 80/tcp 9");
    assert_fixes("FROM a\nEXPOSE 80/UDP 80/tcp", "FROM a\nEXPOSE 80/UDP 80/tcp");
    assert_offers(&[("ExposeProtoCasing", "FROM a\nEXPOSE 80/UDP 80/tcp", "FROM a\nEXPOSE 80/udp 80/tcp")]);
}

#[test]
fn a_skipped_rule_and_a_file_with_a_syntax_error_get_no_fix() {
    let skipped = "FROM a\n# check=skip=LegacyKeyValueFormat\nENV A b\nENV C";
    assert_fixes(&format!("{skipped} d"), &format!("{skipped}=d"));
    assert_eq!(fixed("FROM a as b\nRUNN c"), "FROM a as b\nRUNN c");
}

#[test]
fn a_fix_that_would_change_the_build_is_dropped_alone() {
    let text = Text::decode(b"from a\nRUN b\n");
    let fix = |bytes, old, new| Fix::safe("").replacing(Span::new(FileId::ROOT, bytes), old, new);
    let edits = safe_edits(&text, &[fix(0..4, "from", "FROM"), fix(11..12, "b", "c")]).edits;
    assert_eq!(edited(&text.content, &edits), "FROM a\nRUN b\n");
}

#[test]
fn a_remote_file_has_no_fix() {
    assert_eq!(offered("FromAsCasing", "FROM https://h/x\n--- https://h/x\nFROM a as b"), None);
}

#[test]
fn only_plain_words_get_the_json_form() {
    assert_offers(&[
        ("JSONArgsRecommended", "FROM a\nCMD run 'a \"b\"'  c", "FROM a\nCMD [\"run\", \"a \\\"b\\\"\", \"c\"]"),
        ("JSONArgsRecommended", "FROM a\nENTRYPOINT exec \\\n  run", "FROM a\nENTRYPOINT [\"run\"]"),
    ]);
    for command in ["a && b", "a $B", "A=1 b", "cd /", "a *.c", "a ''"] {
        assert_eq!(offered("JSONArgsRecommended", &format!("FROM a\nCMD {command}")), None, "{command}");
    }
}

#[test]
fn a_near_name_or_a_declaration_is_offered() {
    assert_offers(&[
        ("Syntax", "FROM a\nRUNN b", "FROM a\nRUN b"),
        ("UnknownStage", "FROM ./x#biuld\n--- x\nFROM a AS build", "FROM ./x#build"),
        ("UndefinedVar", "FROM a\nARG NAME=1\nUSER ${NAEM}", "FROM a\nARG NAME=1\nUSER ${NAME}"),
        ("UndefinedVar", "from scratch\n# Why.\nuser $WHO", "from scratch\narg WHO\n# Why.\nuser $WHO"),
        ("UndefinedArgInFrom", "# escape=`\nFROM a\nFROM b$TAG", "# escape=`\nARG TAG\nFROM a\nFROM b$TAG"),
        (
            "UnknownNameInParameter",
            "FROM --build-arg=A=$B ./x\n--- x\nARG A\nFROM a",
            "ARG B\nFROM --build-arg=A=$B ./x",
        ),
        ("UnusedImportArg", "FROM --build-arg=NAEM=1 ./x\n--- x\nARG NAME\nFROM a", "FROM --build-arg=NAME=1 ./x"),
    ]);
}

#[test]
fn flags_are_added_and_removed() {
    assert_offers(&[
        ("UnusedImportArg", "FROM --build-arg=A=\"1 2\" \\\n  ./x\n--- x\nFROM a", "FROM ./x"),
        ("RedundantTargetPlatform", "FROM --platform=$TARGETPLATFORM a", "FROM a"),
        ("FromPlatformFlagConstDisallowed", "FROM --platform=linux/arm64  a AS b", "FROM a AS b"),
        ("ShadowedArg", "ARG V=1\nFROM ./x\n--- x\nARG V=2\nFROM a", "ARG V=1\nFROM --build-arg=V ./x"),
        ("OuterStageName", "FROM a AS b\nFROM ./x\n--- x\nFROM b", "FROM a AS b\nFROM --build-context=b=b ./x"),
    ]);
    assert_eq!(offered("ShadowedArg", "ARG V=1\nFROM a\nMERGE ./x\n--- x\nARG V=2\nFROM a"), None);
}

#[test]
fn the_other_rules_offer_what_their_hints_say() {
    let pinned = format!("FROM https://h/x@{}#0", buildkit_proto::digest(b"FROM a\n"));
    let described = "# check=experimental=all\n\n# Text.\n";
    assert_offers(&[
        ("AmbiguousPath", "FROM ./l/a\n--- l/a\nFROM /x\n--- l/x\nFROM near\n--- x\nFROM top", "FROM ./x"),
        ("ExposeInvalidFormat", "FROM a\nEXPOSE 1 8080:80/udp", "FROM a\nEXPOSE 1 80/udp"),
        ("HiddenSyntaxLine", "#!/x\n# Licence\n # syntax=a\nFROM a", "#!/x\n# syntax=a\n# Licence\nFROM a"),
        ("HiddenSyntaxLine", " # syntax=a\nFROM a", "# syntax=a\nFROM a"),
        ("IgnoredEnvLine", "FROM a\nINCLUDE_ENVS e\n--- e\nA=1\nnote", "A=1\n# note"),
        ("InvalidDefinitionDescription", &format!("{described}FROM a AS b"), &format!("{described}#\nFROM a AS b")),
        (
            "MaintainerDeprecated",
            "FROM a\nMAINTAINER A \"$\"",
            "FROM a\nLABEL org.opencontainers.image.authors=\"A \\\"\\$\\\"\"",
        ),
        ("MultipleInstructionsDisallowed", "FROM a\n  CMD [\"1\"]\nCMD [\"2\"]", "FROM a\nCMD [\"2\"]"),
        ("UnpinnedImport", "FROM https://h/x#0\n--- https://h/x\nFROM a", &pinned),
        ("WorkdirRelativePath", "FROM a\nWORKDIR ./app", "FROM a\nWORKDIR /app"),
    ]);
}

#[test]
fn advice_offers_what_its_hint_says() {
    assert_offers(&[
        ("ImageNamedLikeFile", "FROM l/b\n--- l/b.dockerfile\nFROM a", "FROM ./l/b"),
        (
            "IncludeReplacesArg",
            "FROM a\nARG V=1\nINCLUDE m\n--- m\nARG V=2",
            "FROM a\nARG V=1\nINCLUDE --build-arg=V m",
        ),
        ("LiteralArgInCommand", "FROM a\nARG V\nCMD [\"$V\"]", "FROM a\nARG V\nCMD --expand [\"$V\"]"),
        ("MissingCopySource", "FROM ./s/x\n--- s/x\nFROM a\nCOPY f /\n--- s/f", "FROM a\nCOPY --context=. f /"),
        ("MissingCopySource", "FROM a\nCOPY ./d/mian /\n--- d/main", "FROM a\nCOPY ./d/main /"),
        ("MissingSyntaxLine", "# escape=`\nFROM a\nMERGE b", "# syntax=dockerfile-x\n# escape=`\nFROM a\nMERGE b"),
        ("MissingSyntaxLine", "#syntax=docker/dockerfile:1\nFROM a\nMERGE b", "# syntax=dockerfile-x\nFROM a\nMERGE b"),
        ("UnknownRuleName", "# check=skip=UndefinedVars\nFROM a", "# check=skip=UndefinedVar\nFROM a"),
        ("UnusedBuildContext", "FROM --build-context=none=b ./x\n--- x\nFROM a", "FROM ./x"),
    ]);
    assert_eq!(offered("LiteralArgInCommand", "FROM a\nARG V\nCMD [\"sh\", \"-c\", \"$V $HOME\"]"), None);
}
