//! The examples, built as their comments say.

use dockerfile_x_integration::{Build, MIRROR, Project, dockerfile_x, example};

#[test]
#[ignore = "needs the private engine"]
fn hello() {
    let files = Build::new(example("hello")).args("--build-arg NAME=tests").files();
    assert_eq!(files.paths(), ["/about.txt", "/greeting.txt"]);
    assert_eq!(files.text("/greeting.txt"), "Hello, tests!");
    dockerfile_x("llb --format text").arg(example("hello")).succeeds().says("greeting.txt");
}

#[test]
#[ignore = "needs the private engine"]
fn the_monorepos_services_share_a_base() {
    let service = |name| Build::new(example("monorepo")).args("--target").arg(name).image();
    let (api, worker) = (service("api"), service("worker"));
    assert_eq!(api.run(""), "[api] running as app");
    assert_eq!(worker.run(""), "[worker] running as app");
    let below_own_code = ..api.layers().len() - 1;
    assert_eq!(api.layers()[below_own_code], worker.layers()[below_own_code]);
}

#[test]
#[ignore = "needs the private engine"]
fn the_monorepo_imports_a_service_unchanged() {
    let imported = Build::new(example("monorepo")).args("--target web").files();
    assert!(imported.has("/srv/www/index.html"));
    imported.assert_same(&Build::new(example("monorepo/services/web")).files());
}

#[test]
#[ignore = "needs the private engine"]
fn the_library_installs_packages_and_adds_a_user() {
    let image = Build::new(example("library")).image();
    assert_eq!(image.run("cat /etc/apk/world"), "curl\njq");
    assert_eq!(image.run("id"), "uid=10001(web) gid=10001(web) groups=10001(web)");
    assert_eq!(image.run("stat -c %U ."), "web");
    assert_eq!(image.run("find /var/cache -type f"), "", "downloads stay in the cache mount");
}

#[test]
#[ignore = "needs the private engine"]
fn the_services_of_the_monorepo_build_as_roots() {
    let project = Project::copy_of_example("monorepo");
    // The search disregards ignore files.
    project.write(".dockerignore", "**/Dockerfile\n");
    for service in ["api", "worker"] {
        let image = project.build().arg("-f").arg(project.path(&format!("services/{service}/Dockerfile"))).image();
        assert_eq!(image.run(""), format!("[{service}] running as app"));
    }
    project.cli("files -f services/api/Dockerfile").succeeds().says("docker/base.dockerfile");
}

#[test]
#[ignore = "needs the private engine"]
fn the_pinned_example_takes_its_base_from_the_lock() {
    dockerfile_x("lock --check").arg(example("pinned")).succeeds();
    dockerfile_x("flatten").arg(example("pinned")).succeeds().says("FROM alpine:3.22@sha256:");
    // The rig's alpine is a stand-in, so the real digest is not there, and a copy gets that of the stand-in.
    let project = Project::copy_of_example("pinned");
    project.cli("lock --update").env("DOCKERFILEX_REGISTRY_MIRRORS", format!("http://{MIRROR}")).succeeds();
    assert_eq!(project.build().image().config()["Cmd"][0], "cat");
}
