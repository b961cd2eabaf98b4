//! An ARG has one value, whether a `RUN`, a reference or a parameter reads it.

use super::fixture::{Fixture, build, fixture};
use crate::compiler::host::memory::MemoryHost;

const CLEAN: &str = "\n--- clean\nARG DIR\nRUN rm";
const TOOL: &str = "\n--- tool\nFROM t\nARG DIR\nRUN install";
const IMAGE: &str = "\n--- image:app\n{\"Env\":[\"PATH=/bin\",\"APP=/srv\"]}";

#[test]
fn a_parameter_sees_what_a_run_on_its_line_has() {
    for start in [
        "FROM a\nENV APP=/srv",
        "FROM app",
        "FROM a AS base\nARG APP=/srv\nFROM base",
        "FROM a AS base\nONBUILD ENV APP=/srv\nFROM base",
        "FROM ./base",
        "FROM a\nENV ROOT=/srv\nARG APP=$ROOT",
    ] {
        let files = format!("{CLEAN}{TOOL}{IMAGE}\n--- base\nFROM a\nENV APP=/srv");
        for line in ["INCLUDE --build-arg=DIR=$APP/cache clean", "COPY --build-arg=DIR=$APP/cache --from=./tool / /"] {
            let outcome = build(&format!("{start}\n{line}{files}"));
            assert!(outcome.commands()[0].ends_with("DIR=/srv/cache"), "{start}\n{line}: {:?}", outcome.commands());
            assert_eq!(outcome.warnings(), [""; 0]);
        }
    }
}

#[test]
fn a_reference_gets_the_value_that_the_declaration_gives_to_a_run() {
    for start in [
        "FROM a\nENV N=x\nARG M=$N",
        "FROM a\nENV M=x\nARG M",
        "ARG N=wrong\nFROM a\nARG M=${N:-x}",
        "FROM ./base\nARG M",
        "FROM a AS base\nARG M=x\nFROM base\nARG M",
    ] {
        let commands = build(&format!("{start}\nINCLUDE ./$M\n--- x\nRUN found\n--- base\nARG M=x\nFROM a")).commands();
        assert!(commands[0].starts_with("found ") && commands[0].contains("M=x"), "{start}: {commands:?}");
    }
}

#[test]
fn a_file_that_the_base_image_would_have_chosen_otherwise_is_an_error() {
    for line in ["INCLUDE ./x$V", "INCLUDE --optional ./x$V", "COPY --from=./y$V / /"] {
        let error =
            build(&format!("FROM app\nARG V=${{APP:+-app}}\n{line}\n--- x\nRUN r\n--- y\nFROM a{IMAGE}")).error();
        assert!(error.starts_with("Dockerfile:3: V gets its value from the base image"), "{error}");
    }
}

#[test]
fn a_misspelt_variable_in_a_parameter_gets_advice() {
    for line in ["INCLUDE --build-arg=DIR=$APPP/cache clean", "COPY --build-arg=DIR=$APPP/cache --from=./tool / /"] {
        let project = fixture(&format!("# check=error=true\nFROM a\nENV APP=/srv\n{line}{CLEAN}{TOOL}"));
        for outcome in [project.build(), project.check()] {
            assert_eq!(outcome.marks(), ["UnknownNameInParameter: APPP"]);
            assert_eq!(outcome.diagnostics[0].hint.as_deref(), Some("did you mean `$APP`?"));
        }
    }
}

#[test]
fn an_epoch_stage_can_get_its_url_through_a_macro() {
    let stage = "ARG SOURCE_DATE_EPOCH=time\nFROM scratch AS time";
    let files = "\nFROM a\nWORKDIR /w\n--- fetch\nARG URL\nADD $URL /";
    let through_macro = build(&format!("{stage}\nINCLUDE --build-arg=URL=https://h/r.git fetch{files}"));
    through_macro.assert_builds(&format!("{stage}\nARG URL=https://h/r.git\nADD $URL /{files}"));
    assert!(format!("{:?}", through_macro.ops()).contains(&MemoryHost::TIME.to_string()));
}

#[test]
fn an_image_config_is_read_without_regard_to_case() {
    let outcome = build("FROM i\nRUN r\n--- image:i\n{\"user\":\"app\",\"env\":[\"A=1\"],\"Volumes\":{\"/a\":null}}");
    assert_eq!(outcome.execs()[0].meta.as_ref().unwrap().user, "app");
    assert_eq!(outcome.commands(), ["r A=1"]);
    assert!(outcome.config.config.volumes.contains_key("/a"));
}

#[test]
fn the_cache_filter_takes_a_stage_of_any_file() {
    let uncached = |stages: &[&str]| {
        let mut project: Fixture =
            fixture("FROM ./lib#fetch AS app\nRUN root\n--- lib.dockerfile\nFROM a AS fetch\nRUN imported");
        project.settings.no_cache = Some(stages.iter().map(|stage| stage.to_string()).collect());
        let outcome = project.build();
        let ignoring = outcome.definition().metadata.values().filter(|metadata| metadata.ignore_cache);
        let mut names: Vec<String> = ignoring.map(|metadata| metadata.description["llb.customname"].clone()).collect();
        names.sort();
        names
    };
    assert_eq!(uncached(&[]), ["[1/1] RUN root", "[lib#fetch 2/2] RUN imported"]);
    assert_eq!(uncached(&["APP"]), ["[1/1] RUN root"]);
    for name in ["fetch", "lib#fetch", "./lib#FETCH"] {
        assert_eq!(uncached(&[name]), ["[lib#fetch 2/2] RUN imported"]);
    }
    assert_eq!(uncached(&["other", "other#fetch"]), [""; 0]);
}
