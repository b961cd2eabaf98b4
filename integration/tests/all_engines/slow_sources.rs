//! A source that is slow holds up only what rests on it. No test here is timed: each server answers once it has seen
//! the request that it must not hold up.

use std::sync::Arc;
use std::thread;
use std::time::Duration;

use dockerfile_x_integration::{MIRROR, Project, Response, Server, WatchedRegistry};

/// The limit only keeps a failing test from hanging.
fn has_happened_in_time(has_happened: impl Fn() -> bool) -> bool {
    for _ in 0..600 {
        if has_happened() {
            return true;
        }
        thread::sleep(Duration::from_millis(100));
    }
    false
}

#[test]
#[ignore = "needs the private engine"]
fn a_slow_web_file_holds_up_neither_local_imports_nor_their_images() {
    let registry = Arc::new(WatchedRegistry::to(MIRROR));
    let watched = registry.clone();
    let slow = Server::new(move |_| {
        if has_happened_in_time(|| watched.requests() > 0) {
            Response::ok("FROM scratch\nCOPY <<END /late\nweb\nEND")
        } else {
            Response::status(400)
        }
    });
    let project = Project::new(&format!(
        "
        FROM ./one
        COPY --from={} /late /
        --- one.dockerfile
        FROM ./deeper/two
        --- deeper/two.dockerfile
        FROM {}/library/busybox
        ",
        slow.url("late.dockerfile"),
        registry.host()
    ));
    assert_eq!(project.build().files().text("/late"), "web");
}

#[test]
#[ignore = "needs the private engine"]
fn a_slow_registry_holds_up_no_chain_of_web_files() {
    let library = Arc::new(Server::with_files(
        "
        --- one.dockerfile
        FROM ./two.dockerfile
        --- two.dockerfile
        FROM scratch
        ",
    ));
    let (watched, mirror) = (library.clone(), format!("http://{MIRROR}"));
    let slow = Server::new(move |request| {
        if has_happened_in_time(|| watched.count("/two.dockerfile") > 0) {
            Response::redirect(&format!("{mirror}{}", request.path))
        } else {
            Response::status(400)
        }
    });
    let project = Project::new(&format!(
        "
        FROM {}
        COPY --from={}/library/busybox /bin/busybox /
        ",
        library.url("one.dockerfile"),
        slow.host
    ));
    assert_eq!(project.build().files().paths(), ["/busybox"]);
}
