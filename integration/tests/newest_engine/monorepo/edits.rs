//! Random edits to a project that has every way to read a file. Whenever an image changes, `affected` named it.

use std::collections::BTreeMap;
use std::fs;
use std::os::unix::fs::{PermissionsExt, symlink};
use std::path::{Path, PathBuf};

use dockerfile_x_integration::{Cmd, MIRROR, Project, docker};

use super::random::{Random, rounds};
use super::{affected, cli, commit, git};

const BAKE: &str = "--bake docker-bake.hcl";
/// The stage `all` holds the files of each of these in a folder, so that one build shows them all.
const STAGES: [&str; 9] = ["whole", "wild", "parents", "mounts", "links", "folder", "triggers", "modules", "pinned"];

const PROJECT: &str = r#"
    FROM scratch AS whole
    COPY --exclude=**/*_test.go src /
    FROM scratch AS wild
    ADD conf/*.yml pkgs/*/assets /
    FROM scratch AS parents
    COPY --parents pkgs/*/package.json /
    COPY --from=vendor *.h /
    FROM busybox AS mounting
    RUN --network=none --mount=source=scripts,target=/m cp -r /m /out
    RUN --network=none --mount=context=./web,source=public,target=/m cp -r /m /out/public
    FROM scratch AS mounts
    COPY --from=mounting /out /
    FROM scratch AS links
    COPY current/* /
    FROM --context=./web ./web AS folder
    FROM %base% AS fired
    FROM scratch AS triggers
    COPY --from=fired /out /
    FROM ./lib/base AS modules
    FROM scratch AS pinned
    COPY --from=%pinned% /version /
    FROM scratch AS all
    %gathering%
    --- docker-bake.hcl
    group "default" { targets = ["stage", "linked"] }
    target "_root" { contexts = { vendor = "vendor" } }
    target "stage" {
      inherits = ["_root"]
      matrix = { stage = %stages% }
      name = stage
      target = stage
    }
    target "all" { inherits = ["_root"] }
    target "plain" { context = "plain" }
    target "linked" {
      context = "linked"
      contexts = { base = "target:plain" }
      dockerfile-inline = "FROM base\nCOPY $${OWN} /own/"
    }
    --- .dockerignore
    **/*.log
    !src/keep.log
    src/tmp
    --- plain/Dockerfile
    FROM scratch
    ENV OWN=own
    COPY data /data/
    ONBUILD COPY *.txt /
    --- web/Dockerfile
    FROM scratch
    COPY public /
    COPY --exclude=*.map shortcut /short/
    --- web/.dockerignore
    public/*.draft
    --- web/shortcut -> /js
    --- lib/base/Dockerfile
    FROM scratch
    INCLUDE_ENVS vars
    INCLUDE --optional extra
    COPY shared /shared/
    COPY --context=. scripts/*.sh /own/
    COPY <<END /vars
    $VALUE
    END
    --- lib/base/Dockerfile.dockerignore
    shared/*.tmp
    --- lib/base/vars.env
    VALUE=0
    --- current -> releases/1
    --- conf/linked.yml -> ../elsewhere/real.yml
    --- src/link -> ../docs/guide.md
"#;

/// Files that are there at first, and that some build reads or may come to read.
const PRESENT: &str = "src/a.go src/keep.log src/sub/b.go conf/a.yml elsewhere/real.yml pkgs/a/package.json pkgs/a/assets/a.png \
    vendor/a.h scripts/run releases/1/a releases/2/b web/public/index.html web/js/a.js hooks/a shared/a plain/data/a \
    linked/own/a linked/a.txt lib/base/scripts/a.sh";
/// Files that a build would read, or whose folder it would copy.
const ABSENT: &str = "src/c.go src/new/only.log conf/b.yml pkgs/b/package.json pkgs/b/assets/b.png vendor/b.h scripts/more/x \
    releases/1/c web/public/b.html web/js/b.js hooks/b shared/b plain/data/b linked/b.txt \
    lib/base/scripts/b.sh";
/// Files that decide what a build is.
const STEERING: &str = "lib/base/vars.env lib/base/vars lib/base/extra lib/base/Dockerfile lib/base.dockerfile plain/Dockerfile \
    web/Dockerfile .dockerignore web/.dockerignore vendor/.dockerignore lib/base/Dockerfile.dockerignore current \
    Dockerfile.lock";
/// Files that no build reads, most of them just beside one that is.
const UNREAD: &str = "README.md docs/guide.md src/a.log src/a_test.go src/tmp/x conf/a.yaml conf/deep/a.yml elsewhere/other.yml \
    pkgs/a/index.js pkgs/package.json vendor/a.c scripts/a.log scripts.md releases/3/a web/README web/public/a.draft \
    web/js/a.map js/a.js shared/a.tmp lib/base/notes lib/base/scripts/a.txt plain/a.txt linked/other";

/// Each path with its mode and its content, or the target of a link. Folders are there too.
type Image = BTreeMap<PathBuf, (u32, Vec<u8>)>;

#[test]
#[ignore = "needs the private engine"]
fn affected_names_every_image_that_a_random_edit_changes() {
    let mut random = Random::from_environment();
    let project = project();
    let mut images = build(&project).expect("the project builds");
    let (mut changed_images, mut false_alarms, mut unread_edits) = (0, 0, 0);
    let steering_files = Vec::from_iter(STEERING.split_whitespace());
    let first_steering_file = random.below(steering_files.len());
    for round in 0..rounds(16) {
        commit(&project);
        for _ in 0..4 {
            let file = pick(UNREAD, &mut random);
            edit_plain_file(&project, file, round, &mut random);
            unread_edits += 1;
        }
        assert_eq!(affected(&project, BAKE), [""; 0], "seed {}, round {round}", random.seed);

        let plain_file = pick([PRESENT, ABSENT][random.below(2)], &mut random);
        edit_plain_file(&project, plain_file, round, &mut random);
        // They take turns, so that a short run has each.
        let steering_file = steering_files[(first_steering_file + round) % steering_files.len()];
        edit_steering_file(&project, steering_file, round, &mut random);
        let edited = [plain_file, steering_file];
        let named = affected(&project, BAKE);
        let place = format!("seed {}, round {round}: after edits to {edited:?}, it named {named:?}", random.seed);
        let Some(new_images) = build(&project) else {
            let unnamed =
                Vec::from_iter(images.keys().copied().filter(|target| !named.iter().any(|name| name == target)));
            let still_build = unnamed.is_empty() || bake(&project).args(&unnamed.join(" ")).run().code == Some(0);
            assert!(still_build, "{place}, and one of the others fails");
            git(&project, "reset --quiet --hard");
            git(&project, "clean --quiet -d --force");
            continue;
        };
        for (target, image) in &new_images {
            let (has_changed, is_named) = (images[target] != *image, named.iter().any(|name| name == target));
            assert!(is_named || !has_changed, "{place}, and {target} has changed");
            changed_images += usize::from(has_changed);
            false_alarms += usize::from(is_named && !has_changed);
        }
        images = new_images;
    }
    println!(
        "{changed_images} changed images were all named, with {false_alarms} false alarms, and none for {unread_edits} edits to unread files"
    );
    assert!(changed_images >= rounds(16) / 2, "too few edits changed an image");
}

fn project() -> Project {
    let base = Project::new("FROM busybox\nONBUILD COPY hooks /out/");
    let image = format!("{MIRROR}/{}", base.id());
    base.build().args("--push --tag").arg(&image).succeeds();
    let gathering = STAGES.map(|stage| format!("COPY --from={stage} / /{stage}/")).join("\n");
    let fixture = PROJECT.replace("%base%", &image).replace("%gathering%", &gathering);
    let project = Project::new("");
    project.update(&fixture.replace("%stages%", &format!("{STAGES:?}")).replace("%pinned%", &pinned_image(&project)));
    for file in PRESENT.split_whitespace().chain(UNREAD.split_whitespace()) {
        project.write(file, file);
    }
    pin_new_version(&project, "first");
    project
}

fn pick(files: &'static str, random: &mut Random) -> &'static str {
    random.pick::<&str>(&Vec::from_iter(files.split_whitespace()))
}

/// Moves the tag of an image that one stage copies from, and locks it.
fn pin_new_version(project: &Project, version: &str) {
    let image = Project::new("FROM scratch\nCOPY version /");
    image.write("version", version);
    image.build().args("--push --tag").arg(pinned_image(project)).succeeds();
    cli(project, "lock --update").args(BAKE).succeeds();
}

fn pinned_image(project: &Project) -> String {
    format!("{MIRROR}/{}-pinned", project.id())
}

fn edit_steering_file(project: &Project, file: &str, round: usize, random: &mut Random) {
    let old_text = fs::read_to_string(project.path(file)).unwrap_or_default();
    let step = format!("COPY <<END /round\n{round}\nEND\n");
    match file {
        "Dockerfile.lock" => pin_new_version(project, &format!("round {round}")),
        "current" => {
            let was_first = project.path(file).read_link().is_ok_and(|target| target.ends_with("1"));
            fs::remove_file(project.path(file)).unwrap();
            symlink(if was_first { "/releases/2" } else { "releases/1" }, project.path(file)).unwrap();
        }
        "lib/base/vars" | "lib/base/extra" | "lib/base.dockerfile" if !old_text.is_empty() => {
            fs::remove_file(project.path(file)).unwrap();
        }
        "lib/base/vars" | "lib/base/vars.env" => project.write(file, format!("VALUE=round{round}\n")),
        "lib/base.dockerfile" => project.write(file, format!("FROM scratch\n{step}")),
        _ if file.ends_with("dockerignore") => {
            let line = random.pick(&["**/a.go\n**/a.h\n**/a.js\n", "shared/a\npublic/index.html\n", "**/b*\n"]);
            project.write(file, if old_text.contains(line) { old_text.replace(line, "") } else { old_text + line });
        }
        _ => project.write(file, old_text + &step),
    }
}

/// Writes it, deletes it, or makes it executable.
fn edit_plain_file(project: &Project, file: &str, round: usize, random: &mut Random) {
    let path = project.path(file);
    match random.below(5) {
        0 if path.exists() => {
            fs::remove_file(&path).unwrap();
            // As in a checkout, there is no empty folder.
            for folder in path.ancestors().skip(1) {
                let _ = fs::remove_dir(folder);
            }
        }
        1 if path.exists() => fs::set_permissions(path, fs::Permissions::from_mode(0o755)).unwrap(),
        // The client takes a file of the same size and time for unchanged.
        _ => project.write(file, format!("{file}{}", "+".repeat(round + 1))),
    }
}

fn bake(project: &Project) -> Cmd {
    docker("buildx bake").dir(project.root()).env("BUILDX_BAKE_ENTITLEMENTS_FS", "0")
}

/// By target. `None` if a build fails.
fn build(project: &Project) -> Option<BTreeMap<&'static str, Image>> {
    let output = tempfile::tempdir().unwrap();
    let mut bake = bake(project).args("all plain linked");
    for target in ["all", "plain", "linked"] {
        bake = bake.arg("--set").arg(format!("{target}.output=type=local,dest={}/{target}", output.path().display()));
    }
    let log = bake.run();
    if log.code != Some(0) {
        println!("{}", log.stderr.lines().last().unwrap_or_default());
        return None;
    }
    let mut images = BTreeMap::from(STAGES.map(|stage| (stage, read_image(&output.path().join("all").join(stage)))));
    images.extend(["plain", "linked"].map(|target| (target, read_image(&output.path().join(target)))));
    Some(images)
}

fn read_image(top: &Path) -> Image {
    let mut image = Image::new();
    let mut pending = vec![top.to_owned()];
    while let Some(folder) = pending.pop() {
        for entry in fs::read_dir(folder).unwrap() {
            let path = entry.unwrap().path();
            let metadata = path.symlink_metadata().unwrap();
            let content = match path.read_link() {
                Ok(target) => target.into_os_string().into_encoded_bytes(),
                Err(_) if metadata.is_dir() => Vec::new(),
                Err(_) => fs::read(&path).unwrap(),
            };
            image.insert(path.strip_prefix(top).unwrap().into(), (metadata.permissions().mode(), content));
            if metadata.is_dir() {
                pending.push(path);
            }
        }
    }
    image
}
