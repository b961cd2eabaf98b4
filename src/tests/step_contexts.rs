//! `COPY --context`, `ADD --context`, and a mount's `context=`.

use super::fixture::{Outcome, build, fixture};

fn local_attribute(outcome: &Outcome, name: &str) -> Vec<String> {
    outcome.sources().into_iter().filter_map(|source| source.attrs.get(name).cloned()).collect()
}

#[test]
fn a_library_copies_what_lies_beside_it() {
    let outcome = build("FROM a\nINCLUDE lib/x\n--- lib/x\nCOPY --context=. run.sh /\n--- lib/run.sh");
    assert_eq!(local_attribute(&outcome, "local.followpaths"), [r#"["lib/run.sh"]"#]);
}

#[test]
fn a_folder_obeys_its_own_ignore_file_and_that_of_the_build() {
    let outcome =
        build("FROM a\nCOPY --context=lib a.key /\n--- lib/.dockerignore\n*.log\n--- .dockerignore\n**/*.key");
    assert_eq!(local_attribute(&outcome, "local.excludepatterns"), [r#"["**/*.key","lib/*.log"]"#]);
    assert_eq!(outcome.warnings(), ["CopyIgnoredFile Dockerfile:2"]);
}

#[test]
fn a_remote_file_reads_its_own_source_whatever_context_it_was_given() {
    let library = "git+https://h/r.git#0123456789abcdef0123456789abcdef01234567";
    let outcome = build(&format!(
        "FROM --context=./app {library}:lib/x\n--- app/f\n--- {library}:lib/x\nFROM scratch\nCOPY --context=/scripts s /\n--- {library}:scripts/s\n--- scripts/s"
    ));
    let sources: Vec<String> = outcome.sources().into_iter().map(|source| source.identifier).collect();
    assert!(matches!(&sources[..], [only] if only.starts_with("git://h/r.git")), "{sources:?}");
}

#[test]
fn mistakes() {
    for (text, message) in [
        ("FROM a\nCOPY --context=./nowhere a /", "there is no such folder"),
        ("FROM a\nCOPY --context=../up a /", "leads out of its context"),
        ("FROM a\nCOPY --context=./d#s a /\n--- d/a", "a folder has no stages"),
        ("FROM a\nCOPY --context=./d --build-arg=A=1 a /\n--- d/a", "--build-arg is only for an import"),
        ("FROM a\nCOPY --context=./d --from=b a /\n--- d/a", "--context is only for an import"),
        ("FROM a\nCOPY --context=./$D a /", "the variable D has no value"),
        ("FROM a\nRUN --mount=type=cache,context=./d,target=/c r\n--- d/a", "a cache mount takes no `context`"),
        ("FROM a\nRUN --mount=from=b,context=./d,target=/c r\n--- d/a", "from= or context=, not both"),
        ("FROM a\nONBUILD RUN --mount=context=./d,target=/c r", "plain Dockerfile"),
        ("FROM a\nONBUILD COPY --context=./d a /", "plain Dockerfile"),
        ("FROM a\nINCLUDE https://h/x\n--- https://h/x\nCOPY --context=. a /", "no folders on the web"),
    ] {
        let error = build(text).error();
        assert!(error.contains(message), "{text}: {error}");
    }
}

#[test]
fn flatten_puts_the_folder_before_each_source() {
    let (flat, messages) = fixture(
        "FROM a\nINCLUDE lib/x\n--- lib/x\nCOPY --context=. --chmod=755 a /b /c/\nADD --context=. [\"t t.tar\", \"/\"]\n\
         COPY --context=. --parents d/e /\nRUN --mount=context=.,src=/s,target=/s --mount=target=/own r",
    )
    .flatten();
    assert_eq!(messages.marks(), [""; 0]);
    let expected = "COPY --chmod=755 lib/a lib/b /c/\nADD [\"lib/t t.tar\",\"/\"]\nCOPY --parents lib/./d/e /\n\
                    RUN --mount=target=/s,source=lib/s --mount=target=/own r\n";
    assert!(flat.ends_with(expected), "{flat}");
}

#[test]
fn flatten_names_a_folder_that_a_path_cannot_stand_for() {
    let (flat, messages) =
        fixture("FROM a\nCOPY --context=lib . /\nRUN --mount=context=lib,target=/l r\n--- lib/.dockerignore\n*.log")
            .flatten();
    assert_eq!(messages.warnings(), ["ContextNeedsFlag Dockerfile:2"]);
    assert!(
        flat.contains("COPY --from=context.invalid/lib . /\nRUN --mount=target=/l,from=context.invalid/lib r"),
        "{flat}"
    );
}

#[test]
fn a_folder_from_the_top_that_is_also_beside_the_file_gets_a_warning() {
    let outcome = build(
        "FROM a\nINCLUDE lib/m\n--- lib/m\nCOPY --context=/conf f /\nCOPY --context=/only f /\n--- conf/f\n--- lib/conf/f\n--- only/f",
    );
    assert_eq!(outcome.warnings(), ["AmbiguousPath lib/m:1"]);
}

#[test]
fn the_top_of_the_context_is_the_context() {
    let text = "FROM a\nCOPY a /\nINCLUDE lib/x\n--- .dockerignore\n*.log\n--- lib/x\nCOPY --context=.. b /\nRUN --mount=context=..,src=c,target=/c r";
    let plain = "FROM a\nCOPY a /\nCOPY b /\nRUN --mount=src=c,target=/c r\n--- .dockerignore\n*.log";
    build(text).assert_builds(plain);
    build(&format!("{}\n--- .dockerignore\n*.log", fixture(text).flatten().0)).assert_builds(plain);
}
