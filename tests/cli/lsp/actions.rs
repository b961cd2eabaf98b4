//! Quick fixes, and skipping a rule.

use serde_json::json;

use super::SHOP;
use super::editor::{Editor, list};

fn apply(editor: &mut Editor, around: &str, title: &str) {
    let actions = editor.at("codeAction", "Dockerfile", around);
    let action = list(&actions).iter().find(|action| action["title"] == title);
    editor.apply(&action.unwrap_or_else(|| panic!("no {title} in {actions}"))["edit"]);
}

#[test]
fn a_near_name_is_a_quick_fix() {
    let mut editor = Editor::new(SHOP);
    editor.replace("Dockerfile", "#build", "#biuld");
    apply(&mut editor, "bi|uld", "Write `build`");
    assert_eq!(editor.text("Dockerfile"), SHOP[0].1);
}

#[test]
fn fixing_all_applies_only_what_keeps_the_build() {
    let mut editor = Editor::new(&[("Dockerfile", "FROM x as one\nRUN a\nrun b\nCMD c\n")]);
    let only = json!({ "context": { "diagnostics": [], "only": ["source.fixAll"] } });
    let actions = editor.try_at("codeAction", "Dockerfile", "|FROM", only).unwrap();
    editor.apply(&actions[0]["edit"]);
    assert_eq!(editor.text("Dockerfile"), "FROM x AS one\nRUN a\nRUN b\nCMD c\n");
}

#[test]
fn a_rule_is_skipped_for_one_instruction() {
    for (before, after) in [
        ("FROM x\r\n  ENV |A b\r\nENV C d", "FROM x\r\n# check=skip=LegacyKeyValueFormat\r\n  ENV A b\r\nENV C d"),
        (
            "FROM x\n# check=skip=X\n\nENV |A b\nENV C d",
            "FROM x\n# check=skip=X,LegacyKeyValueFormat\n\nENV A b\nENV C d",
        ),
        // Only the first such comment counts, and an indented `#` does not end the comments above.
        (
            "FROM x\n# check=skip=X\n  #\nENV |A b\nENV C d",
            "FROM x\n# check=skip=X,LegacyKeyValueFormat\n  #\nENV A b\nENV C d",
        ),
        // On the first line, the comment would cover the whole file.
        ("ENV |A b\nENV C d", "\n# check=skip=LegacyKeyValueFormat\nENV A b\nENV C d"),
    ] {
        let mut editor = Editor::new(&[("Dockerfile", &before.replace('|', ""))]);
        apply(&mut editor, before, "Skip LegacyKeyValueFormat here");
        assert_eq!(editor.text("Dockerfile"), after);
        let mut problems = editor.problems();
        problems.retain(|problem| problem.ends_with("LegacyKeyValueFormat"));
        assert!(problems.len() == 1 && problems[0].contains(&format!(":{} ", after.lines().count())), "{problems:?}");
    }
}

#[test]
fn a_rule_is_skipped_for_a_file() {
    for (top, new_top) in [
        ("", "# check=skip=FromAsCasing\n"),
        ("# syntax=dockerfile-x\n\n", "# syntax=dockerfile-x\n# check=skip=FromAsCasing\n\n"),
        ("# check=error=false\n", "# check=skip=FromAsCasing;error=false\n"),
    ] {
        let mut editor = Editor::new(&[("Dockerfile", &format!("{top}FROM x as one\n"))]);
        apply(&mut editor, "a|s one", "Skip FromAsCasing in this file");
        assert_eq!((editor.text("Dockerfile"), editor.problems()), (format!("{new_top}FROM x as one\n"), vec![]));
    }
}
