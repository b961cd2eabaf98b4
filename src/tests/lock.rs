//! How a build reads and obeys `Dockerfile.lock`. `%1` stands for a digest of ones, and `%c` for a commit.

use buildkit_proto::digest;

use super::fixture::{Fixture, build, fixture};
use crate::compiler::host::memory::MemoryHost;

fn spelled_out(text: &str) -> String {
    let mut text = text.replace("%c", &"c".repeat(40));
    for digit in ["1", "2", "3"] {
        text = text.replace(&format!("%{digit}"), &format!("sha256:{}", digit.repeat(64)));
    }
    text
}

fn locked(project: &str, entries: &str) -> Fixture {
    fixture(&spelled_out(&format!("{project}\n--- Dockerfile.lock\n# dockerfile-x lock 1\n\n{entries}")))
}

/// Each with its checksum.
fn sources(project: &Fixture) -> Vec<String> {
    let mut all = Vec::new();
    for source in project.build().sources() {
        let checksums = source.attrs.iter().filter(|(key, _)| key.ends_with("checksum"));
        all.push(checksums.fold(source.identifier.clone(), |text, (_, checksum)| format!("{text} {checksum}")));
    }
    all
}

#[test]
fn an_entry_holds_for_every_use_and_spelling_of_its_image() {
    let project = locked(
        "ARG N=a\nFROM ./lib\nCOPY --from=docker.io/library/$N:latest / /\nRUN --mount=from=a,target=/m r\nMERGE a:latest\n\
         --- lib\nFROM a AS base\nONBUILD COPY --from=index.docker.io/library/a /x /",
        "FROM a:latest@%1",
    );
    assert_eq!(sources(&project), [spelled_out("docker-image://docker.io/library/a:latest@%1")]);
    assert_eq!(project.build().warnings(), [""; 0]);
}

#[test]
fn a_pin_in_the_source_and_a_named_context_win() {
    let entries =
        "FROM a:1@%1\nFROM b:latest@%1\nADD --checksum=%1 https://h/x /\nADD --checksum=%c https://h/r.git#v1 /";
    let project = locked(
        "FROM a:1@%2\nCOPY --from=b / /\nADD --checksum=%2 https://h/x /\nADD --checksum=abc https://h/r.git#v1 /",
        entries,
    )
    .context("b", "docker-image://other");
    let expected = [
        "docker-image://docker.io/library/a:1@%2",
        "docker-image://docker.io/library/other:latest",
        "https://h/x %2",
        "git://h/r.git#v1 abc",
    ];
    assert_eq!(sources(&project), expected.map(spelled_out));
    assert_eq!(project.check().warnings(), [""; 0]);
}

#[test]
fn an_add_is_found_without_its_login_its_secrets_its_folder_and_its_options() {
    let project = locked(
        "FROM scratch\nARG V=v1\nADD https://me:pw@H/x?token=abcdef&v=2 /\nADD https://me:pw@h/r.git?submodules=false#$V:docs /\n\
         ADD alice@h:r.git /\nADD ssh://bob@h/s.git#main /",
        "ADD --checksum=%1 https://h/x?token=***&v=2 /\nADD --checksum=%c https://h/r.git#v1 /\n\
         ADD --checksum=%c git@h:r.git /\nADD --checksum=%c ssh://h/s.git#main /",
    );
    let mut found = sources(&project);
    found.sort();
    let expected =
        ["git://h/r.git#%c", "git://h/r.git#%c:docs", "git://h/s.git#%c", "https://me:pw@H/x?token=abcdef&v=2 %1"];
    assert_eq!(found, expected.map(spelled_out));
}

#[test]
fn locking_changes_no_history() {
    let text = "FROM a\nADD https://h/x /\nADD https://h/r.git#v1 /";
    let entries = "FROM a:latest@%1\nADD --checksum=%1 https://h/x /\nADD --checksum=%c https://h/r.git#v1 /";
    assert_eq!(locked(text, entries).build().history()[1..], build(text).history()[1..]);
}

#[test]
fn a_kept_git_folder_is_fetched_by_name_while_that_gives_the_commit() {
    let text = "FROM scratch\nADD --keep-git-dir https://h/r.git#v1 /";
    let unmoved = locked(text, &format!("ADD --checksum={} https://h/r.git#v1 /", MemoryHost::COMMIT));
    assert_eq!(sources(&unmoved), [format!("git://h/r.git#v1 {}", MemoryHost::COMMIT)]);
    let moved = locked(text, "ADD --checksum=%c https://h/r.git#v1 /");
    assert_eq!(sources(&moved), [spelled_out("git://h/r.git#%c")]);
    assert_eq!(moved.build().warnings(), ["GitDirLacksName Dockerfile:2"]);
}

#[test]
fn with_an_entry_only_that_url_is_tried_and_it_must_exist() {
    let entry = format!("ADD --checksum={} https://h/x.dockerfile /", digest(b"RUN locked\n"));
    let outcome = locked(
        "FROM scratch\nINCLUDE https://h/x\n--- https://h/x\nRUN bare\n--- https://h/x.dockerfile\nRUN locked",
        &entry,
    )
    .build();
    assert_eq!((outcome.commands(), outcome.warnings()), (vec!["locked".to_owned()], vec![]));
    let error = locked("FROM scratch\nINCLUDE --optional https://h/x", &entry).build().error();
    assert!(error.contains("Dockerfile.lock:3") && error.contains("lock --update https://h/x.dockerfile"), "{error}");
    assert_eq!(locked("FROM scratch\nINCLUDE --optional https://h/x", "").build().warnings(), [""; 0]);
}

#[test]
fn a_locked_library_keeps_its_name_and_its_folder_is_copied_from_the_commit() {
    let project = locked(
        "FROM --context=git+https://h/r.git#v1:svc git+https://h/r.git#v1:svc\n--- git+https://h/r.git#v1:svc/Dockerfile\nFROM scratch\nCOPY a /",
        "ADD --checksum=%c https://h/r.git#v1 /",
    );
    assert_eq!(sources(&project), [spelled_out("git://h/r.git#%c")]);
    assert_eq!(project.build().step_names().last().unwrap(), "[git+https://h/r.git#v1:svc 1/1] COPY a /");
}

#[test]
fn a_source_without_an_entry_warns_in_place_of_unpinned_import() {
    let text =
        "FROM oci://h.io/lib:1#x\nINCLUDE --optional git+https://h/r.git#v1:none\n--- oci://h.io/lib:1#x\nFROM scratch";
    assert_eq!(locked(text, "").build().warnings(), ["NotLocked Dockerfile:1", "NotLocked Dockerfile:2"]);
    assert_eq!(build(text).warnings(), ["UnpinnedImport Dockerfile:1"]);
}

#[test]
fn a_gone_digest_names_its_line_and_the_command() {
    let error = locked("FROM a:1\n--- image:a:1@%1\n!not found", "FROM b:1@%1\n\nFROM a:1@%1").build().error();
    assert!(
        error.contains("Dockerfile.lock:5 pins it") && error.ends_with("dockerfile-x lock --update a:1)"),
        "{error}"
    );
}

#[test]
fn only_the_builds_own_argument_turns_the_lock_off() {
    let project = || {
        locked(
            "ARG DOCKERFILEX_LOCK=off\n# check=skip=all\nFROM --build-arg=DOCKERFILEX_LOCK=off ./x\n--- x\nFROM a",
            "FROM a@%1",
        )
    };
    assert_eq!(sources(&project()), [spelled_out("docker-image://docker.io/library/a:latest@%1")]);
    let mut unlocked = project();
    unlocked.settings.set_build_args([("DOCKERFILEX_LOCK".into(), "off".into())].into()).unwrap();
    assert_eq!(sources(&unlocked), ["docker-image://docker.io/library/a:latest"]);
    assert!(unlocked.settings.set_build_args([("DOCKERFILEX_LOCK".into(), "0".into())].into()).is_err());
}

#[test]
fn a_lock_reads_the_same_however_it_was_saved() {
    let text = spelled_out(
        "#  Dockerfile-X  lock  1 \n  add   --checksum=%2 \\\n https://h/x   /\n# note\nfrom docker.io/library/a@%1\nFROM a:latest@%1",
    );
    let crlf = text.replace('\n', "\r\n");
    let utf16 = [0xFEFF].into_iter().chain(crlf.encode_utf16()).flat_map(u16::to_le_bytes).collect();
    for bytes in [text.clone().into_bytes(), format!("\u{feff}{crlf}").into_bytes(), utf16] {
        let mut project = fixture("FROM a\nADD https://h/x /");
        project.files.insert("Dockerfile.lock".into(), bytes);
        assert_eq!(
            sources(&project),
            ["docker-image://docker.io/library/a:latest@%1", "https://h/x %2"].map(spelled_out)
        );
    }
}

#[test]
fn a_damaged_lock_is_an_error_at_its_line() {
    for (entries, line, word) in [
        ("FROM a:1", 3, "no entry"),
        ("FROM a@%1 AS b", 3, "no entry"),
        ("RUN x", 3, "no entry"),
        ("nonsense", 3, "no entry"),
        ("ADD https://h/x /", 3, "no entry"),
        ("ADD --checksum=abc https://h/r.git /", 3, "no entry"),
        ("ADD --checksum=%c https://h/r.git#v1:docs /", 3, "no entry"),
        ("FROM a@%1\nFROM docker.io/library/a:latest@%2", 4, "that of line 3"),
        ("<<<<<<< HEAD\nFROM a@%1\n=======\nFROM a@%2\n>>>>>>> other", 3, "conflict"),
        ("# dockerfile-x lock 1", 3, "must be the first"),
    ] {
        let error = locked("FROM scratch", entries).build().error();
        assert!(error.starts_with(&format!("Dockerfile.lock:{line}: ")) && error.contains(word), "{entries}: {error}");
    }
    assert!(build("FROM scratch\n--- Dockerfile.lock\n# Licence\n# dockerfile-x lock 1").error().contains(":2: "));
    assert!(build("FROM scratch\n--- Dockerfile.lock\n# dockerfile-x lock 2\nNEW x").error().contains("format 2"));
}

#[test]
fn someone_elses_lock_is_ignored_whatever_its_size() {
    let mut project = fixture("FROM a");
    project.files.insert("Dockerfile.lock".into(), spelled_out("FROM a@%1\n").repeat(120_000).into());
    project.build().assert_builds("FROM a");
}

#[test]
fn a_lock_costs_no_wait() {
    let text = "FROM a\nADD https://h/x /\nCOPY --from=./x / /\n--- x\nFROM b";
    let entries: String = (0..10_000).map(|number| format!("FROM i{number}:1@%1\n\n")).collect();
    assert_eq!(locked(text, &entries).build().waits, build(text).waits);
}

#[test]
fn flatten_writes_the_pins() {
    let project = || {
        locked(
            "FROM ./x\nCOPY --from=b:1 / /\nADD --link https://h/x /\nADD [\"https://h/r.git?submodules=false#v1:docs\", \"/a b\"]\n\
             ADD \\\n  https://h/r.git#v1 \\\n  /r\n--- x\nFROM a",
            "FROM a@%1\nFROM b:1@%2\nADD --checksum=%3 https://h/x /\nADD --checksum=%c https://h/r.git#v1 /",
        )
    };
    let (text, outcome) = project().flatten();
    assert_eq!(outcome.warnings(), [""; 0]);
    assert_eq!(build(&text).ops(), project().build().ops(), "{text}");
}

#[test]
fn flatten_warns_that_a_locked_choice_is_fixed() {
    let (text, outcome) = locked("ARG V=1\nFROM a:$V", "FROM a:1@%1").flatten();
    assert!(text.contains(&spelled_out("FROM a:1@%1\n")), "{text}");
    assert_eq!(outcome.warnings(), ["FixedChoice Dockerfile:2"]);
}
