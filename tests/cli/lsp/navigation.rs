//! Definitions, references and links.

use super::SHOP;
use super::editor::{Editor, list};

#[test]
fn a_definition_is_found_through_includes_imports_and_parameters() {
    let mut editor = Editor::new(SHOP);
    for (file, around, definitions) in [
        ("Dockerfile", "#bu|ild", &["lib/node.dockerfile:4 build"][..]),
        ("Dockerfile", "./lib/no|de", &["lib/node.dockerfile:1"]),
        ("Dockerfile", "lib/us|er", &["lib/user.dockerfile:1"]),
        ("Dockerfile", "ARGS a|pp", &["app.env:1"]),
        ("Dockerfile", "--from=a|pp", &["Dockerfile:3 app"]),
        ("Dockerfile", "$VER|SION", &["Dockerfile:2 VERSION"]),
        ("Dockerfile", "=NO|DE", &["lib/node.dockerfile:2 NODE", "lib/node.dockerfile:5 NODE"]),
        ("Dockerfile", "=NA|ME", &["lib/user.dockerfile:2 NAME"]),
        ("Dockerfile", "$PORT|", &["app.env:2 PORT"]),
        ("Dockerfile", "ec|ho", &[]),
        ("lib/node.dockerfile", "echo $N|ODE", &["lib/node.dockerfile:5 NODE"]),
        ("lib/node.dockerfile", "ARG N|ODE\n", &["lib/node.dockerfile:2 NODE"]),
        // No build needs the stage in which this stands.
        ("lib/node.dockerfile", "#j|q", &["lib/tools.dockerfile:1 jq"]),
    ] {
        assert_eq!(editor.places("definition", file, around), definitions, "{around}");
    }
}

#[test]
fn a_stage_is_found_in_every_place_that_can_name_one() {
    let root = "FROM x AS one\nFROM --build-context=base=one ./lib\nRUN --mount=from=ONE,target=/m a\nMERGE \"one\"\n\
                COPY --from=0 a b\nONBUILD COPY --from=one a b\nINCLUDE steps\nCOPY --from=stage://one/x a b\n";
    let mut editor =
        Editor::new(&[("Dockerfile", root), ("lib", "FROM y AS base\nFROM base\n"), ("steps", "ADD --from=one a b\n")]);
    let of_root =
        ["1 one", "2 one", "3 ONE", "4 one", "5 0", "6 one", "8 one"].map(|place| format!("Dockerfile:{place}"));
    assert_eq!(editor.places("references", "Dockerfile", "AS o|ne"), [&of_root[..], &["steps:1 one".into()]].concat());
    assert_eq!(editor.places("definition", "Dockerfile", "=ba|se"), ["lib:1 base"]);
    assert_eq!(editor.places("definition", "Dockerfile", "./l|ib"), ["lib:2 FROM"]);
}

#[test]
fn references_come_from_all_builds() {
    let mut editor = Editor::new(SHOP);
    assert_eq!(
        editor.places("references", "lib/node.dockerfile", "AS b|uild"),
        [
            "Dockerfile:3 build",
            "lib/node.dockerfile:4 build",
            "lib/node.dockerfile:7 build",
            "worker/Dockerfile:3 build"
        ]
    );
    let of_library = [2, 4, 5, 6].map(|line| format!("lib/node.dockerfile:{line} NODE"));
    let all = [&["Dockerfile:3 NODE".to_owned()][..], &of_library, &["worker/Dockerfile:3 NODE".into()]].concat();
    assert_eq!(editor.places("references", "Dockerfile", "=N|ODE"), all);
    let to_file = ["Dockerfile:3 ./lib/node", "worker/Dockerfile:3 /lib/node"];
    assert_eq!(editor.places("references", "Dockerfile", "./li|b/node"), to_file);
    assert_eq!(editor.places("references", "lib/node.dockerfile", "|# NODE"), to_file);
    assert_eq!(list(&editor.at("documentHighlight", "lib/node.dockerfile", "$N|ODE")).len(), 4);
}

#[test]
fn a_shared_library_inherits_from_each_importer() {
    let importer = "ARG V=1\nFROM ./lib\n";
    let mut editor = Editor::new(&[
        ("Dockerfile", "FROM ./a\nMERGE ./b\n"),
        ("a", importer),
        ("b", importer),
        ("lib", "FROM x:$V\n"),
    ]);
    assert_eq!(editor.places("definition", "lib", "$|V"), ["a:1 V", "b:1 V"]);
}

#[test]
fn each_reference_is_a_link() {
    let mut editor = Editor::new(SHOP);
    let (links, uri) = (editor.about("documentLink", "Dockerfile"), editor.uri("Dockerfile").into());
    let shown = list(&links)
        .iter()
        .map(|link| format!("{} -> {}", editor.show(&uri, &link["range"]), editor.name_of(&link["target"])));
    assert_eq!(
        Vec::from_iter(shown),
        [
            "Dockerfile:3 ./lib/node -> lib/node.dockerfile",
            "Dockerfile:4 lib/user -> lib/user.dockerfile",
            "Dockerfile:5 app -> app.env"
        ]
    );
}

#[test]
fn an_env_is_followed_to_the_stage_that_it_was_taken_from() {
    let root = "FROM x AS all\nENV --from=./go\nFROM x\nENV --from=all\nRUN echo $CGO\nENV --from=all GOROOT\n";
    let mut editor = Editor::new(&[("Dockerfile", root), ("go", "FROM scratch\nENV GOROOT=/go CGO=0\n")]);
    assert_eq!(editor.places("definition", "Dockerfile", "$C|GO"), ["go:2 CGO"]);
    assert_eq!(editor.places("definition", "Dockerfile", "GO|ROOT"), ["go:2 GOROOT"]);
    assert_eq!(editor.places("definition", "Dockerfile", "=a|ll\n"), ["Dockerfile:1 all"]);
    assert_eq!(editor.places("references", "go", "C|GO"), ["Dockerfile:5 CGO", "go:2 CGO"]);
}

/// Each default was once searched for in the whole line.
#[test]
fn each_of_thousands_of_defaults_in_one_arg_reads_the_name_before_it() {
    let chain: String = (0..10_000).map(|number| format!(" A{}=$A{number}", number + 1)).collect();
    let mut editor = Editor::new(&[("Dockerfile", &format!("ARG A0=1{chain}\nFROM x\n"))]);
    assert_eq!(editor.places("references", "Dockerfile", "$A99|99\n"), ["Dockerfile:1 A9999", "Dockerfile:1 A9999"]);
}
