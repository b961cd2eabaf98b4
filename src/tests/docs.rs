//! The manual against the code.

use std::fs;
use std::path::Path;

use super::fixture::fixture;
use crate::compiler::lint::rules::RULES;

#[test]
fn each_rule_has_an_entry() {
    let manual = fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join("docs/checks.md")).unwrap();
    for rule in RULES {
        assert!(manual.contains(&format!("| `{}` |", rule.name)), "docs/checks.md lacks {}", rule.name);
    }
}

/// The files to which the manual's examples refer, in the form of a fixture.
const FILES_OF_EXAMPLES: &str = include_str!("manual_files.txt");

/// Each block that a page marks as `dockerfile`, with the number of its first line.
fn examples(page: &str) -> Vec<(usize, String)> {
    let mut examples = Vec::new();
    let mut lines = page.lines().zip(1..);
    while let Some((line, number)) = lines.next() {
        if line.trim() == "```dockerfile" {
            let block = lines.by_ref().map(|(line, _)| line).take_while(|line| line.trim() != "```");
            examples.push((number + 1, Vec::from_iter(block).join("\n")));
        }
    }
    examples
}

/// An example may be only some steps of a stage. It may also hold further files, each under `# NAME.dockerfile`.
fn as_fixture(example: &str) -> String {
    let mut root_and_files = String::new();
    for line in example.lines() {
        match line.strip_prefix("# ").filter(|name| name.ends_with(".dockerfile") && !name.contains(' ')) {
            Some(name) if !root_and_files.is_empty() => root_and_files += &format!("--- {name}\n"),
            _ => root_and_files += &format!("{line}\n"),
        }
    }
    if !example.lines().any(|line| line.starts_with("FROM ")) {
        let first_step = example.lines().take_while(|line| line.starts_with('#')).map(|line| line.len() + 1).sum();
        root_and_files.insert_str(first_step, "FROM alpine:3.22\n");
    }
    // Of two files with one name the later counts, and that must be the example's own.
    let (root, own_files) = root_and_files.split_at(root_and_files.find("\n--- ").unwrap_or(root_and_files.len()));
    let text = format!("{root}\n{FILES_OF_EXAMPLES}{own_files}");
    text.replace("HEX", &"a".repeat(64)).replace("=COMMIT", &format!("={}", "a".repeat(40)))
}

#[test]
fn each_dockerfile_of_the_manual_compiles() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let mut pages = vec![root.join("README.md")];
    pages.extend(fs::read_dir(root.join("docs")).unwrap().map(|entry| entry.unwrap().path()));
    pages.retain(|page| page.extension().is_some_and(|extension| extension == "md"));

    let (mut count, mut failures) = (0, Vec::new());
    for page in pages {
        for (line, example) in examples(&fs::read_to_string(&page).unwrap()) {
            count += 1;
            // One example is a macro that requires this value.
            let outcome = fixture(&as_fixture(&example)).arg("PACKAGES", "curl").build();
            if outcome.definition.is_none() {
                failures.push(format!("{}:{line}: {:?}", page.display(), outcome.errors()));
            }
        }
    }
    assert!(count > 0, "no example was found");
    assert!(failures.is_empty(), "{}\nAdd a missing file to src/tests/manual_files.txt.", failures.join("\n"));
}
