//! The manual against the code.

use std::fs;
use std::path::Path;

use crate::compiler::lint::rules::RULES;

#[test]
fn each_rule_has_an_entry() {
    let manual = fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join("docs/checks.md")).unwrap();
    for rule in RULES {
        assert!(manual.contains(&format!("| `{}` |", rule.name)), "docs/checks.md lacks {}", rule.name);
    }
}
