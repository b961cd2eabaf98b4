//! A build that is cancelled while the frontend waits for the daemon.

use dockerfile_x_integration::{Cmd, Output, Project, Response, Server, eventually, frontends_given};

#[test]
#[ignore = "needs the private engine"]
fn a_cancelled_build_leaves_no_frontend_behind() {
    let server = Server::new(|_| Response::silence());
    let project = Project::new(&format!("FROM {}", server.url("base.dockerfile")));
    let client = project.build().args("--label").arg(format!("test={}", project.id())).command().spawn();
    eventually("the import is asked for", || server.count("GET") > 0);
    assert!(frontends_given(project.id()) > 0);

    Cmd::new("sh").arg("-c").arg(format!("kill -INT {}", client.id())).succeeds();
    let output = Output::of(client);
    assert_ne!(output.code, Some(0));
    output.error_has("cancel").never_says("panicked");
    eventually("the frontend has ended", || frontends_given(project.id()) == 0);

    project.update("FROM scratch\nCOPY Dockerfile /");
    assert!(project.build().files().has("/Dockerfile"));
}
