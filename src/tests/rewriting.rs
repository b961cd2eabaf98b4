//! What `fmt` and `check --fix` promise of every project: the build stays the same, and a second run changes nothing.

use std::collections::BTreeMap;

use proptest::prelude::*;
use proptest::sample::select;

use super::fixture::{Fixture, fixture};
use super::projects::{project, seeded};
use crate::base::diagnostic::Fix;
use crate::base::text::{FileId, Text, edited, edited_bytes};
use crate::tools::fix::{fix_of, safe_edits};
use crate::tools::format::format;

/// Steps that the fixes have something to say about, or must leave alone.
const UNTIDY_STEPS: &[&str] = &[
    "ENV K v",
    "ENV K a  $A b",
    "ENV K \"a b\"",
    "ENV K 'a' $B c",
    "ENV K \\\n\n  a \\\n\n  # inside\n  ${C:-d e}",
    "LABEL k a\\ b c",
    "EXPOSE 81/TCP 80/Udp",
    "EXPOSE 80/UDP 80/tcp",
    "RUN a  \\\n\n  b <<E\n\n  run  c\nE",
    "ONBUILD env K v ",
    "CMD [ \"a\" ,\"b  c\" ]",
    "HEALTHCHECK --retries=2 cmd  a",
    "# check=skip=LegacyKeyValueFormat\nENV K skipped",
];

/// Ways to write one line untidily. They may well change its meaning, since only what follows is compared.
const HABITS: &[fn(&str) -> String] = &[
    |line| line.to_owned(),
    |line| line.split_once(' ').map_or(line.to_owned(), |(keyword, rest)| format!("{} {rest}", keyword.to_lowercase())),
    |line| line.replace(" AS s", " as S"),
    |line| line.replacen(' ', " \t ", 2),
    |line| line.replacen(' ', " \\\n\n # between\n", 1),
    |line| format!("\n\n  # above \n\t{line}  "),
];

/// The text of a fixture, as a careless hand writes it.
fn untidy_project() -> impl Strategy<Value = String> {
    let choices = prop::collection::vec((select(HABITS), prop::option::weighted(0.4, select(UNTIDY_STEPS))), 40);
    (project(), choices).prop_map(|(text, choices)| {
        let mut lines = Vec::new();
        for (line, (habit, step)) in text.lines().zip(choices.iter().cycle()) {
            let starts_instruction = line.starts_with(char::is_uppercase) && line.contains(' ');
            lines.push(if starts_instruction { habit(line) } else { line.to_owned() });
            if line.starts_with("FROM ") {
                lines.extend(step.map(String::from));
            }
        }
        lines.join("\n")
    })
}

fn file_mut<'a>(project: &'a mut Fixture, name: &str) -> &'a mut Vec<u8> {
    if name == "Dockerfile" { &mut project.root } else { project.files.get_mut(name).unwrap() }
}

/// `None` if `fmt` leaves the file as it is, and says why.
fn formatted(bytes: &[u8]) -> Option<Vec<u8>> {
    let text = Text::decode(bytes);
    edited_bytes(bytes, &text, &format(FileId::ROOT, &text).ok()?).ok()
}

/// Does what `check --fix` does, and says whether that changed a file.
fn fix(project: &mut Fixture) -> bool {
    let outcome = project.check();
    let mut by_name: BTreeMap<&str, Vec<Fix>> = BTreeMap::new();
    for fix in outcome.diagnostics.iter().filter_map(|finding| fix_of(finding, &outcome.files)) {
        let file = &outcome.files[fix.edits[0].span.file];
        // An editor may apply any of them, so each must have its edits in order, and inside the file.
        edited(&file.text.content, &fix.edits);
        by_name.entry(&file.name).or_default().push(fix);
    }
    let mut has_changed = false;
    for (name, fixes) in by_name {
        let bytes = file_mut(project, name);
        let text = Text::decode(bytes);
        let after = edited_bytes(bytes, &text, &safe_edits(&text, &fixes).edits).unwrap_or_else(|_| bytes.clone());
        has_changed |= after != *bytes;
        *bytes = after;
    }
    has_changed
}

/// The digest of the graph and the image config, unless the build fails.
fn result_of(project: &Fixture) -> Option<(Option<String>, Vec<u8>)> {
    let outcome = project.build();
    outcome.definition.as_ref()?;
    Some((outcome.graph(), outcome.config.to_json()))
}

/// `names` are the files to format. Returns whether `--fix` had anything to do.
pub fn assert_rewriting_keeps_its_promise(mut project: Fixture, names: &[&str]) -> bool {
    let before = result_of(&project);
    let assert_same_build = |project: &Fixture, command: &str| {
        assert!(before.is_none() || result_of(project) == before, "{command} has changed the build");
    };
    let (root, files) = (project.root.clone(), project.files.clone());
    let has_fixed = fix(&mut project);
    if has_fixed {
        assert_same_build(&project, "--fix");
        assert!(!fix(&mut project), "a second --fix changes it");
    }

    (project.root, project.files) = (root, files);
    for name in names {
        let bytes = file_mut(&mut project, name);
        let Some(after) = formatted(bytes) else { continue };
        assert_eq!(formatted(&after).as_ref(), Some(&after), "a second fmt changes it");
        assert_eq!(comments(&after), comments(bytes));
        *bytes = after;
    }
    assert_same_build(&project, "fmt");
    has_fixed
}

fn comments(bytes: &[u8]) -> Vec<String> {
    let text = Text::decode(bytes);
    text.content.lines().map(str::trim).filter(|line| line.starts_with('#')).map(Into::into).collect()
}

#[test]
fn fmt_and_fix_keep_every_build_and_need_no_second_run() {
    const CASES: u32 = 200;
    let fixed_projects = std::cell::Cell::new(0);
    proptest!(seeded(CASES), |(text in untidy_project(), has_crlf: bool)| {
        let mut project = fixture(&text).arg("B", "given");
        let names = Vec::from_iter(project.files.keys().cloned().chain(["Dockerfile".into()]));
        for name in &names {
            let bytes = file_mut(&mut project, name);
            if has_crlf {
                *bytes = String::from_utf8_lossy(bytes).replace('\n', "\r\n").into();
            }
            prop_assert!(formatted(bytes).is_some(), "fmt refuses {name}");
        }
        prop_assert_eq!(project.build().errors(), [""; 0]);
        let has_fixed = assert_rewriting_keeps_its_promise(project, &Vec::from_iter(names.iter().map(String::as_str)));
        fixed_projects.set(fixed_projects.get() + u32::from(has_fixed));
    });
    assert!(fixed_projects.get() > CASES / 2, "only {} projects had anything to fix", fixed_projects.get());
}
