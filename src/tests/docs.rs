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

/// The name in a comment such as `# lib/go.dockerfile`, which says that this file follows.
fn file_named_by(line: &str) -> Option<&str> {
    let first_word = line.strip_prefix("# ")?.split([' ', ',']).next()?;
    first_word.ends_with(".dockerfile").then_some(first_word)
}

/// The files that the examples of a page spell out, in the form of a fixture.
fn files_in(examples: &[(usize, String)]) -> String {
    let mut files = String::new();
    for (_, example) in examples {
        for line in example.lines().skip_while(|line| file_named_by(line).is_none()) {
            match file_named_by(line) {
                Some(name) => files += &format!("--- {name}\n"),
                None => files += &format!("{line}\n"),
            }
        }
    }
    files
}

/// An example may be only some steps of a stage, and may go on with other files.
fn as_fixture(example: &str, files_of_page: &str) -> String {
    let mut lines: Vec<&str> = example.lines().collect();
    if let Some(next_file) = lines.iter().skip(1).position(|line| file_named_by(line).is_some()) {
        lines.truncate(next_file + 1);
    }
    if !lines.iter().any(|line| line.starts_with("FROM ")) {
        let first_step = lines.iter().take_while(|line| line.starts_with('#')).count();
        lines.insert(first_step, "FROM alpine:3.22");
    }
    // Of two files with one name the later counts, and that must be the page's own.
    let text = format!("{}\n{FILES_OF_EXAMPLES}{files_of_page}", lines.join("\n"));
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
        let examples = examples(&fs::read_to_string(&page).unwrap());
        let files_of_page = files_in(&examples);
        for (line, example) in examples {
            count += 1;
            // One example is a macro that requires this value.
            let outcome = fixture(&as_fixture(&example, &files_of_page)).arg("PACKAGES", "curl").build();
            if outcome.definition.is_none() {
                failures.push(format!("{}:{line}: {:?}", page.display(), outcome.errors()));
            }
        }
    }
    assert!(count > 0, "no example was found");
    assert!(failures.is_empty(), "{}\nAdd a missing file to src/tests/manual_files.txt.", failures.join("\n"));
}
