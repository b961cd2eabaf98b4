//! `INCLUDE` and its kin for `.env` files.

use dockerfile_x_integration::Project;

#[test]
#[ignore = "needs the private engine"]
fn an_include_stands_for_its_instructions() {
    let project = Project::new(
        "
        INCLUDE lib/start
        ENV WORD=again
        INCLUDE lib/note
        --- lib/start.dockerfile
        FROM busybox
        ENV WORD=first
        INCLUDE note
        --- lib/note.dockerfile
        RUN echo $WORD >> /notes
        ",
    );
    assert_eq!(project.build().files().text("/notes"), "first\nagain");
}

#[test]
#[ignore = "needs the private engine"]
fn env_files_give_args_variables_and_labels() {
    let project = Project::new(
        r#"
        FROM busybox
        INCLUDE_ARGS versions
        INCLUDE_ENVS runtime.env
        INCLUDE_LABELS labels
        RUN echo $NODE $PYTHON > /versions
        --- versions.env
        NODE=22
        export PYTHON=3.12
        --- runtime.env
        PRICE="$5 each" # not expanded
        --- labels.env
        org.example.team: web
        "#,
    );
    let image = project.build().args("--build-arg NODE=24").image();
    assert_eq!(image.run("cat /versions"), "24 3.12");
    assert_eq!((image.env("PRICE"), image.env("NODE")), (Some("$5 each"), None));
    assert_eq!(image.config()["Labels"]["org.example.team"], "web");
}

#[test]
#[ignore = "needs the private engine"]
fn files_saved_on_windows_give_the_same_build() {
    let project = Project::new("FROM ./base\nINCLUDE wide");
    project.write("base.dockerfile", "\u{feff}FROM scratch\r\nCOPY <<END /crlf\r\none\r\ntwo\r\nEND");
    let wide = "\u{feff}COPY <<END /wide\r\nété\r\nEND\r\n".encode_utf16().flat_map(u16::to_le_bytes);
    project.write("wide.dockerfile", wide.collect::<Vec<_>>());
    let files = project.build().files();
    assert_eq!(files.text("/crlf"), "one\ntwo");
    assert_eq!(files.text("/wide"), "été");
}
