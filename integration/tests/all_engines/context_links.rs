//! Symlinks in a `--context` folder, beside `docker build` of that folder.

use std::fs::{self, Permissions};
use std::os::unix::fs::PermissionsExt;

use dockerfile_x_integration::{Build, Project};

/// The folder `name` with these steps. Beside it lie other files at the paths that its links name.
fn folder_with_links(name: &str, steps: &str) -> Project {
    let project = Project::new(
        &"
        FROM --context=./SVC ./SVC
        --- SVC/absolute -> /src
        --- SVC/up -> ../../src
        --- SVC/near -> src
        --- SVC/deep/chain -> /absolute
        --- SVC/renamed.txt -> /absolute/file
        --- SVC/plain.txt
        plain-%id%
        --- SVC/src/file
        inside-%id%
        --- SVC/src/other
        --- src/file
        outside
        --- src/only-outside
        "
        .replace("SVC", name),
    );
    project.write(&format!("{name}/Dockerfile"), steps);
    project
}

#[test]
#[ignore = "needs the private engine"]
fn a_copy_through_a_symlink_gives_what_the_folders_own_build_gives() {
    for source in ["absolute/file", "up/f*", "deep/chain", "renamed.txt", "*.txt", "near/file plain.txt"] {
        let project = folder_with_links("svc", &format!("FROM scratch\nCOPY {source} /to/\n"));
        let files = project.build().files();
        assert!(files.paths().iter().any(|path| path != &"/to" && files.text(path).starts_with("inside-")), "{source}");
        files.log.never_says("ERROR");
        files.assert_same(&Build::new(project.path("svc")).files());
    }
}

#[test]
#[ignore = "needs the private engine"]
fn a_mount_follows_a_symlink_also_in_a_folder_with_an_odd_name() {
    let steps = "FROM busybox\nARG LINK=deep/chain\nCOPY . /whole\n\
        RUN --mount=source=$LINK,target=/m cp /m/file /mounted && stat -c %a /whole > /mode\n\
        FROM scratch\nCOPY --from=0 /mounted /mode /\n";
    for name in ["svc", "g++"] {
        let project = folder_with_links(name, steps);
        fs::set_permissions(project.path(name), Permissions::from_mode(0o750)).unwrap();
        let files = project.build().files();
        assert_eq!((files.text("/mounted"), files.text("/mode")), (&*format!("inside-{}", project.id()), "755"));
    }
    let project = folder_with_links("g++", "FROM scratch\nCOPY deep/chain/file /\n");
    assert!(project.build().files().text("/file").starts_with("inside-"));
}

#[test]
#[ignore = "needs the private engine"]
fn a_mount_can_not_leave_a_context_folder() {
    for source in ["up/only-outside", "../src/only-outside"] {
        let steps = format!("FROM busybox\nRUN --mount=source={source},target=/m cat /m\n");
        folder_with_links("svc", &steps).build().fails().says("failed to compute cache key");
    }
}

#[test]
#[ignore = "needs the private engine"]
fn a_symlink_that_the_ignore_file_hides_is_not_followed() {
    let project = folder_with_links("svc", "FROM busybox\nRUN --mount=source=absolute,target=/m true\n");
    project.write("svc/.dockerignore", "absolute\n");
    project.build().fails().says("failed to compute cache key");
}
