//! How often the compiler waits for its host. Questions that are asked together are one wait.

use crate::tests::fixture::{build, fixture};

fn wide(count: usize, line: fn(usize) -> String, content: &str) -> Vec<Vec<String>> {
    let files = (0..count).map(|n| format!("\n--- lib/m{n}.dockerfile\n{}", content.replace('N', &n.to_string())));
    let outcome = build(&format!(
        "ARG D=lib\nFROM scratch{}{}\n--- lib/base\nFROM a",
        String::from_iter((0..count).map(line)),
        String::from_iter(files)
    ));
    assert_eq!(outcome.errors(), [""; 0]);
    outcome.waits
}

#[test]
fn the_number_of_files_at_one_depth_costs_no_wait() {
    for count in [1, 200] {
        assert_eq!(
            wide(count, |n| format!("\nCOPY --from=./lib/m{n} / /"), "FROM ./base\nCOPY --from=iN / /").len(),
            3
        );
        assert_eq!(wide(count, |n| format!("\nINCLUDE ./$D/m{n}"), "COPY --from=./base / /").len(), 3);
    }
}

#[test]
fn the_ignore_file_and_all_images_come_with_the_first_files() {
    let waits = build("FROM a\nCOPY --from=b / /\nCOPY --from=./x / /\n--- x\nFROM a").waits;
    let candidates = "x x.dockerignore x.dockerfile x.dockerfile.dockerignore x/Dockerfile x/Dockerfile.dockerignore";
    assert_eq!(
        Vec::from_iter(waits.iter().map(|wait| wait.join(" "))),
        [format!(".dockerignore {candidates} image:a image:b")]
    );
}

#[test]
fn only_what_the_target_needs_is_read() {
    let waits = fixture("FROM ./x#s AS t\nFROM ./never\n--- x\nFROM a AS s\nFROM ./unneeded")
        .target("t")
        .build()
        .waits
        .concat();
    assert!(
        waits.contains(&"image:a".to_owned())
            && !waits.iter().any(|name| name.contains("never") || name.contains("unneeded")),
        "{waits:?}"
    );
}

#[test]
fn nothing_is_fetched_with_a_value_that_turns_out_wrong() {
    let project = "INCLUDE_ARGS v\nINCLUDE https://h/${V:-wrong}\nCOPY --from=./x#a --build-arg=T=wrong / /\nCOPY --from=./x#b --build-arg=T=right / /\n\
        --- v\nV=right\n--- https://h/right\nFROM a\n--- x\nARG T\nFROM a AS a\nFROM b:$T AS b";
    let outcome = build(project);
    assert_eq!(outcome.errors(), [""; 0]);
    assert!(!outcome.waits.concat().concat().contains("wrong"), "{:?}", outcome.waits);
}
