//! The frontend options. Each must reach the steps of an imported file.

use dockerfile_x_integration::{Build, MIRROR, Project, Repository, Server, archive, publish_image};
use serde_json::{Value, json};

/// A project whose imported file runs this command, and keeps what it prints in `/out`.
fn running(command: &str) -> Project {
    Project::new(&format!("FROM ./lib\n--- lib.dockerfile\nFROM busybox\nRUN ({command}) > /out # %id%"))
}

#[track_caller]
fn printed(command: &str, flags: &str) -> String {
    running(command).build().args(flags).files().text("/out").to_owned()
}

#[track_caller]
fn graph(build: Build) -> Value {
    build.args("--call convertllb,format=json").succeeds().json()
}

#[test]
#[ignore = "needs the private engine"]
fn extra_hosts() {
    assert_eq!(printed("awk '/registry/ {print $1}' /etc/hosts", "--add-host registry:127.0.0.9"), "127.0.0.9");
}

#[test]
#[ignore = "needs the private engine"]
fn the_hostname() {
    assert_eq!(printed("hostname", "--build-arg BUILDKIT_SANDBOX_HOSTNAME=by-argument"), "by-argument");
    assert_eq!(running("hostname").with_options("hostname=by-option").files().text("/out"), "by-option");
}

#[test]
#[ignore = "needs the private engine"]
fn the_network_mode() {
    let server = Server::with_files("--- note\nreached");
    let fetch = format!("wget -q -O - {} || echo isolated", server.url("note"));
    assert_eq!(printed(&fetch, "--network=none"), "isolated");
    assert_eq!(printed(&fetch, "--network=host"), "reached");
}

#[test]
#[ignore = "needs the private engine"]
fn the_size_of_shared_memory() {
    assert_eq!(printed("df -k /dev/shm | awk 'END {print $2}'", "--shm-size 3m"), "3072");
}

#[test]
#[ignore = "needs the private engine"]
fn ulimits() {
    assert_eq!(printed("ulimit -Sn; ulimit -Hn", "--ulimit nofile=123:456"), "123\n456");
}

#[test]
#[ignore = "needs the private engine"]
fn the_cgroup_parent() {
    let graph = graph(running("true").build().args("--cgroup-parent builds"));
    let mut ops = graph["def"].as_object().unwrap().values();
    assert_eq!(ops.find_map(|op| op["exec"]["meta"]["cgroupParent"].as_str()), Some("builds"));
}

#[test]
#[ignore = "needs the private engine"]
fn proxy_arguments_reach_a_step_but_not_its_cache_key() {
    let project = running("echo $HTTP_PROXY");
    let with = |proxy| project.build().args("--build-arg").arg(proxy).files().text("/out").to_owned();
    assert_eq!(with("HTTP_PROXY=http://localhost:1"), "http://localhost:1");
    assert_eq!(with("HTTP_PROXY=http://localhost:2"), "http://localhost:1");
}

#[test]
#[ignore = "needs the private engine"]
fn no_cache_for_one_stage() {
    let project = Project::new(
        "
        FROM ./lib AS fresh
        RUN %stamp% > /fresh
        FROM busybox AS kept
        RUN %stamp% > /kept
        COPY --from=fresh /fresh /
        --- lib.dockerfile
        FROM busybox
        ",
    );
    let before = project.build().files();
    let after = project.build().args("--no-cache-filter fresh").files();
    assert_ne!(after.text("/fresh"), before.text("/fresh"));
    assert_eq!(after.text("/kept"), before.text("/kept"));
}

#[test]
#[ignore = "needs the private engine"]
fn pull_prefers_the_registry_to_the_local_image() {
    let remote = publish_image(MIRROR, &[("origin", "registry")], json!({}));
    let local = Project::new("FROM scratch\nCOPY origin /\n--- origin\nlocal");
    local.build().args("--tag").arg(remote.tagged()).succeeds();
    let project = Project::new(&format!("FROM ./base\n--- base.dockerfile\nFROM {}", remote.tagged()));
    assert_eq!(project.build().files().text("/origin"), "local");
    assert_eq!(project.build().args("--pull").files().text("/origin"), "registry");
}

#[test]
#[ignore = "needs the private engine"]
fn cache_mounts_have_a_namespace() {
    let project = Project::new(
        "
        FROM ./lib
        --- lib.dockerfile
        FROM busybox
        ARG ROUND
        RUN --mount=type=cache,id=%id%,target=/cache echo $ROUND >> /cache/rounds && cp /cache/rounds /
        ",
    );
    let rounds = |round: u8, namespace: &str| {
        let flags = format!("--build-arg ROUND={round} --build-arg BUILDKIT_CACHE_MOUNT_NS={namespace}");
        project.build().args(&flags).files().text("/rounds").to_owned()
    };
    assert_eq!([rounds(1, "a"), rounds(2, "b"), rounds(3, "a")], ["1", "2", "1\n3"]);
}

#[test]
#[ignore = "needs the private engine"]
fn source_date_epoch_as_an_argument_and_as_a_default() {
    let by_argument = running("true").build().args("--build-arg SOURCE_DATE_EPOCH=86400").image();
    assert_eq!(by_argument.created(), "1970-01-02T00:00:00Z");
    let by_default = Project::new("ARG SOURCE_DATE_EPOCH=172800\nFROM scratch\nCOPY Dockerfile /").build().image();
    assert_eq!(by_default.created(), "1970-01-03T00:00:00Z");
}

#[test]
#[ignore = "needs the private engine"]
fn a_capability_that_the_frontend_lacks_is_an_error() {
    let project = running("echo built");
    let known = project.with_options("frontend.caps=moby.buildkit.frontend.contexts");
    assert_eq!(known.files().text("/out"), "built");
    project.with_options("frontend.caps=moby.buildkit.frontend.teleport").fails().error_has("teleport");
}

#[test]
#[ignore = "needs the private engine"]
fn newer_flags_of_copy_add_and_run() {
    let repository = Repository::new("--- readme\ncloned");
    let project = Project::new(&format!(
        "
        FROM busybox
        COPY --parents --exclude=**/*.log --chmod=u=rwx,go=r src/./a /out/
        ADD --unpack=false pack.tar /out/
        ADD --keep-git-dir=true {} /clone
        RUN --mount=type=secret,id=token,env=TOKEN echo $TOKEN > /token
        --- src/a/kept
        --- src/a/debug.log
        ",
        repository.url()
    ));
    project.write("pack.tar", archive(&[("inner", "packed")]));
    let files = project.build().args("--secret id=token,env=HUSH").env("HUSH", "hush").files();
    assert_eq!(files.get("/out/a/kept").mode, 0o744);
    assert!(!files.has("/out/a/debug.log") && files.has("/out/pack.tar") && files.has("/clone/.git/HEAD"));
    assert_eq!((files.text("/clone/readme"), files.text("/token")), ("cloned", "hush"));
}

#[test]
#[ignore = "needs the private engine"]
fn the_cache_filter_takes_an_imported_stage() {
    let project = Project::new(
        "
        FROM scratch
        COPY --from=./lib#fetch /stamp /fetch
        COPY --from=./lib#other /stamp /other
        --- lib.dockerfile
        FROM busybox AS fetch
        RUN %stamp% > /stamp
        FROM busybox AS other
        RUN %stamp% | tee /stamp
        ",
    );
    let mut before = project.build().files();
    for name in ["fetch", "lib#fetch"] {
        let after = project.build().args("--no-cache-filter").arg(name).files();
        assert_ne!(after.text("/fetch"), before.text("/fetch"), "{name}");
        assert_eq!(after.text("/other"), before.text("/other"), "{name}");
        before = after;
    }
}
