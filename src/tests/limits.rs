//! Builds that are too large, and large ones that are not.

use crate::tests::fixture::build;

pub fn repeat(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).map(line).collect()
}

#[track_caller]
fn assert_past(limit: &str, text: &str) {
    let error = build(text).error();
    assert!(error.contains(&format!("past the limit of {limit}")), "{}", &error[..error.len().min(900)]);
}

#[test]
fn includes_that_double() {
    let files = repeat(40, |n| format!("\n--- {n}\nINCLUDE {0}\nINCLUDE {0}", n + 1));
    assert_past("1,000,000 instructions", &format!("FROM a\nINCLUDE 0{files}\n--- 40\n{}", "USER a\n".repeat(1000)));
}

#[test]
fn macros_that_double() {
    let files = repeat(40, |n| format!("\n--- {n}\nARG A{}", format!("\nINCLUDE --build-arg=A=1 {}", n + 1).repeat(2)));
    assert_past("1,000,000 instructions", &format!("FROM a\nINCLUDE 0{files}\n--- 40\nARG A"));
}

#[test]
fn an_arg_that_doubles() {
    let doubling = "ARG A=$A$A\n".repeat(40);
    assert_past("16 MiB for one expanded value", &format!("ARG A=x\n{doubling}FROM a"));
    assert_past("16 MiB for one expanded value", &format!("FROM a\nENV A=x\n{}", doubling.replace("ARG", "ENV")));
}

#[test]
fn many_large_values() {
    assert_past(
        "256 MiB",
        &format!("FROM a\nENV A=x\n{}{}", "ENV A=$A$A\n".repeat(23), repeat(100, |n| format!("ENV B{n}=$A\n"))),
    );
}

#[test]
fn imports_whose_parameters_double() {
    assert_past("16 MiB for one expanded value", "FROM --build-arg=A=x ./r\n--- r\nARG A\nFROM --build-arg=A=$A$A ./r");
    let level = |n| {
        format!(
            "\n--- {n}\nARG A\nFROM --build-arg=A=${{A}}0 ./{0}\nCOPY --from=./{0} --build-arg=A=${{A}}1 / /",
            n + 1
        )
    };
    assert_past("20,000 files", &format!("FROM ./0{}\n--- 40\nFROM a", repeat(40, level)));
}

#[test]
fn depth() {
    let chain = |length: usize| {
        format!(
            "FROM ./1{}\n--- {length}\nFROM a",
            repeat(length - 1, |n| format!("\n--- {}\nFROM ./{}", n + 1, n + 2))
        )
    };
    build(&chain(256)).assert_builds("FROM a");
    assert_past("256 levels", &chain(257));
}

#[test]
fn sizes() {
    assert_past("8 MiB for one file", &format!("FROM ./x\n--- x\nFROM a\n#{}", "-".repeat(8 << 20)));
    assert_past(
        "16 MiB for the LLB definition",
        &format!("FROM a\nENV A={}\n{}", "x".repeat(1 << 20), "RUN r\n".repeat(16)),
    );
}

#[test]
fn a_long_chain_of_stages_needs_no_stack() {
    let stages = repeat(19_999, |n| format!("FROM s{n} AS s{}\nRUN r\n", n + 1));
    let text = format!("FROM a AS s0\n{stages}");
    assert_eq!(build(&text).definition().def.len(), 20_001);
}
