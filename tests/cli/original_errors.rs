//! The errors that scripts of the original read as JSON.

use serde_json::{Value, json};

use crate::project::{Project, Run, parse};
use crate::site::Site;

/// Exit 2, one line of JSON on stdout, and the readable error on stderr.
#[track_caller]
fn assert_error(run: &Run, object: &Value, readable: &str) {
    assert_eq!((run.code, run.stdout.lines().count()), (Some(2), 1), "{}", run.stderr);
    assert_eq!(&parse(&run.stdout), object);
    assert_eq!(run.stderr.lines().next(), Some(readable));
}

fn including(reference: &str) -> Project {
    Project::with_root(&format!("INCLUDE {reference}\n"))
}

#[test]
fn missing_file() {
    assert_error(
        &including("lib/x").run(""),
        &json!({ "error": "missing-file", "filename": "lib/x" }),
        "error[MissingFile]: no file is at `lib/x`; tried lib/x, lib/x.dockerfile, lib/x/Dockerfile",
    );
}

#[test]
fn a_missing_root_is_named_from_the_context() {
    let project = Project::new(&[("app/readme", "")]);
    for (line, name) in [("", "Dockerfile"), ("-c app -f x", "x"), ("-c app -f no/such/x", "no/such/x")] {
        let readable = format!("error[MissingFile]: there is no file {name} in the context");
        assert_error(&project.run(line), &json!({ "error": "missing-file", "filename": name }), &readable);
    }
}

#[test]
fn a_missing_context_is_a_missing_file() {
    assert_error(
        &Project::new(&[]).run("-c app"),
        &json!({ "error": "missing-file", "filename": "app" }),
        "error[MissingFile]: the context app is not a folder",
    );
}

#[test]
fn include_cycle() {
    assert_error(
        &Project::new(&[("a", "INCLUDE b\n"), ("b", "INCLUDE a\n")]).run("-f a"),
        &json!({ "error": "include-cycle", "chain": ["a", "b", "a"] }),
        "error[Cycle]: include cycle: a → b → a",
    );
}

#[test]
fn include_depth_exceeded() {
    let project = Project::new(&[("a", "INCLUDE b\n"), ("b", "FROM ./c\n"), ("c", "INCLUDE d\n"), ("d", "FROM x\n")]);
    assert_error(
        &project.run("-f a --max-include-depth 2"),
        &json!({ "error": "include-depth-exceeded", "depth": 3, "max": 2, "chain": ["a", "b", "c"] }),
        "error[Limit]: past the limit of 2 levels of includes and imports",
    );
}

#[test]
fn remote_file_not_found() {
    let url = Site::start().serve("/x.dockerfile", 404, "");
    assert_error(
        &including(&url).run(""),
        &json!({ "error": "remote-file-not-found", "ref": url }),
        &format!("error[MissingFile]: no file is at `{url}`; tried {url}"),
    );
}

#[test]
fn path_traversal() {
    let artifact = Site::start().artifact("x", "INCLUDE ../outside\n");
    assert_error(
        &including(&format!("{artifact}#x")).run(""),
        &json!({ "error": "path-traversal", "ref": "../outside" }),
        "error[LeavesSource]: `../outside` leads out of its remote source",
    );
}

#[test]
fn remote_fetch_failed() {
    let url = Site::start().serve("/x.dockerfile", 403, "");
    let message = format!("can't fetch {url}: the server refused the login or needs one (403 Forbidden)");
    assert_error(
        &including(&url).run(""),
        &json!({ "error": "remote-fetch-failed", "url": url, "message": message }),
        &format!("error[FetchFailed]: {message}"),
    );
}

#[test]
fn no_password_is_shown() {
    for status in [403, 404] {
        let url = Site::start().serve("/x.dockerfile", status, "").replace("://", "://me:hunter2@");
        let run = including(&url).run("");
        assert_eq!(run.code, Some(2));
        assert!(!run.stdout.contains("hunter2") && !run.stderr.contains("hunter2"), "{}{}", run.stdout, run.stderr);
    }
}

#[test]
fn any_other_error_exits_1_without_json() {
    assert_eq!(Project::with_root("FROM a\nRUNN x\n").run("").error(), "error[Syntax]: unknown instruction `RUNN`");
}

#[test]
fn the_subcommand_writes_no_json() {
    assert_eq!(
        including("x").run("flatten").error(),
        "error[MissingFile]: no file is at `x`; tried x, x.dockerfile, x/Dockerfile"
    );
}
