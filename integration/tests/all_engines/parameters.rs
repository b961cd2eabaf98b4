//! Variables in references, and the flags on imports.

use dockerfile_x_integration::Project;

#[test]
#[ignore = "needs the private engine"]
fn variables_choose_files() {
    let project = Project::new(
        "
        ARG FLAVOUR=mild
        FROM ./$FLAVOUR
        ARG OTHER=./mild
        COPY --from=$OTHER /flavour /copied
        RUN --mount=from=${OTHER},target=/mnt cp /mnt/flavour /mounted
        --- mild.dockerfile
        FROM busybox
        RUN echo mild > /flavour
        --- hot.dockerfile
        FROM busybox
        RUN echo hot > /flavour
        ",
    );
    let flavours = |flags| {
        let files = project.build().args(flags).files();
        ["/flavour", "/copied", "/mounted"].map(|path| files.text(path).to_owned())
    };
    assert_eq!(flavours("--build-arg FLAVOUR=hot"), ["hot", "mild", "mild"]);
    assert_eq!(flavours("--build-arg OTHER=./hot"), ["mild", "hot", "hot"]);
}

#[test]
#[ignore = "needs the private engine"]
fn an_optional_include_is_a_condition() {
    let project = Project::new(
        "
        FROM busybox
        ARG EXTRA
        INCLUDE --optional extras/$EXTRA
        --- extras/debug.dockerfile
        RUN touch /debug
        ",
    );
    assert!(project.build().args("--build-arg EXTRA=debug").files().has("/debug"));
    assert!(!project.build().args("--build-arg EXTRA=absent").files().has("/debug"));
    assert!(!project.build().files().has("/debug"));
}

#[test]
#[ignore = "needs the private engine"]
fn two_values_give_two_stages_that_share_their_common_steps() {
    let project = Project::new(
        "
        FROM --build-arg=COLOUR=red ./paint AS red
        FROM scratch
        COPY --from=red /out /red
        COPY --from=./paint --build-arg=COLOUR=green /out /green
        ADD --from=./paint --build-arg=COLOUR=blue /out /blue
        --- paint.dockerfile
        ARG COLOUR=white
        FROM busybox
        RUN mkdir /out && %stamp% > /out/stamp
        ARG COLOUR
        RUN echo $COLOUR > /out/colour
        ",
    );
    let files = project.build().args("--no-cache").files();
    for colour in ["red", "green", "blue"] {
        assert_eq!(files.text(&format!("/{colour}/colour")), colour);
        assert_eq!(files.text(&format!("/{colour}/stamp")), files.text("/red/stamp"));
    }
}

#[test]
#[ignore = "needs the private engine"]
fn a_macro_leaves_its_argument_as_it_was() {
    let project = Project::new(
        "
        FROM busybox
        ARG WORD=outer
        INCLUDE --build-arg=WORD=inner note
        RUN echo $WORD >> /notes
        --- note.dockerfile
        ARG WORD
        RUN echo $WORD >> /notes
        ",
    );
    assert_eq!(project.build().files().text("/notes"), "inner\nouter");
}

#[test]
#[ignore = "needs the private engine"]
fn an_import_is_handed_a_stage() {
    let project = Project::new(
        "
        FROM busybox AS mine
        RUN echo mine > /base
        FROM --build-context=base=mine ./app
        --- app.dockerfile
        FROM busybox AS base
        RUN echo default > /base
        FROM base
        RUN cp /base /seen
        ",
    );
    assert_eq!(project.build().files().text("/seen"), "mine");
}

const SERVICE: &str = r#"
    FROM --context=./api ./api
    --- readme
    outside
    --- api/Dockerfile
    FROM busybox
    WORKDIR /srv
    COPY . .
    RUN ls -A > /listing
    ENV PORT=8080
    CMD ["sh", "main.sh"]
    --- api/.dockerignore
    *.log
    --- api/main.sh
    echo api
    --- api/debug.log
    "#;

#[test]
#[ignore = "needs the private engine"]
fn an_import_with_a_context_is_what_docker_build_makes_of_that_folder() {
    let project = Project::new(SERVICE);
    let (imported, direct) = (project.build().files(), project.build().context("./api").files());
    imported.assert_same(&direct);
    assert!(imported.has("/srv/main.sh") && !imported.has("/srv/debug.log") && !imported.has("/srv/readme"));
    assert_eq!(project.build().image().config(), project.build().context("./api").image().config());
}

#[test]
#[ignore = "needs the private engine"]
fn only_a_change_inside_its_context_runs_an_import_again() {
    let project = Project::new(SERVICE);
    project.update("--- api/Dockerfile\nFROM busybox\nCOPY . /srv\nRUN --mount=target=/mnt %stamp% > /stamp");
    let stamp = || project.build().files().text("/stamp").to_owned();
    let first = stamp();
    project.update("--- readme\nchanged\n--- web/index.html\nnew");
    assert_eq!(stamp(), first);
    project.update("--- api/main.sh\necho changed");
    assert_ne!(stamp(), first);
}
