//! A step that reads a folder of its own in place of the build context.

use dockerfile_x_integration::{MIRROR, Project, Repository, archive, publish_image};
use serde_json::json;

const MACRO: &str =
    "ARG NAME\nCOPY --context=. greet.sh /opt/\nRUN --mount=context=/data,target=/data sh /opt/greet.sh $NAME > /out\n";
const SCRIPT: &str = "echo \"$(cat /data/word) $1\"\n";

fn greeting_of(library: &str) -> String {
    let project =
        Project::new(&format!("FROM busybox\nINCLUDE --build-arg=NAME=%id% {library}\n--- greet.sh\necho wrong"));
    project.build().files().text("/out").replace(project.id(), "you")
}

#[test]
#[ignore = "needs the private engine"]
fn a_macro_copies_its_own_script_from_git_or_an_image() {
    let repository =
        Repository::new(&format!("--- lib/greet.dockerfile\n{MACRO}--- lib/greet.sh\n{SCRIPT}--- data/word\nhello"));
    assert_eq!(greeting_of(&format!("git+{}#main:lib/greet", repository.url())), "hello you");
    let files = [("lib/greet.dockerfile", MACRO), ("lib/greet.sh", SCRIPT), ("data/word", "hello")];
    let image = publish_image(MIRROR, &files, json!({}));
    assert_eq!(greeting_of(&format!("oci://{}#lib/greet", image.tagged())), "hello you");
}

#[test]
#[ignore = "needs the private engine"]
fn a_local_folder_obeys_both_ignore_files_and_keeps_its_paths_inside() {
    let project = Project::new(
        "
        FROM busybox
        INCLUDE lib/steps
        --- lib/steps.dockerfile
        COPY --context=./files . /all/
        COPY --context=./files ../kept current /one/
        ADD --context=./files packed.tar /unpacked/
        RUN --mount=context=./files,target=/m ls /m > /listed
        --- .dockerignore
        **/*.key
        --- lib/files/.dockerignore
        *.log
        --- lib/kept
        outside
        --- lib/files/kept
        inside %id%
        --- lib/files/current -> /kept
        --- lib/files/a.key
        --- lib/files/a.log
        ",
    );
    project.write("lib/files/packed.tar", archive(&[("inner", "unpacked")]));
    let files = project.build().files();
    assert!(files.has("/all/kept") && !files.has("/all/a.key") && !files.has("/all/a.log"));
    assert!(files.text("/one/kept").starts_with("inside") && files.text("/one/current").starts_with("inside"));
    assert_eq!(files.text("/unpacked/inner"), "unpacked");
    assert_eq!(files.text("/listed"), "current\nkept\npacked.tar");
}
