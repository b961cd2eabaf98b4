//! `dockerfile-x check --fix` and `--diff`.

use std::fs;
use std::os::unix::fs::{MetadataExt, PermissionsExt};

use crate::project::{Project, parse};
use crate::site::Site;

const ROOT: &str = "# syntax=dockerfile-x\nFROM ./lib/base as app\nRUN a \\\n\n  b\nCMD run\n";
const FIXED_ROOT: &str = "# syntax=dockerfile-x\nFROM ./lib/base AS app\nRUN a \\\n  b\nCMD run\n";
const BASE: &str = "FROM alpine\nENV A b c\n";
const FIXED_BASE: &str = "FROM alpine\nENV A=\"b c\"\n";

fn two_files() -> Project {
    Project::new(&[("Dockerfile", ROOT), ("lib/base.dockerfile", BASE)])
}

#[test]
fn fix_mends_what_is_safe_and_reports_the_rest_at_its_new_line() {
    let project = two_files();
    assert!(project.run("check").stderr.ends_with("--fix would mend 3 findings in 2 files\n0 errors, 4 warnings\n"));
    let run = project.run("check --fix");
    assert_eq!((run.code, run.stdout.as_str()), (Some(0), ""));
    assert!(run.stderr.starts_with("mended 3 findings in 2 files\nwarning[JSONArgsRecommended]"), "{}", run.stderr);
    assert!(run.stderr.contains("Dockerfile:5:1") && run.stderr.ends_with("0 errors, 1 warning\n"), "{}", run.stderr);
    assert_eq!([project.read("Dockerfile"), project.read("lib/base.dockerfile")], [FIXED_ROOT, FIXED_BASE]);

    let again = project.run("check --fix --deny-warnings --message-format json");
    assert_eq!((again.code, &parse(&again.stdout)["code"]), (Some(1), &"JSONArgsRecommended".into()));
    assert_eq!(project.read("Dockerfile"), FIXED_ROOT);
}

#[test]
fn diff_writes_nothing_and_git_applies_it() {
    let project = two_files();
    for line in ["check --diff", "check --fix --diff", "check --diff --message-format json"] {
        let run = project.run(line);
        assert_eq!((run.code, run.stdout.lines().next()), (Some(1), Some("--- Dockerfile")), "{line}");
        assert_eq!(project.read("Dockerfile"), ROOT);
    }
    project.shell("$X check --diff 2>/dev/null | git apply -p0").success();
    assert_eq!([project.read("Dockerfile"), project.read("lib/base.dockerfile")], [FIXED_ROOT, FIXED_BASE]);
    let run = project.run("check --diff");
    assert_eq!((run.code, run.stdout.as_str()), (Some(0), ""));
}

#[test]
fn a_file_that_two_builds_reach_by_two_names_is_mended_once_and_keeps_its_form() {
    let utf16 = |text: &str| -> Vec<u8> {
        format!("\u{feff}{text}").replace('\n', "\r\n").encode_utf16().flat_map(u16::to_le_bytes).collect()
    };
    let project = Project::new(&[("app/one", "FROM ./real\n"), ("app/two", "FROM ./link\n")]);
    fs::write(project.path("app/real"), utf16(BASE)).unwrap();
    fs::set_permissions(project.path("app/real"), fs::Permissions::from_mode(0o751)).unwrap();
    // As in a build, this starts at the context.
    project.link("app/link", "/real");
    let run = project.run("check app -f app/one -f app/two --fix");
    assert!(run.stderr.starts_with("mended 1 finding in 1 file\n"), "{}", run.stderr);
    assert_eq!(fs::read(project.path("app/real")).unwrap(), utf16(FIXED_BASE));
    assert_eq!(project.path("app/real").metadata().unwrap().mode() & 0o777, 0o751);
    assert!(project.path("app/link").is_symlink());
}

#[test]
fn a_remote_file_is_never_written() {
    let site = Site::start();
    let url = site.serve("/base", 200, BASE);
    let root = format!("# syntax=dockerfile-x\n# check=skip=UnpinnedImport\nFROM {url}\n");
    let project = Project::with_root(&root);
    for line in ["check --fix", "check --diff", "check --offline"] {
        let run = project.run(line);
        assert_eq!((run.code, run.stdout.as_str()), (Some(0), ""), "{line}");
        assert!(run.stderr.contains("LegacyKeyValueFormat") && !run.stderr.contains("mend"), "{}", run.stderr);
    }
    assert_eq!(project.names(), ["Dockerfile"]);
}

#[test]
fn stdin_is_refused() {
    let run = Project::new(&[]).run_with_stdin("check --fix -f -", BASE);
    assert_eq!(run.error(), "error[InvalidValue]: --fix and --diff need files, and this Dockerfile comes from stdin");
}

#[test]
fn a_file_that_is_called_dash_is_not_stdout() {
    let project = Project::new(&[("-", BASE)]);
    let run = project.run("check --fix -f ./-");
    assert_eq!((run.code, run.stdout.as_str(), project.read("-").as_str()), (Some(0), "", FIXED_BASE));
}
