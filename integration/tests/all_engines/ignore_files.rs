//! What an ignore file hides stays out of the image, however its folder is reached and whatever it is called.

use dockerfile_x_integration::{Build, Engine, Project};

#[test]
#[ignore = "needs the private engine"]
fn an_imported_file_obeys_its_own_ignore_file_and_the_builds() {
    let project = Project::new(
        "
        FROM ./web
        COPY web /all
        --- .dockerignore
        **/*.log
        --- web/Dockerfile
        FROM ./base
        COPY web /s
        --- web/base.dockerfile
        FROM scratch
        COPY web /base
        --- web/Dockerfile.dockerignore
        **/*.key
        **/*ockerfile*
        --- web/page
        --- web/tls.key
        --- web/access.log
        ",
    );
    let files = project.build().files();
    let imported: Vec<&str> = files.paths().into_iter().filter(|path| !path.starts_with("/all")).collect();
    assert_eq!(imported, ["/base/page", "/s/page"]);
    assert!(files.has("/all/tls.key") && !files.has("/all/access.log"));
}

#[test]
#[ignore = "needs the private engine"]
fn the_ignore_file_of_a_prefetched_neighbour_counts() {
    let project = Project::new(
        "
        FROM ./lib/a
        --- lib/a.dockerfile
        FROM ./b
        --- lib/b.dockerfile
        FROM scratch
        COPY data /
        --- lib/b.dockerfile.dockerignore
        data/key
        --- data/key
        --- data/page
        ",
    );
    assert_eq!(project.build().files().paths(), ["/page"]);
}

#[test]
#[ignore = "needs the private engine"]
fn an_exception_in_one_ignore_file_does_not_undo_the_other() {
    let project = Project::new(
        "
        FROM ./web
        --- .dockerignore
        data/*.key
        !data/public.key
        --- web.dockerfile
        FROM scratch
        COPY data /
        --- web.dockerfile.dockerignore
        data/*
        !data/*.key
        --- data/private.key
        --- data/public.key
        --- data/page
        ",
    );
    if Engine::current() == Engine::V20 {
        project.build().fails().says("two ignore files whose exceptions overlap");
    } else {
        assert_eq!(project.build().files().paths(), ["/public.key"]);
    }
}

#[test]
#[ignore = "needs the private engine"]
fn a_context_that_is_a_symlink_keeps_its_ignore_file() {
    let project = Project::new(
        "
        FROM --context=./current ./current
        --- current -> releases/v2
        --- releases/v2/Dockerfile
        FROM scratch
        COPY . /
        --- releases/v2/.dockerignore
        *.pem
        --- releases/v2/key.pem
        --- releases/v2/page
        ",
    );
    let files = project.build().files();
    assert_eq!(files.paths(), ["/.dockerignore", "/Dockerfile", "/page"]);
    files.assert_same(&Build::new(project.path("current")).files());
}

#[test]
#[ignore = "needs the private engine"]
fn every_character_may_stand_in_a_folders_name() {
    let marks = ('!'..='~').filter(|c| !c.is_ascii_alphanumeric() && !"/#".contains(*c)).chain([' ', 'é']);
    let mut names: Vec<String> = marks.map(|mark| format!("a{mark}b")).collect();
    names.extend(["g++", "^a", "!a", "a{2}", "(a|b)", "[ab]", "a$"].map(String::from));
    let project = Project::new("");
    let mut root = String::from("FROM scratch\n");
    let mut expected = Vec::new();
    for (number, name) in names.iter().enumerate() {
        project.write(&format!("{name}/Dockerfile"), "FROM scratch\nCOPY page *.pem /\n");
        project.write(&format!("{name}/.dockerignore"), "*.pem\n");
        project.write(&format!("{name}/page"), name);
        project.write(&format!("{name}/key.pem"), "");
        for (file, kind) in [(format!("{name}/part"), "optional"), (format!("lib/{name}.dockerfile"), "included")] {
            project.write(&file, format!("COPY <<E /{number}/{kind}\nE\n"));
        }
        let word = format!("\"{}\"", name.replace('\\', "\\\\").replace('"', "\\\"").replace('$', "\\$"));
        root += &format!(
            "FROM --context=./{word} ./{word} AS s{number}\nFROM {} AS all{number}\n",
            match number {
                0 => "scratch".to_owned(),
                _ => format!("all{}", number - 1),
            }
        );
        root += &format!("COPY --from=s{number} / /{number}/\nINCLUDE lib/{word}\nINCLUDE --optional {word}/part\n");
        expected.extend(["included", "optional", "page"].map(|file| format!("/{number}/{file}")));
    }
    project.update(&root);
    let files = project.build().files();
    expected.sort();
    assert_eq!(files.paths(), expected, "{names:?}");
    for (number, name) in names.iter().enumerate() {
        assert_eq!(files.text(&format!("/{number}/page")), name);
    }
}
