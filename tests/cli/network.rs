//! What all commands share when they fetch: certificates, logins, the cache and Ctrl-C.

use std::io::{BufRead, BufReader};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::Stdio;
use std::sync::mpsc;
use std::time::Duration;

use dockerfile_x_integration::{PASSWORD, Response, Server, USER};
use serde_json::json;

use crate::project::{Project, Runnable};
use crate::site::Site;

#[test]
fn a_self_signed_server_is_trusted_when_ssl_cert_file_names_it() {
    let project = Project::new(&[("part.dockerfile", "RUN part\n")]);
    let request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -subj /CN=localhost \
                   -addext subjectAltName=IP:127.0.0.1 -out cert -keyout key";
    assert_eq!(project.program("openssl").args(request.split_whitespace()).run().code, Some(0));
    let serve = "s_server -WWW -accept 127.0.0.1:0 -cert cert -key key";
    let mut server = project.program("openssl").args(serve.split(' ')).stdout(Stdio::piped()).spawn().unwrap();
    let mut lines = BufReader::new(server.stdout.as_mut().unwrap()).lines().map_while(Result::ok);
    let address = lines.find_map(|line| line.strip_prefix("ACCEPT ").map(str::to_owned)).unwrap();
    project.write("Dockerfile", &format!("FROM scratch\nINCLUDE https://{address}/part.dockerfile\n"));
    let refused = project.run("flatten");
    let trusted = project.command("flatten").env("SSL_CERT_FILE", "cert").run();
    server.kill().and_then(|()| server.wait()).unwrap();
    assert!(refused.failure().contains("it is self-signed"), "{refused:?}");
    assert!(trusted.stdout.contains("RUN part"), "{trusted:?}");
}

#[test]
fn a_refused_name_on_the_web_is_tried_with_its_extension() {
    let site = Site::start();
    let url = site.serve("/x", 403, "");
    site.serve("/x.dockerfile", 200, "FROM scratch\n");
    let project = Project::with_root(&format!("# check=skip=all\nFROM {url}\n"));
    let miss = project.run("check --offline").stderr;
    assert!(miss.contains("not in the cache") && !miss.contains("proxy"), "{miss}");
    assert_eq!(project.run("check").code, Some(0));
    assert_eq!(project.run("check --offline").code, Some(0));
}

#[test]
fn offline_only_the_cache_answers() {
    let site = Site::start();
    site.serve("/step.dockerfile", 200, "WORKDIR /fetched\n");
    let project = Project::with_root(&format!("FROM {}\nINCLUDE {}\n", site.image().0, site.server.url("/step")));
    let miss = project.run("check --offline");
    assert!(miss.failure().contains("not in the cache") && miss.stderr.contains("Dockerfile:2"), "{miss:?}");
    assert_eq!(site.requests(), 0);
    let (online, requests) = (project.run("llb"), site.requests());
    assert_eq!((online.code, &project.run("llb --offline")), (Some(0), &online));
    for subcommand in ["check", "flatten", "graph", "files", ""] {
        assert_eq!(project.run(&format!("{subcommand} --offline")).code, Some(0), "{subcommand}");
    }
    assert_eq!(site.requests(), requests);
}

#[test]
fn a_credential_helper_wins_over_an_old_login_and_says_why_it_fails() {
    let registry = Server::new(|request| match request.is_logged_in() {
        true => Response::status(404),
        false => Response::unauthorized(),
    });
    let config = json!({"credsStore": "test", "auths": {&registry.host: {"auth": "b2xkOm9sZA=="}}});
    let project = Project::with_root(&format!("FROM {}/base\n", registry.host));
    project.write("config.json", &config.to_string());
    let answer = json!({"Username": USER, "Secret": PASSWORD});
    for (script, words) in [
        (format!("echo '{answer}'"), "it was not found"),
        ("echo the key ring is locked; exit 1".into(), "`docker-credential-test` failed (the key ring is locked)"),
        (format!("echo '{answer}'; exit 1"), "`docker-credential-test` failed;"),
    ] {
        project.write("helper", &format!("#!/bin/sh\ncat >/dev/null\n{script}\n"));
        let run = project.shell("install helper docker-credential-test && DOCKER_CONFIG=. PATH=$PWD:$PATH \"$X\" llb");
        assert!(run.failure().contains(words) && !run.stderr.contains(PASSWORD), "{run:?}");
    }
}

#[test]
fn ctrl_c_leaves_no_scratch_repository() {
    let (asked, was_asked) = mpsc::channel();
    let server = Server::new(move |_| {
        let _ = asked.send(());
        Response::silence()
    });
    let project = Project::with_root(&format!("FROM git+{}#main:lib\n", server.url("/r.git")));
    let mut child = project.command("llb").env("TMPDIR", project.path("")).process_group(0).spawn().unwrap();
    was_asked.recv_timeout(Duration::from_secs(60)).unwrap();
    assert!(project.names().iter().any(|name| name.starts_with("dockerfile-x-")));
    project.shell(&format!("kill -s INT -- -{}", child.id())).success();
    assert_eq!(child.wait().unwrap().signal(), Some(2));
    assert_eq!(project.names(), ["Dockerfile"]);
}
