//! Builds obey `Dockerfile.lock`.

use std::sync::{Arc, Mutex};

use dockerfile_x_integration::{Engine, MIRROR, Project, Repository, Response, Server, WatchedRegistry, publish_image};
use serde_json::json;

/// A web server with one answer for every path, which can be changed.
fn changing_site(text: &str) -> (Server, Arc<Mutex<String>>) {
    let content = Arc::new(Mutex::new(text.to_owned()));
    let served = content.clone();
    (Server::new(move |_| Response::ok(served.lock().unwrap().clone())), content)
}

fn writing(path: &str, word: &str) -> String {
    format!("COPY <<END {path}\n{word}\nEND")
}

#[test]
#[ignore = "needs the private engine"]
fn nothing_moves_until_the_lock_is_updated() {
    let mut image = publish_image(MIRROR, &[("image", "old")], json!({}));
    let mut library = publish_image(MIRROR, &[("step.dockerfile", &writing("/oci", "old"))], json!({}));
    let repository = Repository::new(&format!("--- add\nold\n--- step.dockerfile\n{}", writing("/git", "old")));
    let project = Project::new(&format!(
        "FROM {}\nINCLUDE oci://{}#step\nINCLUDE git+{2}#v1:step\nADD {2}#main /\n--- .dockerignore\n*",
        image.tagged(),
        library.tagged(),
        repository.url()
    ));
    project.cli("lock").succeeds();
    image.replace(&[("image", "new")], json!({}));
    library.replace(&[("step.dockerfile", &writing("/oci", "new"))], json!({}));
    repository.commit(&format!("--- add\nnew\n--- step.dockerfile\n{}", writing("/git", "new")));
    repository.annotate("v1");

    let words = |flags: &str| {
        let files = project.build().args(flags).files();
        ["/image", "/oci", "/git", "/add"].map(|path| files.text(path).to_owned())
    };
    assert_eq!(words(""), ["old"; 4]);
    assert_eq!(words("--pull --no-cache"), ["old"; 4]);
    assert_eq!(project.piped("").files().text("/add"), "old");
    assert_eq!(words("--pull --build-arg DOCKERFILEX_LOCK=off"), ["new"; 4]);
    project.cli("lock --update").succeeds();
    assert_eq!(words(""), ["new"; 4]);
}

#[test]
#[ignore = "needs the private engine"]
fn locking_a_cached_build_causes_no_miss() {
    let image = publish_image(MIRROR, &[("image", "text")], json!({}));
    let repository = Repository::new("--- svc/note\ntext\n--- svc/Dockerfile\nFROM scratch\nCOPY note /");
    repository.annotate("v2");
    let (site, _) = changing_site("text");
    let project = Project::new(&format!(
        "FROM {MIRROR}/library/busybox\nCOPY --from={} /image /\nADD {1} /web\nADD {2}#v2 /tag\n\
         ADD --keep-git-dir=true {2}#main /kept\nCOPY --context=git+{2}#v1:svc --from=git+{2}#v1:svc /note /\nRUN %stamp% > /stamp",
        image.tagged(),
        site.url("file"),
        repository.url()
    ));
    let before = project.build().image();
    project.cli("lock").succeeds();
    let after = project.build().image();
    after.log.never_says("NotLocked").never_says("GitDirLacksName");
    assert_eq!(after.id(), before.id());
}

#[test]
#[ignore = "needs the private engine"]
fn a_kept_git_folder_has_the_commit_after_its_branch_has_moved() {
    let repository = Repository::new("--- note\n%id%");
    let project = Project::new(&format!("FROM scratch\nADD --keep-git-dir=true {}#main /", repository.url()));
    project.cli("lock").succeeds();
    let locked = repository.head();
    repository.commit("--- note\nmoved");
    let files = project.build().files();
    assert_eq!(files.text("/.git/HEAD"), locked);
    if Engine::current() != Engine::V20 {
        files.log.says("advice: GitDirLacksName");
    }
}

#[test]
#[ignore = "needs the private engine"]
fn a_source_that_is_gone_or_has_changed_names_its_line_and_the_command() {
    let (site, content) = changing_site("");
    let (repository, image) = (Repository::new("--- step\nLABEL a=b"), publish_image(MIRROR, &[], json!({})));
    let (url, branch) = (site.url("x.dockerfile"), format!("{}#main", repository.url()));
    let (digest, commit) = (format!("sha256:{}", "1".repeat(64)), "1".repeat(40));
    *content.lock().unwrap() = "LABEL changed=true".into();
    let web_entry = format!("ADD --checksum={digest} {url} /");
    let git_entry = format!("ADD --checksum={commit} {branch} /");
    for (step, entry, name) in [
        (format!("ADD {url} /"), &web_entry, &url),
        (format!("INCLUDE --optional {url}"), &web_entry, &url),
        (format!("ADD {branch} /"), &git_entry, &branch),
        (format!("INCLUDE git+{branch}:step"), &git_entry, &branch),
        (format!("COPY --from={} / /", image.tagged()), &format!("FROM {}@{digest}", image.tagged()), &image.tagged()),
    ] {
        let project =
            Project::new(&format!("FROM scratch\n{step}\n--- Dockerfile.lock\n# dockerfile-x lock 1\n\n{entry}"));
        project.build().fails().says("Dockerfile.lock:3 pins it").says(&format!("dockerfile-x lock --update {name}"));
    }
}

#[test]
#[ignore = "needs the private engine"]
fn another_failure_of_a_build_with_a_locked_add_keeps_its_place() {
    let (site, _) = changing_site("text");
    let project = Project::new(&format!("FROM {MIRROR}/library/busybox\nADD {} /\nRUN exit 7", site.url("file")));
    project.cli("lock").succeeds();
    let log = project.build().fails();
    log.says("exit code: 7").never_says("lock --update");
    if Engine::current() != Engine::V20 {
        log.says("Dockerfile:4");
    }
}

#[test]
#[ignore = "needs the private engine"]
fn the_lock_of_a_remote_context_is_obeyed() {
    let mut image = publish_image(MIRROR, &[("word", "old")], json!({}));
    let root = format!("# syntax=dockerfile-x\nFROM {}\n", image.tagged());
    let lock = format!("# dockerfile-x lock 1\nFROM {}@{}\n", image.tagged(), image.digest);
    image.replace(&[("word", "new")], json!({}));
    let repository = Repository::new(&format!("--- Dockerfile\n{root}--- Dockerfile.lock\n{lock}"));
    let archive = dockerfile_x_integration::archive(&[("Dockerfile", &root), ("Dockerfile.lock", &lock)]);
    let project = Project::new("");
    // Docker 20.10 takes `master` for the default branch.
    assert_eq!(project.build().context(&format!("{}#main", repository.url())).files().text("/word"), "old");
    assert_eq!(project.build().context("-").stdin(archive).files().text("/word"), "old");
    project.cli("llb --format text").arg(repository.url()).succeeds().says(lock.rsplit('@').next().unwrap().trim());
}

#[test]
#[ignore = "needs the private engine"]
fn a_folder_or_another_tools_file_of_that_name_is_no_lock() {
    for other in ["--- Dockerfile.lock/inside\ntext", "--- Dockerfile.lock\n{}", "--- Dockerfile.lock -> nowhere"] {
        let project = Project::new(&format!(
            "FROM scratch\nCOPY *.txt /\n--- a.txt\na\n--- b.txt\nb\n--- .dockerignore\nb.txt\n{other}"
        ));
        assert_eq!(project.build().files().paths(), ["/a.txt"]);
    }
}

#[test]
#[ignore = "needs the private engine"]
fn a_cached_locked_build_needs_no_registry() {
    let image = publish_image(MIRROR, &[("word", "locked")], json!({}));
    let registry = WatchedRegistry::to(MIRROR);
    let name = image.tagged().replace(MIRROR, registry.host());
    let project = Project::new(&format!("FROM {name}\nCOPY note /\n--- note\n%id%"));
    project.cli("lock").succeeds();
    project.build().image();
    let before = registry.requests();
    project.build().image();
    assert_eq!(registry.requests(), before);
    registry.stop();
    assert_eq!(project.build().files().text("/word"), "locked");
}
