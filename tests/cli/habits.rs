//! Help, completions, the manual page, colour and closed pipes.

use crate::project::{Project, Runnable};

const SUBCOMMANDS: [&str; 12] =
    ["llb", "check", "fmt", "flatten", "graph", "files", "affected", "lock", "lsp", "image", "completions", "man"];
const ESCAPE: char = '\x1b';

#[test]
fn each_help_has_an_example() {
    let project = Project::new(&[]);
    for subcommand in [""].iter().chain(&SUBCOMMANDS) {
        let run = project.run(&format!("{subcommand} --help"));
        let examples = run.success().split_once("\nExample").unwrap_or_default().1;
        assert!(examples.contains(&format!("dockerfile-x {subcommand}")), "{}", run.stdout);
    }
}

#[test]
fn the_help_lists_the_subcommands_but_not_the_gateway() {
    let run = Project::new(&[]).run("-h");
    let lines = run.success().lines().skip_while(|line| *line != "Commands:").skip(1);
    let listed = Vec::from_iter(lines.map_while(|line| line.split_whitespace().next()));
    assert_eq!(listed, [&SUBCOMMANDS[..], &["help"]].concat());
}

#[test]
fn the_subcommands_share_their_flags() {
    let project = Project::new(&[("app/x", "FROM scratch AS a\n")]);
    let flags = "-c app -f app/x --target a --platform linux/arm64 --build-arg K=V --build-context lib=app \
                 --max-include-depth 1 --offline --message-format json";
    for subcommand in ["llb", "check", "flatten", "graph", "files"] {
        project.run(&format!("{subcommand} {flags}")).success();
    }
}

#[test]
fn completions_know_the_flags_of_subcommands() {
    for shell in ["bash", "zsh", "fish", "elvish", "powershell"] {
        assert!(Project::new(&[]).run(&format!("completions {shell}")).success().contains("deny-warnings"), "{shell}");
    }
}

#[test]
fn bash_completes_a_flag() {
    let project = Project::new(&[]);
    project.write("completions", project.run("completions bash").success());
    let script = "source ./completions; COMP_WORDS=(dockerfile-x check --deny); COMP_CWORD=2; \
                  spec=$(complete -p dockerfile-x); spec=${spec#*-F }; ${spec%% *} dockerfile-x --deny check; \
                  echo \"${COMPREPLY[@]}\"";
    assert_eq!(project.program("bash").args(["-c", script]).run().success(), "--deny-warnings\n");
}

#[test]
fn the_manual_page_has_a_section_for_each_subcommand() {
    let run = Project::new(&[]).run("man");
    let sections = Vec::from_iter(run.success().lines().filter_map(|line| line.strip_prefix(".SH ")));
    assert_eq!(sections[..5], ["NAME", "SYNOPSIS", "DESCRIPTION", "OPTIONS", "EXAMPLES"]);
    assert_eq!(sections[5..], SUBCOMMANDS.map(|name| format!("\"DOCKERFILE-X {}\"", name.to_uppercase())));
}

#[test]
fn a_pipe_gets_no_colour() {
    let project = Project::with_root("FROM scratch\nRUNN x\n");
    for line in ["check", "llb", "", "--help", "--nope"] {
        let run = project.command(line).env("TERM", "xterm").run();
        assert!(!run.stdout.contains(ESCAPE) && !run.stderr.contains(ESCAPE), "{run:?}");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_terminal_gets_colour_unless_it_is_turned_off() {
    let project = Project::with_root("FROM scratch\nRUNN x\n");
    for line in ["check", "--help", "--nope"] {
        for (variable, has_colour) in [("", true), ("NO_COLOR=", true), ("NO_COLOR=1", false), ("TERM=dumb", false)] {
            let run = project.on_terminal(&format!("{variable} \"$X\" {line}"));
            assert_eq!(run.stdout.contains(ESCAPE), has_colour, "{variable} {line}");
        }
    }
}

#[test]
fn a_file_cannot_send_codes_to_the_terminal() {
    let project = Project::new(&[("Dockerfile", "FROM scratch\nINCLUDE a\x1b\n"), ("a\x1b", "RUN\x1b[2J x\n")]);
    let run = project.run("check");
    assert!(!run.failure().contains(ESCAPE), "{run:?}");

    let project = Project::with_root("FROM scratch\nNO\x1b[2J\u{9b}2J\x7f x\n");
    for format in ["human", "json", "github", "sarif"] {
        let run = project.run(&format!("check --message-format {format}"));
        let shown = format!("{}{}", run.stdout, run.stderr);
        assert!(shown.contains("NO") && !shown.contains(['\x1b', '\u{9b}', '\x7f']), "{run:?}");
    }
}

#[test]
fn the_name_that_a_symlink_leads_to_cannot_send_codes_to_the_terminal() {
    let project = Project::new(&[("Dockerfile", "FROM ./link\n"), ("a\x1b", "FROM scratch\n")]);
    project.link("link", "a\x1b");
    assert_eq!(project.run("files").success(), "Dockerfile\n\"a\\033\"\nlink\n");
}

#[cfg(target_os = "linux")]
#[test]
fn the_image_is_not_written_to_a_terminal() {
    let run = Project::new(&[]).on_terminal("NO_COLOR=1 \"$X\" image");
    assert_eq!(run.code, Some(1));
    assert_eq!(run.stdout.lines().next(), Some("error[InvalidValue]: an archive is not for a terminal"));
}

/// One whose reader is gone.
fn closed_pipe() -> std::io::PipeWriter {
    std::io::pipe().unwrap().1
}

#[test]
fn a_closed_stdout_ends_the_run_quietly() {
    let project = Project::with_root("FROM scratch\nWORKDIR /w\n");
    let commands = ["llb", "flatten", "graph", "files", "check --message-format sarif", "completions bash", "man"];
    for line in commands.iter().chain(&["", "--help", "-V"]) {
        project.command(line).stdout(closed_pipe()).run().success();
    }
}

#[test]
fn closed_pipes_leave_the_exit_code_of_an_error() {
    let project = Project::with_root("INCLUDE missing\n");
    for (line, code) in [("", 2), ("llb", 1), ("check", 1), ("check --message-format json", 1), ("--nope", 1)] {
        assert_eq!(project.command(line).stdout(closed_pipe()).stderr(closed_pipe()).run().code, Some(code), "{line}");
    }
}
