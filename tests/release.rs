//! Which tags and settings `scripts/release-plan` lets through to a release, and what `scripts/release-push` pushes.
#![cfg(target_os = "linux")]

use std::path::Path;
use std::{env, fs};

use dockerfile_x_integration::{Cmd, Project};

/// A repository with our scripts, this version, and these space-separated tags.
fn repository(version: &str, tags: &str) -> Project {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let project = Project::new("");
    let manifest = fs::read_to_string(root.join("Cargo.toml")).unwrap();
    project.write("Cargo.toml", manifest.replace(env!("CARGO_PKG_VERSION"), version));
    Cmd::new("cp").arg("-R").arg(root.join("scripts")).arg(project.root()).succeeds();
    let git =
        |words: &str| Cmd::new("git").args(words).env("GIT_CONFIG_GLOBAL", "/dev/null").dir(project.root()).succeeds();
    git("init --quiet");
    git("-c user.name=test -c user.email=test@example.com commit --quiet --allow-empty --message start");
    for tag in tags.split_whitespace() {
        git(&format!("tag {tag}"));
    }
    project
}

fn plan(project: &Project, tag: &str) -> Cmd {
    Cmd::new(project.path("scripts/release-plan")).arg(tag).env("REGISTRY", "").env("HAS_REGISTRY_LOGIN", "false")
}

#[test]
fn only_the_highest_full_release_is_the_latest() {
    for (version, other_tags, expected) in [
        ("1.0.0", "", "prerelease=false latest=true"),
        ("1.10.0", "v1.9.0 v2.0.0-rc.1 vendor", "prerelease=false latest=true"),
        ("1.9.1", "v1.10.0", "prerelease=false latest=false"),
        ("2.0.0-rc.1", "v1.0.0", "prerelease=true latest=false"),
    ] {
        let project = repository(version, &format!("v{version} {other_tags}"));
        let printed = plan(&project, &format!("v{version}")).succeeds().text();
        assert_eq!(Vec::from_iter(printed.lines()).join(" "), expected, "{version}");
    }
}

#[test]
fn the_tag_must_be_the_version() {
    let project = repository("1.2.3", "");
    for tag in ["v1.2.4", "v1.2", "v1.2.3-rc.1", "1.2.3"] {
        plan(&project, tag).fails().says("Cargo.toml has the version 1.2.3");
    }
    plan(&repository("1.2.3+b", ""), "v1.2.3+b").fails().says("has a +");
}

#[test]
fn a_registry_must_be_a_host_with_a_login() {
    let project = repository("1.2.3", "");
    let with =
        |registry, has_login| plan(&project, "v1.2.3").env("REGISTRY", registry).env("HAS_REGISTRY_LOGIN", has_login);
    with("registry.example.com", "false").fails().says("no login");
    for registry in ["registry.example.com", "localhost:5000", "registry.example.com:8443/team"] {
        with(registry, "true").succeeds();
    }
    for registry in ["someone", "https://registry.example.com", "registry.example.com/", " "] {
        with(registry, "true").fails().says("not a host");
    }
}

#[test]
fn only_the_archives_of_this_version_are_pushed() {
    let project = repository("1.2.3", "");
    project.write("docker.sh", "#!/bin/sh\necho \"$@\"\n");
    Cmd::new("install").args("-D docker.sh bin/docker").dir(project.root()).succeeds();
    let path = format!("{}:{}", project.path("bin").display(), env::var("PATH").unwrap());
    let push = || {
        let script = Cmd::new(project.path("scripts/release-push"));
        script.args("dist registry.invalid/x").env("PATH", &path).dir(project.root())
    };
    project.write("dist/dockerfile-x-image-1.2.3-rc.1-amd64.tar.gz", "");
    push().fails().says("dist has no image of the version 1.2.3");
    for architecture in ["amd64", "arm64"] {
        project.write(&format!("dist/dockerfile-x-image-1.2.3-{architecture}.tar.gz"), "");
    }
    let joined =
        "create --tag registry.invalid/x:1.2.3 registry.invalid/x:1.2.3-amd64 registry.invalid/x:1.2.3-arm64\n";
    push().succeeds().says(joined).never_says("rc.1");
}
