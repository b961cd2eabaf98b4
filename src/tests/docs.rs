//! The manual against the code.

use std::fs;
use std::path::Path;

#[test]
fn each_rule_has_an_entry() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let manual = fs::read_to_string(root.join("docs/checks.md")).unwrap().to_lowercase();
    for file in fs::read_dir(root.join("src/compiler/lint/rules")).unwrap() {
        let rule = file.unwrap().path().file_stem().unwrap().to_string_lossy().replace('_', "");
        assert!(rule == "mod" || manual.contains(&format!("| `{rule}` |")), "docs/checks.md lacks {rule}");
    }
}
