//! Which file a reference means. The frontend reads through filters and guesses ahead, and neither may show.

use dockerfile_x_integration::Project;

/// A Dockerfile whose result holds `word` in `/word`.
fn says(word: &str) -> String {
    format!("FROM scratch\nCOPY <<END /word\n{word}\nEND\n")
}

fn word(project: &Project) -> String {
    project.build().files().text("/word").to_owned()
}

#[test]
#[ignore = "needs the private engine"]
fn the_name_comes_before_the_extension_and_the_folder() {
    let project = Project::new("FROM ./x");
    project.write("x/Dockerfile", says("folder"));
    assert_eq!(word(&project), "folder");
    project.write("x.dockerfile", says("extension"));
    assert_eq!(word(&project), "extension");
    std::fs::remove_dir_all(project.path("x")).unwrap();
    project.write("x", says("name"));
    assert_eq!(word(&project), "name");
}

#[test]
#[ignore = "needs the private engine"]
fn a_file_that_was_fetched_ahead_does_not_hide_a_better_one() {
    let project = Project::new("FROM ./lib/first\n--- lib/first.dockerfile\nFROM ./x");
    project.write("lib/x.dockerfile", says("extension"));
    project.write("lib/x", says("name"));
    assert_eq!(word(&project), "name");
}

#[test]
#[ignore = "needs the private engine"]
fn a_symlinked_file_is_followed() {
    let project = Project::new(
        "
        FROM ./lib/first
        --- lib/first.dockerfile
        FROM ./link
        --- lib/link.dockerfile -> ../vendor/hop
        --- vendor/hop -> /vendor/real
        ",
    );
    project.write("vendor/real", says("linked"));
    assert_eq!(word(&project), "linked");
}

#[test]
#[ignore = "needs the private engine"]
fn a_symlinked_folder_is_followed() {
    let project = Project::new("FROM ./lib/base\n--- lib -> vendor/v2\n--- vendor/v2/base.dockerfile\nFROM ./sibling");
    project.write("vendor/v2/sibling.dockerfile", says("sibling"));
    assert_eq!(word(&project), "sibling");
}

#[test]
#[ignore = "needs the private engine"]
fn a_symlink_to_a_service_folder_finds_its_dockerfile() {
    let project = Project::new("FROM ./api\n--- api -> services/api");
    project.write("services/api/Dockerfile", says("service"));
    assert_eq!(word(&project), "service");
}

#[test]
#[ignore = "needs the private engine"]
fn a_symlink_cannot_lead_out_of_the_context() {
    let project = Project::new("FROM ./link\n--- link.dockerfile -> ../outside.dockerfile");
    project.write("../outside.dockerfile", says("outside"));
    project.build().fails().says("Dockerfile:2").error_has("link.dockerfile");
}

#[test]
#[ignore = "needs the private engine"]
fn paths_may_hold_spaces_and_accents() {
    let project = Project::new(
        r#"
        FROM "./mes fichiers/étape"
        INCLUDE "mes fichiers/la suite"
        --- mes fichiers/la suite.dockerfile
        COPY --from=./été /word /second
        "#,
    );
    project.write("mes fichiers/étape.dockerfile", says("un"));
    project.write("mes fichiers/été/Dockerfile", says("deux"));
    let files = project.build().files();
    assert_eq!((files.text("/word"), files.text("/second")), ("un", "deux"));
}

#[test]
#[ignore = "needs the private engine"]
fn pattern_characters_in_a_path_are_literal() {
    let project = Project::new("FROM ./app[1]/base");
    project.write("app[1]/base.dockerfile", says("brackets"));
    project.write("app1/base.dockerfile", says("pattern"));
    assert_eq!(word(&project), "brackets");
}

#[test]
#[ignore = "needs the private engine"]
fn a_root_in_a_subfolder_looks_in_the_context_and_then_beside_itself() {
    let project = Project::new("--- ci/Dockerfile\n# syntax=dockerfile-x\nFROM ./base");
    let word = || project.build().args("-f ci/Dockerfile").files().text("/word").to_owned();
    project.write("ci/base.dockerfile", says("beside"));
    assert_eq!(word(), "beside");
    project.write("base.dockerfile", says("context"));
    assert_eq!(word(), "context");
}

#[test]
#[ignore = "needs the private engine"]
fn a_missing_file_lists_what_was_tried_and_a_near_name() {
    let project = Project::new("FROM ./lib/nodr\n--- lib/node.dockerfile\nFROM scratch");
    project.build().fails().says("Dockerfile:2").error_has("lib/nodr.dockerfile").error_has("node");
}

#[test]
#[ignore = "needs the private engine"]
fn a_path_out_of_the_context_suggests_a_named_context() {
    let project = Project::new("FROM ../outside");
    project.write("../outside.dockerfile", says("outside"));
    project.build().fails().says("Dockerfile:2").error_has("context://");
}

#[test]
#[ignore = "needs the private engine"]
fn a_broken_file_that_nothing_needs_is_no_error() {
    let project = Project::new("FROM ./lib/good\n--- lib/broken.dockerfile\nNOT AN INSTRUCTION");
    project.write("lib/good.dockerfile", says("good"));
    assert_eq!(word(&project), "good");
}
