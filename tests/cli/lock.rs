//! `dockerfile-x lock`, against a registry, a web site and a git server on the loopback address.

use std::os::unix::fs::MetadataExt;

use buildkit_proto::digest;
use dockerfile_x_integration::{Repository, Response, Server, eventually};
use serde_json::json;

use crate::project::{Project, Runnable};
use crate::site::Site;

const LOCK: &str = "Dockerfile.lock";
const FIRST_LINE: &str = "# dockerfile-x lock 1\n";

/// A site with the images `a:v1` and `b:v1`, and a project in which `%` is that site's address.
fn with_images(root: &str) -> (Site, Project) {
    let site = Site::start();
    for name in ["a", "b"] {
        site.tag(name, json!({ "User": name }));
    }
    let project = Project::with_root(&root.replace('%', &site.server.host));
    (site, project)
}

/// The names of the entries, with `%` for the site's address.
fn names(site: &Site, project: &Project) -> Vec<String> {
    let text = project.read(LOCK).replace(&site.server.host, "%");
    let name = |line: &str| match line.split(' ').collect::<Vec<_>>()[..] {
        ["FROM", image] => image.split('@').next().map(str::to_owned),
        ["ADD", _, url, "/"] => Some(url.to_owned()),
        _ => None,
    };
    text.lines().filter_map(name).collect()
}

#[test]
fn it_writes_every_kind_of_source_in_order_and_without_credentials() {
    let site = Site::start();
    let (host, image) = (&site.server.host, site.tag("a", json!({})));
    let library = Repository::new("--- steps.dockerfile\nRUN step");
    site.serve("/part.dockerfile", 200, "RUN part\n");
    site.serve("/tool", 200, "tool");
    let project = Project::with_root(&format!(
        "FROM {host}/a:v1 AS unused\nINCLUDE git+{}#v1:steps\nFROM scratch\nINCLUDE http://{host}/part\n\
         ADD http://me:hidden@{host}/tool?token=hidden /\nINCLUDE --optional http://{host}/absent\n",
        library.url()
    ));
    assert_eq!(project.run("lock --platform linux/amd64").success().lines().count(), 4);
    let mut added = [
        (library.url(), format!("ADD --checksum={} {}#v1 /\n", library.head(), library.url())),
        (site.server.url("p"), format!("ADD --checksum={} http://{host}/part.dockerfile /\n", digest(b"RUN part\n"))),
        (site.server.url("t"), format!("ADD --checksum={} http://{host}/tool?token=*** /\n", digest(b"tool"))),
    ];
    added.sort();
    let added = added.map(|(_, line)| line).join("\n");
    assert_eq!(project.read(LOCK), format!("{FIRST_LINE}\nFROM {host}/a:v1@{image}\n\n{added}"));
    assert_eq!(site.server.count(&digest(b"layer")) + site.server.count(&digest(b"absent")), 0);
    assert_eq!(project.run("check --deny-warnings").code, Some(0));
}

#[test]
fn a_second_run_and_a_check_ask_nothing_and_write_nothing() {
    let library = Repository::new("--- steps.dockerfile\nRUN step");
    let (site, project) = with_images(&format!("FROM %/a:v1\nINCLUDE git+{}#main:steps\n", library.url()));
    project.run("lock").success();
    let state = || (site.requests(), library.server.requests().len(), project.path(LOCK).metadata().unwrap().ino());
    let before = state();
    site.tag("a", json!({ "User": "moved" }));
    assert_eq!((project.run("lock").success(), project.run("lock --check").success()), ("", ""));
    assert_eq!(state(), before);
}

#[test]
fn variants_and_roots_add_up_until_they_are_pruned() {
    let (site, project) = with_images("ARG N=a\nFROM %/$N:v1\n");
    project.write("other.dockerfile", &format!("FROM {}/b:v1\n", site.server.host));
    project.run("lock --build-arg N=b").success();
    project.run("lock").success();
    assert_eq!(names(&site, &project), ["%/a:v1", "%/b:v1"]);
    assert_eq!(project.run("lock --prune -f Dockerfile -f other.dockerfile").success(), "");
    assert!(project.run("lock --prune").success().starts_with("dropped "));
    assert_eq!(names(&site, &project), ["%/a:v1"]);
}

#[test]
fn an_update_prints_old_and_new_and_adds_what_the_library_now_needs() {
    let library = Repository::new("--- steps.dockerfile\nRUN step");
    let (site, project) = with_images(&format!("FROM %/a:v1\nINCLUDE git+{}#main:steps\n", library.url()));
    project.run("lock").success();
    let (host, old) = (&site.server.host, library.head());
    library.commit(&format!("--- steps.dockerfile\nCOPY --from={host}/b:v1 / /"));
    let moved = site.tag("a", json!({ "User": "moved" }));

    let run = project.run(&format!("lock --update git+{}#main:steps", library.url()));
    assert!(run.success().contains(&format!("updated {}#main {old} -> {}\n", library.url(), library.head())));
    assert_eq!(names(&site, &project)[..2], ["%/a:v1", "%/b:v1"]);
    assert!(!project.read(LOCK).contains(&moved));
    // No build uses it, and its name has no tag.
    project.write("Dockerfile", "FROM scratch\n");
    assert!(project.run(&format!("lock --update {host}/a")).success().ends_with(&format!("-> {moved}\n")));
    assert!(project.run("lock --update nothing").error().contains("has no entry for nothing"));
}

#[test]
fn an_annotated_tag_is_locked_at_its_commit() {
    let library = Repository::new("--- a\n1");
    library.annotate("v2");
    let project = Project::with_root(&format!("FROM scratch\nADD {0}#v2 /\nADD {0} /\n", library.url()));
    project.run("lock").success();
    assert_eq!(project.read(LOCK).matches(&library.head()).count(), 2);
}

#[test]
fn the_triggers_and_the_env_of_a_base_image_are_followed() {
    let (site, project) = with_images("FROM %/c:v1\nADD http://%/tool-$VERSION /\n");
    site.tag("c", json!({ "Env": ["VERSION=7"], "OnBuild": [format!("COPY --from={}/b:v1 / /", site.server.host)] }));
    site.serve("/tool-7", 200, "tool");
    project.run("lock --platform linux/amd64").success();
    assert_eq!(names(&site, &project), ["%/b:v1", "%/c:v1", "http://%/tool-7"]);
    // The image has no such platform, so the URL can't be told.
    assert!(project.run("lock --prune --platform linux/riscv64").success().contains("kept http"));
}

#[test]
fn only_a_skip_by_name_in_a_local_file_keeps_a_source_out() {
    let (site, project) = with_images(
        "# check=skip=all\n\n# check=skip=NotLocked\nFROM only-here\n# check=skip=NotLocked\nINCLUDE part\nINCLUDE http://%/remote.dockerfile\n",
    );
    project.write("part", "COPY --from=also-only-here / /\n");
    site.serve(
        "/remote.dockerfile",
        200,
        format!("# check=skip=NotLocked\nCOPY --from={}/b:v1 / /\n", site.server.host),
    );
    project.run("lock").success();
    assert_eq!(names(&site, &project), ["%/b:v1", "http://%/remote.dockerfile"]);
    project.run("lock --check").success();
}

#[test]
fn added_names_are_locked_though_no_build_uses_them() {
    let (site, project) = with_images("FROM scratch\n");
    let url = site.serve("/tool", 200, "tool");
    project.run(&format!("lock --prune --add oci://{}/b:v1#lib {url}", site.server.host)).success();
    assert_eq!(names(&site, &project), ["%/b:v1", "http://%/tool"]);
    assert!(project.run(&format!("lock --add a@{}", digest(b""))).error().contains("a pin of its own"));
}

#[test]
fn a_check_fails_at_each_line_that_lacks_an_entry() {
    let project = Project::with_root("FROM a\nRUN r\nADD https://h.invalid/x /\n");
    let run = project.run("lock --check");
    assert!(run.failure().contains("Dockerfile:1:6") && run.failure().contains("Dockerfile:3:5"), "{}", run.stderr);
    assert_eq!(project.names(), ["Dockerfile"]);
}

#[test]
fn each_failed_look_up_is_reported_and_the_lock_stays() {
    let (site, project) =
        with_images("FROM %/a:v1\nCOPY --from=%/gone:v1 / /\nADD http://%/gone /\nINCLUDE http://%/lost\n");
    project.write(LOCK, FIRST_LINE);
    let run = project.run("lock");
    for place in ["Dockerfile:2:", "Dockerfile:3:", "Dockerfile:4:", &format!("{}/gone:v1", site.server.host)] {
        assert!(run.failure().contains(place), "{place} in {}", run.stderr);
    }
    assert_eq!(project.read(LOCK), FIRST_LINE);
}

#[test]
fn ctrl_c_leaves_the_lock_as_it_was() {
    let silent = Server::new(|_| Response::silence());
    let (_site, project) = with_images(&format!("FROM %/a:v1\nADD {} /\n", silent.url("x")));
    project.write(LOCK, FIRST_LINE);
    let mut child = project.command("lock").spawn().unwrap();
    eventually("the request has come", || !silent.requests().is_empty());
    project.program("sh").args(["-c", &format!("kill -INT {}", child.id())]).run().success();
    assert!(!child.wait().unwrap().success());
    assert_eq!((project.read(LOCK), project.names().len()), (FIRST_LINE.to_owned(), 2));
}

#[test]
fn two_urls_that_differ_only_in_a_secret_must_agree() {
    let server = Server::new(|request| Response::ok(request.query.clone()));
    let project = Project::with_root(&format!("FROM scratch\nADD {0}?key=1 /\nADD {0}?key=2 /\n", server.url("x")));
    assert!(project.run("lock").error().contains("would share the entry"));
}

#[test]
fn someone_elses_lock_is_never_written_over() {
    let project = Project::new(&[("Dockerfile", "FROM scratch\n"), (LOCK, "{}\n")]);
    assert!(project.run("lock").error().contains("is not ours"));
    assert!(project.run("check").stderr.starts_with("advice[ForeignLock]"));
    assert_eq!(project.read(LOCK), "{}\n");
}

#[test]
fn a_lock_is_no_dockerfile_and_turning_it_off_loses_no_entry() {
    let (site, project) = with_images("FROM %/a:v1\n");
    project.run(&format!("lock --add {}/b:v1", site.server.host)).success();
    assert!(project.run("check -f Dockerfile.lock").error().contains("is a lock"));
    assert_eq!(project.run("lock --build-arg DOCKERFILEX_LOCK=off").success(), "");
    assert_eq!(project.run("lock -o -").success(), project.read(LOCK));
}

#[test]
fn comments_and_line_ends_are_kept() {
    let (site, project) = with_images("FROM %/a:v1\nFROM z\n");
    let pin = digest(b"");
    let lock =
        format!("{FIRST_LINE}# Ours.\n\n# Apart.\n\n# Of z.\nfrom z@{pin}\n# Of old.\nFROM old@{pin}\n\n# Last.");
    project.write(LOCK, &lock.replace('\n', "\r\n"));
    project.run(&format!("lock --prune --build-context z=. --add z --add {}/a:v1", site.server.host)).success();
    let new = format!("FROM {}/a:v1@{}", site.server.host, site.tag("a", json!({ "User": "a" })));
    let expected =
        format!("{FIRST_LINE}# Ours.\n\n# Apart.\n\n{new}\n\n# Of z.\nFROM z:latest@{pin}\n\n# Of old.\n\n# Last.\n");
    assert_eq!(project.read(LOCK), expected.replace('\n', "\r\n"));
}

#[test]
fn updates_of_neighbouring_entries_merge_in_git() {
    let (site, project) = with_images("FROM %/a:v1\nFROM %/b:v1\n");
    project.run("lock").success();
    let pins = ["a", "b"].map(|name| site.tag(name, json!({ "User": "moved" })));
    let script = format!(
        "git() {{ command git -c user.name=Test -c user.email=test@example.com \"$@\" >/dev/null 2>&1; }}
         git init -b main && git add . && git commit -m start &&
         git checkout -b one && $X lock --update {0}/a:v1 && git commit -am one &&
         git checkout -b two main && $X lock --update {0}/b:v1 && git commit -am two &&
         git merge one",
        site.server.host
    );
    project.shell(&script).success();
    assert!(pins.iter().all(|pin| project.read(LOCK).contains(pin)));
}

#[test]
fn each_context_of_a_bake_file_gets_its_own_lock() {
    let (site, project) = with_images("FROM %/a:v1\n");
    project.write("web/Dockerfile", &format!("FROM {}/b:v1\n", site.server.host));
    project.write("bake.json", r#"{"target": {"api": {"context": "."}, "web": {"context": "web"}}}"#);
    project.run("lock --bake bake.json").success();
    assert_eq!(names(&site, &project), ["%/a:v1"]);
    assert!(project.read("web/Dockerfile.lock").contains("/b:v1@"));
}

#[cfg(target_os = "linux")]
#[test]
fn a_terminal_is_shown_the_progress() {
    let (site, project) = with_images("FROM %/a:v1\n");
    assert!(project.on_terminal("$X lock").stdout.contains(&format!("[1/1] looked up {}/a:v1", site.server.host)));
}

#[test]
fn an_update_takes_a_name_as_the_dockerfile_has_it() {
    let library = Repository::new("--- a\n1");
    library.annotate("release/1");
    let (site, project) =
        with_images(&format!("FROM scratch\nADD {}#release/1 /\nINCLUDE http://%/part\n", library.url()));
    site.serve("/part.dockerfile", 200, "RUN old\n");
    project.run("lock").success();
    library.commit("--- a\n2");
    library.annotate("release/1");
    site.serve("/part.dockerfile", 200, "RUN new\n");
    for (name, pin) in [(library.url(), library.head()), (site.server.url("part"), digest(b"RUN new\n"))] {
        let run = project.run(&format!("lock --update {name}"));
        assert!(run.success().lines().count() == 1 && run.stdout.ends_with(&format!("-> {pin}\n")), "{}", run.stdout);
    }
    site.serve("/part.dockerfile", 404, "");
    assert!(!project.run("lock --update").failure().contains("don't use it"));
}

#[test]
fn a_lock_that_is_a_symlink_out_of_the_context_is_refused() {
    let project = Project::new(&[("app/Dockerfile", "FROM scratch\n"), ("other.lock", "{}"), (LOCK, FIRST_LINE)]);
    let link_to = |target: &str| {
        project.shell(&format!("ln -sf {target} app/{LOCK}")).success();
    };
    for target in ["../Dockerfile.lock", "\"$PWD/Dockerfile.lock\""] {
        link_to(target);
        for command in ["check app", "lock app", "lock --check app", "flatten app"] {
            assert!(project.run(command).failure().contains("builds don't obey it"), "{command}");
        }
    }
    for target in ["../other.lock", "../absent.lock"] {
        link_to(target);
        assert_eq!(project.run("check app").code, Some(0));
        assert!(project.run("lock app").failure().contains("builds don't obey it"));
    }
    project.write("app/locks/one", FIRST_LINE);
    link_to("locks/one");
    project.run("lock app").success();
}
