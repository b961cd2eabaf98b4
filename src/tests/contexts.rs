//! Which ignore files a `COPY` reads through, and where a path that climbs starts.

use super::fixture::{Fixture, build, fixture};

/// The exclude patterns of each local source.
fn excluded(text: &str) -> Vec<String> {
    let sources = build(text).sources().into_iter().filter(|source| source.identifier.starts_with("local://"));
    let mut all: Vec<String> =
        sources.map(|source| source.attrs.get("local.excludepatterns").cloned().unwrap_or_default()).collect();
    all.sort();
    all
}

#[test]
fn an_imported_file_reads_through_its_own_ignore_file_and_the_builds() {
    let files = "\n--- .dockerignore\nlog\n--- web/Dockerfile.dockerignore\n**/*.key\n--- web/Dockerfile\nFROM ./base\nCOPY web /s";
    assert_eq!(excluded(&format!("FROM ./web{files}\n--- web/base\nFROM a\nCOPY b /")), [r#"["log","**/*.key"]"#]);
    assert_eq!(
        excluded(&format!("FROM ./web\nCOPY c /{files}\n--- web/base\nFROM a")),
        [r#"["log","**/*.key"]"#, r#"["log"]"#]
    );
    assert_eq!(
        excluded(&format!("FROM ./web{files}\n--- web/base\nFROM a\nCOPY b /\n--- web/base.dockerignore\nown")),
        [r#"["log","**/*.key"]"#, r#"["log","own"]"#]
    );
}

#[test]
fn a_file_that_is_imported_through_two_ignore_files_is_not_shared() {
    let text = "FROM ./a\nCOPY --from=./b / /\n--- a\nFROM ./c\n--- b\nFROM ./c\n--- b.dockerignore\nsecret\n--- c\nFROM scratch\nCOPY . /";
    assert_eq!(excluded(text), ["", r#"["secret"]"#]);
}

/// The root is `FROM ../base`, and the context has copies of it in these folders.
fn climbing_root_in(folders: &[&str]) -> Fixture {
    let copies: String = folders.iter().map(|folder| format!("\n--- {folder}/Dockerfile\nFROM ../base")).collect();
    fixture(&format!("FROM ../base{copies}\n--- services/base\nFROM found\n--- other/base\nFROM other"))
        .root_in(folders[0])
}

#[test]
fn a_path_that_climbs_starts_at_the_roots_real_place() {
    climbing_root_in(&["services/api"]).build().assert_builds("FROM found");
    climbing_root_in(&["services/api", "services/web"]).build().assert_builds("FROM found");
    let error = climbing_root_in(&["services/api", "other/api"]).build().error();
    assert!(error.contains("lies in both other/api and services/api") && error.contains("starting with /"), "{error}");
}

#[test]
fn only_such_a_path_starts_a_search() {
    let is_searched = |project: Fixture| project.build().waits.concat().contains(&"**/Dockerfile".to_owned());
    assert!(is_searched(climbing_root_in(&["services/api"])));
    assert!(!is_searched(fixture("FROM ./a/../base\n--- base\nFROM found").root_in("services/api")));
}
