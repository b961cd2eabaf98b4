//! Sharing modules between imports is only a saving. Neither it nor the order of the imports may change a result.

use std::collections::BTreeSet;

use buildkit_llb::pb;
use buildkit_proto::{Message, digest};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

use super::fixture::{Outcome, fixture};
use super::projects::{assert_flattening_keeps_its_promise, seeded};

/// In these lines, `FILE` stands for a later file, so that two ways to one file make a diamond and never a cycle.
const GLOBALS: &[&str] =
    &["ARG A", "ARG A=1", "ARG A=2", "ARG B", "ARG B=b$A", "ARG C=${C:-c}", "INCLUDE --build-arg=A=g$B ./declares"];
const BASES: &[&str] = &[
    "FROM FLAGS FILE",
    "FROM FLAGS FILE",
    "FROM FLAGS FILE#first",
    "FROM FLAGS ./plain",
    "FROM ./plain",
    "FROM a",
    "FROM base",
    "FROM ./leaf-${A:+set}",
    "FROM scratch",
];
const STEPS: &[&str] = &[
    "ARG A",
    "ARG A B C",
    "ARG A=s$B",
    "ENV B=e$A",
    "COPY FLAGS --from=FILE / /",
    "COPY FLAGS --from=FILE#first / /",
    "COPY --from=base / /",
    "RUN --mount=from=FILE,target=/m use",
    "INCLUDE --build-arg=A=m$B ./declares",
    "INCLUDE --build-arg=C=$A ./imports",
    "INCLUDE --optional ./extra-${B:+set}",
    "ONBUILD ARG B",
    "ONBUILD COPY --from=first / /",
];
const FLAGS: &[&str] = &[
    "",
    "",
    "",
    "--build-arg=A=p",
    "--build-arg=A",
    "--build-arg=B=q${A:-none}",
    "--build-arg=C=r --build-arg=B=r",
    "--build-context=base=b",
    "--build-context=base=./leaf-set",
    "--build-context=a=base",
    "--build-context=unused=a",
];
const FIXED_FILES: &str = "\n--- plain\nFROM a\n--- declares\nARG A\n--- imports\nARG C\nCOPY --build-arg=B=$C --from=./leaf-set / /\n\
    --- extra-set\nRUN extra\n--- leaf-\nFROM a\nARG C\nRUN unset\n--- leaf-set\nFROM a\nARG A B\nRUN set";

/// A line, its flags, and a number that picks its file.
type LineChoice = (&'static str, &'static str, usize);

/// The globals of a file, and the lines of each of its stages.
type FileChoice = (Vec<&'static str>, Vec<Vec<LineChoice>>);

fn line(templates: &'static [&'static str]) -> impl Strategy<Value = LineChoice> {
    (select(templates), select(FLAGS), 0..6_usize)
}

fn file() -> impl Strategy<Value = FileChoice> {
    let stage = (line(BASES), vec(line(STEPS), 0..4)).prop_map(|(from, steps)| [vec![from], steps].concat());
    (vec(select(GLOBALS), 0..3), vec(stage, 1..3))
}

fn written((template, flags, number): LineChoice, later_files: std::ops::Range<usize>) -> String {
    let file = match later_files.len() {
        0 => "./last".to_owned(),
        count => format!("./f{}", later_files.start + number % count),
    };
    template.replace("FLAGS", flags).replace("FILE", &file)
}

/// The same project twice, the second time with the root's imports in the opposite order.
fn project_in_two_orders() -> impl Strategy<Value = [String; 2]> {
    let imports = vec(line(&["COPY FLAGS --from=FILE / /of-root"]), 2..5);
    (vec(select(GLOBALS), 0..3), imports, vec(file(), 2..5)).prop_map(|(root_globals, imports, files)| {
        let mut others = format!("{FIXED_FILES}\n--- last\nFROM base AS first\nARG B\nRUN last");
        for (index, (globals, stages)) in files.iter().enumerate() {
            others += &format!("\n--- f{index}\n{}", globals.join("\n"));
            for (stage, name) in stages.iter().zip(["first", "second"]) {
                let mut lines: Vec<String> = stage.iter().map(|line| written(*line, index + 1..files.len())).collect();
                lines[0] += &format!(" AS {name}");
                others += &format!("\n{}\nRUN f{index}-{name}", lines.join("\n"));
            }
        }
        let mut imports: Vec<String> = imports.into_iter().map(|line| written(line, 0..files.len())).collect();
        let project =
            |imports: &[String]| format!("{}\nFROM scratch\n{}{others}", root_globals.join("\n"), imports.join("\n"));
        let forward = project(&imports);
        imports.reverse();
        [forward, project(&imports)]
    })
}

/// The digests of all ops but the root's own, which are in the order of its imports. `None` if the build fails.
fn imported_ops(outcome: &Outcome) -> Option<BTreeSet<String>> {
    let mut digests = BTreeSet::new();
    for bytes in &outcome.definition.as_ref()?.def {
        let op = pb::Op::decode(bytes.as_slice()).unwrap().op;
        if op.is_some() && !format!("{op:?}").contains("/of-root") {
            digests.insert(digest(bytes));
        }
    }
    Some(digests)
}

proptest! {
    #![proptest_config(seeded(600))]

    #[test]
    fn neither_sharing_nor_order_changes_a_build([forward, backward] in project_in_two_orders()) {
        let shared = fixture(&forward).build();
        let mut apart = fixture(&forward);
        apart.settings.shares_modules = false;
        let apart = apart.build();
        prop_assert_eq!(shared.errors(), [""; 0]);
        prop_assert_eq!(shared.graph(), apart.graph());
        prop_assert_eq!(shared.config.to_json(), apart.config.to_json());
        prop_assert_eq!(imported_ops(&shared), imported_ops(&fixture(&backward).build()));
    }

    #[test]
    fn flattening_changes_no_build_in_silence([text, _] in project_in_two_orders(), arg in select(&["A", "B", "C"])) {
        assert_flattening_keeps_its_promise(&text, arg);
    }
}
