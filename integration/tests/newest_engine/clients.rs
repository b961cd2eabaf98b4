//! `docker buildx bake` and `docker compose build`.

use dockerfile_x_integration::{Image, Project, docker};

#[test]
#[ignore = "needs the private engine"]
fn bake_feeds_one_target_to_another() {
    let project = Project::new(
        r#"
        FROM ./lib/app
        INCLUDE context://base/snippets/finish
        --- lib/app.dockerfile
        FROM base
        RUN echo "$ORIGIN in $(pwd)" > /seen
        --- base/Dockerfile
        # syntax=dockerfile-x
        FROM busybox
        INCLUDE_ENVS settings
        WORKDIR /srv
        COPY finish.dockerfile /snippets/
        --- base/settings.env
        ORIGIN=base
        --- base/finish.dockerfile
        CMD ["cat", "/seen"]
        --- docker-bake.hcl
        target "base" {
          context = "base"
          network = "none"
        }
        target "app" {
          contexts = { base = "target:base" }
          network = "none"
          tags = ["%id%"]
        }
        "#,
    );
    let log = docker("buildx bake --progress=plain app").dir(project.root()).succeeds();
    assert_eq!(Image::built(project.id().to_owned(), log).run(""), "base in /srv");
}

#[test]
#[ignore = "needs the private engine"]
fn bake_feeds_a_target_for_each_platform() {
    let project = Project::new(
        r#"
        FROM ./app
        --- app.dockerfile
        FROM base
        COPY <<END /cpu
        $CPU
        END
        --- base/Dockerfile
        # syntax=dockerfile-x
        FROM busybox
        ARG TARGETARCH
        ENV CPU=$TARGETARCH
        --- docker-bake.hcl
        target "base" {
          context = "base"
          platforms = ["linux/amd64", "linux/arm64"]
        }
        target "app" {
          contexts = { base = "target:base" }
          platforms = ["linux/amd64", "linux/arm64"]
          output = ["out"]
        }
        "#,
    );
    docker("buildx bake --progress=plain app").dir(project.root()).succeeds();
    for architecture in ["amd64", "arm64"] {
        for file in ["architecture", "cpu"] {
            assert_eq!(project.read(&format!("out/linux_{architecture}/{file}")).trim_ascii(), architecture.as_bytes());
        }
    }
}

#[test]
#[ignore = "needs the private engine"]
fn compose_builds_services_that_share_an_import() {
    let project = Project::new(
        r#"
        FROM context://shared/base AS api
        ARG ROLE
        RUN echo $ROLE > /role
        FROM context://shared/base AS worker
        RUN echo worker > /role
        --- ../shared/base.dockerfile
        FROM busybox
        RUN %stamp% > /stamp
        CMD ["cat", "/role"]
        --- compose.yaml
        services:
          api:
            build: {target: api, network: none, args: {ROLE: api}, additional_contexts: {shared: ../shared}}
          worker:
            build: {target: worker, network: none, additional_contexts: {shared: ../shared}}
        "#,
    );
    let service = |name| {
        let log = docker("compose --progress=plain build").arg(name).dir(project.root()).succeeds();
        Image::built(format!("{}-{name}", project.id()), log)
    };
    let (api, worker) = (service("api"), service("worker"));
    assert_eq!([api.run(""), worker.run("")], ["api", "worker"]);
    assert_eq!(api.run("cat /stamp"), worker.run("cat /stamp"));
}
