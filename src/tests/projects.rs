//! Generated builds, for the property tests.

use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::{Config, RngSeed};

use super::fixture::{Fixture, fixture};

/// The same cases in every run.
pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

const STEPS: &[&str] = &[
    "RUN make $A",
    "RUN --mount=type=cache,target=/c$B \\\n  # note\n  build",
    "RUN <<EOF\nINCLUDE nothing\nEOF",
    "COPY <<EOF /f\n$A\nEOF",
    "COPY --link a$C /d/",
    "ARG A",
    "ARG B",
    "ARG C=own",
    "ARG A=s$B C",
    "ENV E=\"$A \\\" x\"",
    "ENV A=env",
    "LABEL l=$C",
    "WORKDIR w$B",
    "# comment\nUSER u$A",
    "CMD [\"c\"]",
    "ONBUILD RUN fired $B",
    "COPY --from=tool:$TARGETARCH /t /t",
    "COPY --from=tool:${A:-none} /t /t",
];

const GLOBALS: &[&str] = &["ARG A", "ARG A=1", "ARG A=2", "ARG B=b$A", "ARG B", "ARG C=3 B=4", "ARG C=${C:-5}"];
const IMAGES: &[&str] = &["a", "scratch", "i:x$A", "j:x${B:-y}$C", "s0", "--platform=linux/arm64 k"];
const FLAGS: &[&str] =
    &["", "", "--build-arg=A=p ", "--build-arg=B ", "--build-arg=C=q$A ", "--build-context=a=handed "];

/// Stands for an earlier stage or for a later file, where there is one.
#[derive(Debug, Clone)]
struct Use {
    is_import: bool,
    number: usize,
    flags: &'static str,
}

#[derive(Debug, Clone)]
enum Line {
    Plain(&'static str),
    Copy(Use),
    Mount(Use),
}

/// One random Dockerfile, whose uses of other stages and files are not spelled out yet.
#[derive(Debug, Clone)]
pub struct File {
    globals: Vec<&'static str>,
    stages: Vec<(&'static str, Option<Use>, Vec<Line>)>,
}

pub fn file() -> impl Strategy<Value = File> {
    let usage = || {
        (any::<bool>(), 0..6_usize, select(FLAGS)).prop_map(|(is_import, number, flags)| Use {
            is_import,
            number,
            flags,
        })
    };
    let line = prop_oneof![6 => select(STEPS).prop_map(Line::Plain), 2 => usage().prop_map(Line::Copy), 1 => usage().prop_map(Line::Mount)];
    let stage = (select(IMAGES), prop::option::of(usage()), prop::collection::vec(line, 0..6));
    (prop::collection::vec(select(GLOBALS), 0..3), prop::collection::vec(stage, 1..4))
        .prop_map(|(globals, stages)| File { globals, stages })
}

impl File {
    /// Its global ARGs, and then each stage, as lists of instructions. It may import the files `f{later}`.
    pub fn parts(&self, later: std::ops::Range<usize>) -> Vec<Vec<String>> {
        let mut parts = vec![self.globals.iter().map(|line| line.to_string()).collect()];
        for (index, (image, base, lines)) in self.stages.iter().enumerate() {
            let operand = |usage: &Use| match usage {
                Use { is_import: true, number, flags } if !later.is_empty() => Some((
                    *flags,
                    format!("./f{}{}", later.start + number % later.len(), if number % 2 == 0 { "#s0" } else { "" }),
                )),
                Use { number, .. } => (index > 0).then(|| ("", format!("s{}", number % index))),
            };
            let base =
                base.as_ref().and_then(operand).map_or(image.to_string(), |(flags, name)| format!("{flags}{name}"));
            let steps = lines.iter().filter_map(|line| match line {
                Line::Plain(text) => Some(text.to_string()),
                Line::Copy(usage) => operand(usage).map(|(flags, name)| format!("COPY {flags}--from={name} /a /b")),
                Line::Mount(usage) => operand(usage).map(|(_, name)| format!("RUN --mount=from={name},target=/m use")),
            });
            parts.push([format!("FROM {base} AS s{index}")].into_iter().chain(steps).collect());
        }
        parts
    }
}

/// The text of a fixture whose files import each other.
pub fn project() -> impl Strategy<Value = String> {
    prop::collection::vec(file(), 1..5).prop_map(|files| {
        let text = |(index, file): (usize, &File)| {
            let heading = if index == 0 { String::new() } else { format!("\n--- f{index}\n") };
            heading + &file.parts(index + 1..files.len()).concat().join("\n")
        };
        files.iter().enumerate().map(text).collect()
    })
}

/// The flattened project builds the same, or a warning covers the difference. It is tried with the values that it was
/// flattened with, with a later value for `arg`, and for another platform.
#[track_caller]
pub fn assert_flattening_keeps_its_promise(text: &str, arg: &str) {
    for first_value in [None, Some("first")] {
        let with_first = |text| first_value.iter().fold(fixture(text), |project, value| project.arg(arg, value));
        let (flat, messages) = with_first(text).flatten();
        let errors = messages.errors();
        if !errors.is_empty() {
            let refusals = ["can't say a trigger whose --from", &format!("against --build-arg {arg}")];
            assert!(errors.iter().all(|error| refusals.iter().any(|words| error.contains(words))), "{errors:?}");
            continue;
        }
        let marks = messages.marks();
        let warns_of = |starts: &[&str]| marks.iter().any(|mark| starts.iter().any(|start| mark.starts_with(start)));
        if warns_of(&["MacroArgOutlives", "TriggerArgDiffers"]) {
            continue;
        }
        let assert_same = |what: &str, change: &dyn Fn(Fixture) -> Fixture| {
            let (original, rebuilt) = (change(with_first(text)).build(), change(with_first(&flat)).build());
            let is_same = rebuilt.graph() == original.graph() && rebuilt.config.to_json() == original.config.to_json();
            assert!(
                is_same,
                "{arg}={first_value:?}, then {what}:\n{text}\n\nbuilds otherwise than:\n{flat}\n{marks:?}"
            );
        };
        assert_same("the same", &|project| project);
        if !marks.iter().any(|mark| mark.starts_with("FixedChoice") && mark.contains("TARGET")) {
            assert_same("another platform", &|project| project.platform("linux/riscv64"));
        }
        let (overridable, from_image) = (format!("OverridableParameter: {arg}"), format!("UnknownImageEnv: {arg}"));
        if !warns_of(&["FixedArg", "FixedChoice", &overridable, &from_image]) {
            assert_same("another value", &|project| project.arg(arg, "later"));
        }
    }
}
