//! The flags of the original dockerfile-x, which need no subcommand.

use crate::project::{Project, Runnable, SHARED_BASE};
use crate::site::Site;

const ROOT: &str = "# --- Dockerfile ---\nFROM root\n";

fn project() -> Project {
    Project::new(&[
        ("Dockerfile", "FROM root\n"),
        ("other", "FROM outside\n"),
        ("app/Dockerfile", "FROM app\n"),
        ("app/other", "FROM inside\n"),
    ])
}

#[test]
fn no_subcommand_means_flatten() {
    let project = Project::new(SHARED_BASE);
    assert_eq!(project.run("").success(), project.run("flatten").success());
}

#[test]
fn the_context_is_the_working_directory_unless_given() {
    let project = project();
    assert_eq!(project.run("").success(), ROOT);
    for line in ["-c app", "--context app", "--context=app/"] {
        assert_eq!(project.run(line).success(), "# --- Dockerfile ---\nFROM app\n", "{line}");
    }
}

#[test]
fn the_file_is_relative_to_the_context() {
    let project = project();
    for line in ["-c app -f other", "--file other --context app"] {
        assert_eq!(project.run(line).success(), "# --- other ---\nFROM inside\n", "{line}");
    }
    let absolute = project.command("-c app -f").arg(project.path("other")).run();
    assert_eq!(absolute.success(), "# --- ../other ---\nFROM outside\n");
}

#[test]
fn the_file_is_relative_to_a_remote_context_too() {
    let (text, mut archive, mut header) = (b"FROM remote\n", tar::Builder::new(Vec::new()), tar::Header::new_ustar());
    header.set_size(text.len() as u64);
    header.set_mode(0o644);
    archive.append_data(&mut header, "other", &text[..]).unwrap();
    let url = Site::start().serve("/context.tar", 200, archive.into_inner().unwrap());
    assert_eq!(project().run(&format!("-c {url} -f other")).success(), "# --- other ---\nFROM remote\n");
}

#[test]
fn piped_text_is_the_default_root() {
    assert_eq!(project().shell("echo FROM piped | \"$X\"").success(), "# --- <stdin> ---\nFROM piped\n");
}

#[test]
fn a_pipe_without_text_is_not_the_root() {
    for script in ["true | \"$X\"", "echo ' ' | \"$X\"", "\"$X\" <&-"] {
        assert_eq!(project().shell(script).success(), ROOT, "{script}");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_terminal_is_not_the_root() {
    assert_eq!(project().on_terminal("\"$X\"").success(), ROOT);
}

#[test]
fn a_named_file_wins_over_stdin() {
    assert_eq!(project().run_with_stdin("-f Dockerfile", "FROM piped\n").success(), ROOT);
}

#[test]
fn a_dash_is_stdin_whose_references_start_at_the_context() {
    let project = project();
    assert_eq!(project.run_with_stdin("-c app -f -", "INCLUDE other\n").success(), "# --- other ---\nFROM inside\n");
    assert_eq!(project.run("-f -").failure(), "error[Syntax]: <stdin> is empty");
}

#[test]
fn the_output_is_relative_to_the_working_directory() {
    for flag in ["-o", "--output"] {
        let project = project();
        assert_eq!(project.run(&format!("-c app {flag} flat")).success(), "");
        assert_eq!(project.read("flat"), "# --- Dockerfile ---\nFROM app\n");
    }
}

#[test]
fn the_version_is_printed() {
    for flag in ["-V", "--version"] {
        assert_eq!(project().run(flag).success(), concat!("dockerfile-x ", env!("CARGO_PKG_VERSION"), "\n"));
    }
}

#[test]
fn the_depth_comes_from_the_flag_and_else_from_the_environment() {
    let project = Project::new(&[("Dockerfile", "INCLUDE a\n"), ("a", "INCLUDE b\n"), ("b", "FROM scratch\n")]);
    for (line, variable, code) in [
        ("", "1", 2),
        ("", "2", 0),
        ("--max-include-depth 2", "1", 0),
        ("--max-include-depth 1", "2", 2),
        ("", "many", 1),
        // A CI system gives this for a variable that is not set.
        ("", "", 0),
    ] {
        let run = project.command(line).env("DOCKERFILEX_MAX_INCLUDE_DEPTH", variable).run();
        assert_eq!(run.code, Some(code), "`{line}` with `{variable}`: {}", run.stderr);
    }
}

#[test]
fn a_local_reference_may_leave_the_context_only_when_flattening() {
    let project = Project::new(&[("app/Dockerfile", "INCLUDE ../shared/base\n"), ("shared/base", "FROM scratch\n")]);
    for line in ["-c app", "flatten app"] {
        assert_eq!(project.run(line).success(), "# --- ../shared/base ---\nFROM scratch\n");
    }
    for line in ["llb app", "check app", "graph app", "files app"] {
        assert_eq!(project.run(line).error(), "error[LeavesSource]: `../shared/base` leads out of its context");
    }
}

#[test]
fn a_bad_flag_exits_1() {
    for (line, error) in [
        ("--nope", "error: unexpected argument '--nope' found"),
        ("-f", "error: a value is required for '--file <FILE>' but none was supplied"),
        ("lbb", "error: unrecognized subcommand 'lbb'"),
        (
            "--max-include-depth x",
            "error: invalid value 'x' for '--max-include-depth <N>': invalid digit found in string",
        ),
    ] {
        assert_eq!(project().run(line).error(), error);
    }
}
