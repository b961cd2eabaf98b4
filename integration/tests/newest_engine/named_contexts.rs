//! `--build-context` of each kind: in place of an image in an imported file, and as a library by `context://`.

use dockerfile_x_integration::{MIRROR, Project, Repository, Response, Server, archive, publish_image};
use serde_json::json;

const FILES: [(&str, &str); 3] = [
    ("note", "named\n"),
    ("lib/base.dockerfile", "FROM scratch\nINCLUDE ./step\n"),
    ("lib/step.dockerfile", "COPY <<END /library\nfrom the library\nEND\n"),
];

fn fixture(prefix: &str) -> String {
    FILES.iter().map(|(path, text)| format!("--- {prefix}{path}\n{text}")).collect()
}

fn project() -> Project {
    Project::new(
        "
        FROM context://shared/lib/base
        COPY --from=./user /note /note
        --- user.dockerfile
        FROM scratch
        COPY --from=shared /note /note
        ",
    )
}

#[track_caller]
fn assert_serves(project: &Project, context: &str) {
    let files = project.build().args(&format!("--build-context shared={context}")).files();
    assert_eq!((files.text("/library"), files.text("/note")), ("from the library", "named"));
}

#[test]
#[ignore = "needs the private engine"]
fn a_folder() {
    let project = project();
    project.update(&fixture("../shared/"));
    project.write("../shared/.dockerignore", "lib");
    assert_serves(&project, "../shared");
}

#[test]
#[ignore = "needs the private engine"]
fn an_image() {
    assert_serves(&project(), &format!("docker-image://{}", publish_image(MIRROR, &FILES, json!({})).tagged()));
}

#[test]
#[ignore = "needs the private engine"]
fn an_oci_layout() {
    let maker = Project::new(&format!("FROM scratch\nCOPY files /\n{}", fixture("files/")));
    maker.build().args("--tag layout:v1 --output type=oci,tar=false,dest=../layout").succeeds();
    assert_serves(&project(), &format!("oci-layout://{}:v1", maker.path("../layout").display()));
}

#[test]
#[ignore = "needs the private engine"]
fn a_git_repository() {
    assert_serves(&project(), &format!("{}#v1:sub", Repository::new(&fixture("sub/")).url()));
}

#[test]
#[ignore = "needs the private engine"]
fn a_file_on_the_web() {
    let server = Server::new(|_| Response::ok(archive(&FILES)));
    let project = Project::new("FROM ./user\n--- user.dockerfile\nFROM scratch\nCOPY --from=shared / /");
    let files = project.build().args(&format!("--build-context shared={}", server.url("files.tar"))).files();
    assert_eq!(files.get("/context").bytes, archive(&FILES));
}

#[test]
#[ignore = "needs the private engine"]
fn llb_takes_the_same_contexts() {
    let project = project();
    let (image, repository) = (publish_image(MIRROR, &FILES, json!({})), Repository::new(&fixture("")));
    for context in [format!("docker-image://{}", image.tagged()), repository.url()] {
        let files = project.piped(&format!("--build-context shared={context}")).files();
        assert_eq!((files.text("/library"), files.text("/note")), ("from the library", "named"));
    }
}

#[test]
#[ignore = "needs the private engine"]
fn an_image_is_replaced_in_every_file_with_its_config() {
    let other = publish_image(MIRROR, &FILES, json!({"Env": ["ORIGIN=other"]}));
    let project = Project::new("FROM ./base\n--- base.dockerfile\nFROM busybox\nENV SEEN=$ORIGIN");
    let image = project.build().args(&format!("--build-context busybox=docker-image://{}", other.tagged())).image();
    assert_eq!(image.env("SEEN"), Some("other"));
}

#[test]
#[ignore = "needs the private engine"]
fn a_stage_is_replaced_only_in_the_root() {
    let project = Project::new(
        "
        FROM busybox AS data
        RUN echo root > /note
        FROM scratch
        COPY --from=data /note /root
        COPY --from=./lib#data /note /imported
        --- lib.dockerfile
        FROM busybox AS data
        RUN echo private > /note
        --- ../data/note
        replaced
        ",
    );
    let files = project.build().args("--build-context data=../data").files();
    assert_eq!((files.text("/root"), files.text("/imported")), ("replaced", "private"));
}

#[test]
#[ignore = "needs the private engine"]
fn a_context_for_each_platform() {
    let project = Project::new(
        "
        FROM ./base
        --- base.dockerfile
        FROM data
        --- ../any/note
        any
        --- ../arm/note
        arm
        ",
    );
    let build = project.with_options("context:data::linux/arm64=local:arm platform=linux/amd64,linux/arm64");
    let files = build.args("--build-context data=../any --build-context arm=../arm").files();
    assert_eq!((files.text("/linux_amd64/note"), files.text("/linux_arm64/note")), ("any", "arm"));
}

#[test]
#[ignore = "needs the private engine"]
fn a_context_that_was_not_given_is_an_error_at_its_line() {
    project().build().fails().says("Dockerfile:2").error_has("shared");
}

#[test]
#[ignore = "needs the private engine"]
fn a_macro_of_a_named_context_copies_its_own_files() {
    let project = Project::new(
        "
        FROM scratch
        INCLUDE context://shared/lib/steps
        --- ../shared/lib/steps.dockerfile
        COPY --context=./files . /
        --- ../shared/lib/files/script
        --- ../shared/lib/files/private.key
        --- ../shared/.dockerignore
        **/*.key
        ",
    );
    assert_eq!(project.build().args("--build-context shared=../shared").files().paths(), ["/script"]);
}
