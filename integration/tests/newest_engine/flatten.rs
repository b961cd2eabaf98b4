//! The output of `flatten`, on the engine's built-in frontend.

use dockerfile_x_integration::Shape;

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
