//! Builds whose cost once grew with the square of their size. A test can't time them, so each shows that the build
//! stays within the limits on work and memory, and that its modules are shared.

use super::fixture::{build, fixture};
use super::limits::repeat;

fn module_count(text: &str) -> usize {
    let (planned, files, _) = fixture(text).plan();
    planned
        .plan
        .unwrap_or_else(|| panic!("{:?}", planned.report.finish(&files, &Default::default()).last()))
        .modules
        .len()
}

#[test]
fn thousands_of_parameters_on_one_include() {
    let flags = repeat(5000, |n| format!("--build-arg=A{n}=v{n} "));
    let declarations = repeat(5000, |n| format!("ARG A{n}\n"));
    build(&format!("INCLUDE {flags}m\n--- m\n{declarations}FROM a:$A4999")).assert_builds("FROM a:v4999");
}

#[test]
fn thousands_of_missing_includes_are_all_reported() {
    let includes = repeat(2700, |n| format!("\nINCLUDE lib/no{n}"));
    let outcome = fixture(&format!("FROM a{includes}{}", repeat(2700, |n| format!("\n--- lib/so{n}\n")))).check();
    assert_eq!(outcome.errors().len(), 2700);
    assert!(outcome.errors().iter().filter(|error| error.contains("did you mean")).count() < 100);
}

#[test]
fn a_chain_of_stages_that_each_add_variables() {
    let stages = repeat(8000, |n| format!("\nFROM s{n} AS s{}\nARG A{n}=1\nENV E{n}=2", n + 1));
    assert_eq!(build(&format!("FROM a AS s0{stages}")).config.config.env.len(), 8001);
}

#[test]
fn a_chain_of_imports_that_each_get_the_one_before() {
    let stages = repeat(5000, |n| format!("\nFROM --build-context=base=s{n} ./m AS s{}", n + 1));
    assert_eq!(build(&format!("FROM a AS s0{stages}\n--- m\nFROM base\nARG UNSET\nRUN r")).execs().len(), 5000);
}

#[test]
fn many_imports_of_a_file_with_many_args() {
    let text = format!(
        "FROM a{}\n--- m\n{}FROM a",
        "\nCOPY --from=./m / /".repeat(10_000),
        repeat(10_000, |n| format!("ARG A{n}=1\n"))
    );
    assert_eq!(module_count(&text), 2);
}

#[test]
fn many_globals_for_many_imports() {
    let imports = repeat(3000, |n| format!("\nCOPY --from=./m{n} / /"));
    let files = repeat(3000, |n| format!("\n--- m{n}\nARG OWN=1\nFROM a\nARG G{n}\nRUN r"));
    let commands = build(&format!("{}FROM a{imports}{files}", repeat(3000, |n| format!("ARG G{n}={n}\n")))).commands();
    assert_eq!((commands.len(), commands[2999].as_str()), (3000, "r G2999=2999"));
}

#[test]
fn a_diamond_is_not_split_by_contexts_that_nothing_uses() {
    let level = |n| {
        format!("\n--- {n}\nFROM --build-context=x{n}=a ./{0}\nCOPY --from=./{0} --build-context=y{n}=b / /", n + 1)
    };
    assert_eq!(module_count(&format!("FROM ./0{}\n--- 60\nFROM a", repeat(60, level))), 62);
}

#[test]
fn a_diamond_is_not_split_by_args_that_its_files_keep_to_themselves() {
    let file = |side: &str, n: usize| {
        format!("\n--- {side}{n}\nARG {side}{n}=1\nFROM ./a{0}\nCOPY --from=./b{0} /$a{n} /", n + 1)
    };
    let levels = repeat(40, |n| file("a", n) + &file("b", n));
    assert_eq!(module_count(&format!("FROM ./a0{levels}\n--- a40\nFROM a\n--- b40\nFROM b")), 82);
}

#[test]
fn a_long_run_of_includes_that_read_an_arg_of_their_stage() {
    let includes = "\nINCLUDE --optional ./none$A".repeat(50_000);
    let outcome = build(&format!("FROM a\nINCLUDE m\n--- m\nARG A=1{includes}\nRUN r"));
    assert_eq!(outcome.commands(), ["r A=1"]);
}

#[test]
fn thousands_of_ssh_agents_on_one_step() {
    let mounts = build(&format!("FROM a\nRUN {}r", "--mount=type=ssh ".repeat(20_000))).execs().remove(0).mounts;
    assert!(mounts.iter().any(|mount| mount.dest == "/run/buildkit/ssh_agent.19999"));
}

#[test]
fn thousands_of_findings_under_thousands_of_comments() {
    let (comments, reads) = ("# note\n".repeat(20_000), repeat(5000, |n| format!("$NONE{n}")));
    let outcome = build(&format!("FROM a\n{comments}# check=skip=UndefinedVar\nLABEL l={reads}"));
    assert_eq!((outcome.errors(), outcome.warnings()), (vec![], vec![]));
}
