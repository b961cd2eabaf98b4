//! A daemon that goes away. This ends the rig's engine, so it runs last.

use dockerfile_x_integration::{Cmd, Engine, Output, Project, Response, Server, binary, eventually, frontends_given};

#[test]
#[ignore = "needs the private engine"]
fn the_frontend_ends_when_the_daemon_dies() {
    let server = Server::new(|_| Response::silence());
    let project = Project::new(&format!("FROM {}", server.url("base.dockerfile")));
    let build = project.build().args("--label");
    let client = build.arg(format!("test={}", project.id())).command().spawn();
    eventually("the import is asked for", || server.count("GET") > 0);
    assert!(frontends_given(project.id()) > 0);

    Cmd::new("sh").arg("-c").arg(format!("kill -KILL {}", Engine::pid())).succeeds();
    assert_eq!(Output::of(client).never_says("panicked").code, Some(1));
    eventually("the frontend has ended", || frontends_given(project.id()) == 0);
}

#[test]
#[ignore = "needs the private engine"]
fn a_closed_connection_is_one_error() {
    let gateway = Cmd::new("sh").arg("-c").arg(r#"true | "$0" gateway"#).arg(binary());
    let output = gateway.env("BUILDKIT_SESSION_ID", "gone").env("BUILDKIT_WORKERS", "[]").fails();
    assert!(output.error_has("daemon").stderr.lines().count() <= 2, "{}", output.stderr);
}
