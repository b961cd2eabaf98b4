//! Tests that count or empty the engine's cache, and so need the engine to themselves.

use std::sync::{Mutex, MutexGuard, PoisonError};

use dockerfile_x_integration::{Build, MIRROR, Project, docker, eventually};

const PROJECT: &str = "
    FROM scratch
    COPY --from=./lib/a /a /shared /
    COPY --from=./lib/b /b /
    --- lib/a.dockerfile
    FROM ./shared
    RUN %stamp% > /a
    --- lib/b.dockerfile
    FROM ./shared
    COPY note /
    RUN %stamp% > /b
    --- lib/shared.dockerfile
    FROM busybox
    RUN --mount=type=cache,id=%id%,target=/cache %stamp% | tee /cache/entry > /shared
    --- note
    ";

/// Takes the engine, with an empty cache.
fn alone() -> MutexGuard<'static, ()> {
    static ENGINE: Mutex<()> = Mutex::new(());
    let turn = ENGINE.lock().unwrap_or_else(PoisonError::into_inner);
    prune("");
    turn
}

/// The ids of the cache records that pass a filter.
fn records(filter: &str) -> Vec<String> {
    docker("buildx du --format {{.ID}}").args(filter).succeeds().text().lines().map(str::to_owned).collect()
}

fn prune(filter: &str) {
    // A build lets go of its records a moment after its client has ended.
    eventually("the records are pruned", || {
        docker("buildx prune --all --force").args(filter).succeeds();
        records(filter).is_empty()
    });
}

#[track_caller]
fn assert_restores(export: &str, import: impl Fn(&Project) -> Build) {
    let _turn = alone();
    let project = Project::new(PROJECT);
    let first = project.build().args("--cache-to").arg(format!("{export},mode=max")).files();
    prune("");
    import(&project).files().assert_same(&first);
    prune("");
    assert_ne!(project.build().files().text("/shared"), first.text("/shared"), "the prune left the cache");
}

#[test]
#[ignore = "needs the private engine"]
fn cache_in_a_folder_is_hit_in_full() {
    assert_restores("type=local,dest=../exported", |project| {
        project.build().args("--cache-from type=local,src=../exported")
    });
}

#[test]
#[ignore = "needs the private engine"]
fn cache_in_a_registry_is_hit_in_full() {
    let cache = format!("type=registry,ref={MIRROR}/cache:flag");
    assert_restores(&cache, |project| project.build().args("--cache-from").arg(&cache));
}

#[test]
#[ignore = "needs the private engine"]
fn the_older_cache_from_option_is_followed() {
    let image = format!("{MIRROR}/cache:option");
    assert_restores(&format!("type=registry,ref={image}"), |project| {
        project.with_options(&format!("cache-from={image}"))
    });
}

#[test]
#[ignore = "needs the private engine"]
fn twenty_rebuilds_leave_no_more_records_than_two() {
    let _turn = alone();
    let project = Project::new(PROJECT);
    let records_after = |builds| {
        for _ in 0..builds {
            project.build().succeeds();
        }
        records("").len()
    };
    let (after_two, after_twenty) = (records_after(2), records_after(18));
    assert!(after_two > 0 && after_twenty <= after_two, "{after_two} records became {after_twenty}");
}

#[test]
#[ignore = "needs the private engine"]
fn a_prune_by_type_removes_our_cache_mounts() {
    let _turn = alone();
    let project = Project::new(
        "
        FROM ./counter
        --- counter.dockerfile
        FROM busybox
        ARG ROUND
        RUN --mount=type=cache,target=/cache echo $ROUND >> /cache/rounds && cp /cache/rounds /
        ",
    );
    let rounds = |round| project.build().args(&format!("--build-arg ROUND={round}")).files().text("/rounds").to_owned();
    assert_eq!([rounds(1), rounds(2)], ["1", "1\n2"]);
    assert_eq!(records("--filter type=exec.cachemount").len(), 1);
    prune("--filter type=exec.cachemount");
    assert_eq!(rounds(3), "3");
}
