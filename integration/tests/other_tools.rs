//! The flattened examples in buildah and hadolint. It runs when `BUILDAH` and `HADOLINT` name the two programs.

use std::env;

use dockerfile_x_integration::{Build, Cmd, Files, MIRROR, Project, dockerfile_x, example};

/// Each folder of `examples` that needs no other registry than the rig's, with a target.
const BUILDS: [(&str, &str); 5] = [
    ("hello", ""),
    ("library", ""),
    ("monorepo", "--target api"),
    ("monorepo", "--target worker"),
    ("monorepo", "--target web"),
];

fn program(variable: &str) -> Cmd {
    Cmd::new(env::var_os(variable).unwrap_or_else(|| panic!("{variable} names the program")))
}

fn buildah_build(scratch: &Project) -> Cmd {
    let registries = format!(
        "unqualified-search-registries = ['docker.io']\n\
         [[registry]]\nprefix = 'docker.io'\nlocation = '{MIRROR}'\ninsecure = true\n"
    );
    scratch.write("registries.conf", registries);
    scratch.write("policy.json", r#"{"default": [{"type": "insecureAcceptAnything"}]}"#);
    program("BUILDAH")
        .arg("--root")
        .arg(scratch.path("store"))
        .arg("--runroot")
        .arg(scratch.path("run"))
        .arg("--registries-conf")
        .arg(scratch.path("registries.conf"))
        .args("--storage-driver vfs build --isolation chroot --network host")
        // By default it raises these, which a container may not allow.
        .args("--ulimit nofile=1024:1024 --ulimit nproc=1024:1024 --signature-policy")
        .arg(scratch.path("policy.json"))
}

#[test]
#[ignore = "needs BUILDAH and HADOLINT"]
fn buildah_builds_the_flattened_examples_and_hadolint_parses_them() {
    let scratch = Project::new("");
    for (name, target) in BUILDS {
        let folder = example(name);
        let flattened = dockerfile_x("flatten").args(target).dir(&folder).succeeds().text() + "\n";
        // A syntax error has this level.
        program("HADOLINT").args("--failure-threshold error -").stdin(&flattened).succeeds();

        let mut buildah = buildah_build(&scratch).args(target).dir(&folder);
        for flag in flattened.lines().filter_map(|line| line.strip_prefix("#   --build-context ")) {
            buildah = buildah.arg("--build-context").arg(flag);
        }
        let built = buildah.args("--quiet --output - --file - .").stdin(&flattened).succeeds();
        assert_eq!(Files::exported_by(built).paths(), Build::new(&folder).args(target).files().paths(), "{name}");
    }
}
