//! Modules that carry their environment.

use dockerfile_x_integration::Project;

#[test]
#[ignore = "needs the private engine"]
fn two_merged_tools_are_both_found_on_the_path() {
    let project = Project::new(
        r#"
        FROM --build-arg=NAME=one ./tool AS one
        FROM --build-arg=NAME=two ./tool AS two
        FROM busybox
        MERGE one two
        ENV --from=one PATH
        ENV --from=two
        ARG FIRST=one
        CMD --expand ["sh", "-c", "$FIRST && two && echo \\$TOOL"]
        --- tool.dockerfile
        FROM busybox AS build
        ARG NAME
        RUN mkdir -p /opt/$NAME && echo "echo I am $NAME" > /opt/$NAME/$NAME && chmod +x /opt/$NAME/$NAME
        FROM scratch
        ARG NAME
        COPY --from=build /opt /opt
        ENV PATH=/opt/$NAME:$PATH TOOL=$NAME
        "#,
    );
    assert_eq!(project.build().image().run(""), "I am one\nI am two\ntwo");
}
