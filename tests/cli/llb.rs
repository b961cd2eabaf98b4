//! `dockerfile-x llb`.

use buildkit_llb::pb::Definition;
use buildkit_proto::{Message, digest};
use dockerfile_x_integration::example;
use serde_json::json;

use crate::project::{Project, Run, Runnable, parse};
use crate::site::Site;

fn hello(flags: &str) -> Run {
    Project::new(&[]).command(&format!("llb {flags}")).arg(example("hello")).run()
}

fn project() -> Project {
    Project::new(&[("Dockerfile", "FROM ./lib\nCOPY a /b\n"), ("lib", "FROM scratch\nWORKDIR /w\n")])
}

fn definition(run: &Run) -> Definition {
    run.success();
    Definition::decode(run.bytes.as_slice()).unwrap()
}

#[test]
fn the_hello_example_needs_no_network() {
    let graph = hello("--format json --build-arg NAME=you");
    // "Hello, you!\n"
    assert!(graph.success().contains(r#""data": "SGVsbG8sIHlvdSEK""#), "{}", graph.stdout);
}

#[test]
fn a_pipe_gets_the_definition_message() {
    let project = project();
    let run = project.run("llb");
    assert_eq!(definition(&run).def.len(), 4);
    assert_eq!(run, project.run("llb --format pb"));
}

#[cfg(target_os = "linux")]
#[test]
fn a_terminal_gets_text_and_a_file_does_not() {
    let project = project();
    assert_eq!(project.on_terminal("\"$X\" llb").success(), project.run("llb --format text").success());
    project.on_terminal("\"$X\" llb -o out").success();
    assert_eq!(std::fs::read(project.path("out")).unwrap(), project.run("llb").bytes);
}

#[test]
fn text() {
    insta::assert_snapshot!(project().run("llb --format text").success(), @r#"
    #1 [lib 1/1] WORKDIR /w
        mkdir /w
        at lib:2
    #2 [internal] load build context
        local://context
        local.followpaths=["a"]
    #3 [1/1] COPY a /b
        needs #1, #2
        copy #2/a to /b
        at Dockerfile:2
    "#);
}

#[test]
fn dot() {
    insta::assert_snapshot!(project().run("llb --format dot").success(), @r#"
    digraph llb {
      v1 [label="[lib 1/1] WORKDIR /w", shape=box];
      v2 [label="[internal] load build context", shape=ellipse];
      v3 [label="[1/1] COPY a /b", shape=box];
      v1 -> v3;
      v2 -> v3;
    }
    "#);
}

#[test]
fn json_has_the_ops_by_digest() {
    let project = project();
    let mut digests = Vec::from_iter(definition(&project.run("llb")).def.iter().map(|op| digest(op)));
    digests.sort();
    let graph = parse(project.run("llb --format json").success());
    assert_eq!(Vec::from_iter(graph["def"].as_object().unwrap().keys().cloned()), digests);
}

#[test]
fn every_run_gives_the_same_bytes() {
    let project = project();
    for format in ["pb", "json", "dot", "text"] {
        let line = format!("llb --format {format}");
        let first = project.run(&line);
        first.success();
        for _ in 0..3 {
            assert_eq!(project.run(&line), first);
        }
    }
}

#[test]
fn the_image_config_has_the_platform_and_the_labels() {
    let project = project();
    project.run("llb --platform linux/arm/v7 --label a=b=c --label empty --image-config config.json").success();
    let config = parse(&project.read("config.json"));
    assert_eq!([&config["os"], &config["architecture"], &config["variant"]], ["linux", "arm", "v7"]);
    assert_eq!(config["config"]["Labels"], json!({ "a": "b=c", "empty": "" }));
    assert_eq!(config["config"]["WorkingDir"], "/w");
}

#[test]
fn no_cache_marks_the_steps() {
    let project = Project::with_root("FROM scratch\nRUN a\nRUN b\n");
    let marked = |line| definition(&project.run(line)).metadata.values().filter(|each| each.ignore_cache).count();
    assert_eq!((marked("llb"), marked("llb --no-cache")), (0, 2));
}

#[test]
fn the_file_is_relative_to_the_working_directory() {
    let project = Project::new(&[("x", "FROM scratch\nWORKDIR /outside\n"), ("app/x", "FROM scratch\n")]);
    for line in ["llb app -f x --format text", "llb -c app -f x --format text"] {
        assert_eq!(project.run(line).success(), "#1 [1/1] WORKDIR /outside\n    mkdir /outside\n    at ../x:2\n");
    }
}

#[test]
fn saved_images_give_the_same_build_without_the_registry() {
    let site = Site::start();
    let (image, digest) = site.image();
    let project = Project::with_root(&format!("FROM {image}\nRUN step\n"));
    let online = project.run("llb --platform linux/amd64 --save-images images.json");
    assert!(online.success().contains("FROM_BASE=1"));
    assert_eq!(parse(&project.read("images.json"))[format!("{image}:latest")]["linux/amd64"]["digest"], digest);

    let requests = site.requests();
    assert_eq!(project.run("llb --platform linux/amd64 --images images.json"), online);
    assert_eq!(
        project.run("llb --platform linux/arm64 --images images.json").error(),
        format!(
            "error[Image]: can't look up the image {image}: the images file has {image}:latest, but not for linux/arm64"
        )
    );
    assert_eq!(site.requests(), requests);
}

#[test]
fn an_error_shows_its_line_and_the_way_there() {
    let project =
        Project::new(&[("Dockerfile", "\nFROM ./a\n"), ("a", "INCLUDE b\n"), ("b", "FROM scratch\nRUNN x\n")]);
    insta::assert_snapshot!(project.run("llb").failure(), @r"
    error[Syntax]: unknown instruction `RUNN`
     --> b:2:1
      |
    2 | RUNN x
      | ^^^^
      |
      = note: reached from a:1
      = note: reached from Dockerfile:2
      = help: did you mean `RUN`?
    ");
    assert_eq!(
        parse(project.run("llb --message-format json").failure())["reached_from"],
        json!(["a:1", "Dockerfile:2"])
    );
}

#[test]
fn a_mistake_in_the_flags_exits_1_with_nothing_on_stdout() {
    let project = Project::new(&[("Dockerfile", "FROM scratch AS app\n"), ("empty", "")]);
    for (flags, error) in [
        ("--target ap", "error[UnknownStage]: the target `ap` is not a stage of this Dockerfile"),
        ("--platform linux/amd64,linux/arm64", "error[InvalidValue]: this command takes one platform"),
        ("--build-context lib=nope", "error[MissingFile]: the context nope is not a folder"),
        ("--build-context lib", "error: invalid value 'lib' for '--build-context <NAME=SOURCE>': write NAME=SOURCE"),
        ("--format yaml", "error: invalid value 'yaml' for '--format <FORMAT>'"),
        (
            "--images empty",
            "error[Unreadable]: can't read the images file empty: EOF while parsing a value at line 1 column 0",
        ),
    ] {
        assert_eq!(project.run(&format!("llb {flags}")).error(), error);
    }
}

#[test]
fn a_symlink_in_a_context_folder_is_followed_with_that_folder_as_its_root() {
    let steps = "FROM scratch\nRUN --mount=source=l/f,target=/m r\nCOPY *.txt /";
    let project = Project::new(&[("Dockerfile", "FROM --context=./svc ./svc"), ("svc/Dockerfile", steps)]);
    project.link("svc/l", "/src");
    project.link("svc/a.txt", "../note");
    let run = project.run("llb");
    for followed in [r#"["svc/src/f"]"#, r#"["svc/*.txt","svc/a.txt","svc/note"]"#] {
        assert!(run.success().contains(followed), "{run:?}");
    }
}
