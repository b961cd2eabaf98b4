//! The output of `flatten`, on the engine's built-in frontend.

use dockerfile_x_integration::{Build, Shape, dockerfile_x, example};

#[test]
#[ignore = "needs the private engine"]
fn a_flattened_diamond_gives_the_same_image() {
    let project = Shape::Diamond.generate(4);
    let ours = project.build().ours().image();
    project.write("../flattened", project.cli("flatten . -f Dockerfile").succeeds().stdout);
    let theirs = project.build().args("-f ../flattened").image();
    theirs.log.never_says("library/dockerfile-x");
    assert_eq!(theirs.run("ls /out"), "a0\na1\na2\na3\nb0\nb1\nb2");
    assert_eq!(theirs.id(), ours.id());
}

#[test]
#[ignore = "needs the private engine"]
fn a_flattened_context_folder_needs_its_flag_and_then_gives_the_same_files() {
    let folder = example("monorepo");
    let flag = "--build-context context.invalid/services-web=./services/web";
    let flattened = dockerfile_x("flatten").dir(&folder).succeeds();
    flattened.says(flag);
    let build = || Build::new(&folder).args("--target web -f -").stdin(&flattened.stdout);
    build().args(flag).files().assert_same(&Build::new(&folder).args("--target web").files());
    build().fails().says("context.invalid");
}
