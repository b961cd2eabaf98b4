//! Where each piece of advice is given, and the look-alikes where it is not. `rules.rs` has the messages.

use super::fixture::{Fixture, fixture};
use crate::compiler::lint::rules::RULES;

fn places_in(project: &Fixture, rule: &str) -> Vec<String> {
    assert!(RULES.iter().any(|known| known.name == rule), "no rule is called {rule}");
    let outcome = project.check_strictly();
    assert_eq!(outcome.errors(), [""; 0]);
    outcome.warnings().iter().filter_map(|each| Some(each.strip_prefix(rule)?.trim().to_owned())).collect()
}

/// Each row has a fixture, and the place of its one finding.
#[track_caller]
fn assert_advises(rule: &str, rows: &[(&str, &str)]) {
    for (text, place) in rows {
        assert_eq!(places_in(&fixture(text), rule), [*place], "{text}");
    }
}

#[track_caller]
fn assert_silent(rule: &str, texts: &[&str]) {
    for text in texts {
        assert_eq!(places_in(&fixture(text), rule), [""; 0], "{text}");
    }
}

#[test]
fn a_root_with_our_syntax_needs_its_line() {
    const RULE: &str = "MissingSyntaxLine";
    assert_advises(
        RULE,
        &[
            ("FROM a\nADD --from=b c d", "Dockerfile:2"),
            ("FROM a\nCMD --expand [\"a\"]", "Dockerfile:2"),
            ("ARG B=./x\nFROM $B\n--- x\nFROM a", "Dockerfile:2"),
            ("# syntax=mirror.example/docker/dockerfile:1-labs\nFROM a\nMERGE b", "Dockerfile:1"),
        ],
    );
    assert_silent(
        RULE,
        &[
            "# syntax=docker/dockerfile:1\nFROM a\nCOPY --from=b c d",
            "# syntax=corp.example/frontend:2\nFROM a\nMERGE b",
            "\n# syntax=dockerfile-x\nFROM a\nMERGE b",
        ],
    );
    assert_eq!(places_in(&fixture("FROM a\nMERGE b").arg("BUILDKIT_SYNTAX", "dockerfile-x"), RULE), [""; 0]);
}

#[test]
fn an_included_default_that_replaces_a_value() {
    const RULE: &str = "IncludeReplacesArg";
    assert_advises(
        RULE,
        &[
            ("ARG V=1\nFROM a\nINCLUDE m\n--- m\nARG V=2", "Dockerfile:3"),
            ("FROM a\nENV V=1\nINCLUDE m\n--- m\nINCLUDE n\n--- n\nARG V=2", "Dockerfile:3"),
            ("FROM a\nINCLUDE_ARGS e\nINCLUDE m\n--- e\nV=1\n--- m\nARG V=2", "Dockerfile:3"),
            ("ARG V=1\nINCLUDE x\n--- x\nARG V=2\nFROM a:$V", "Dockerfile:2"),
            ("FROM ./x\n--- x\nFROM a\nARG V=1\nINCLUDE m\n--- m\nARG V=2", "x:3"),
        ],
    );
    assert_silent(
        RULE,
        &[
            "FROM a\nARG V=1\nINCLUDE --build-arg=V m\n--- m\nARG V=2",
            "FROM a\nARG V\nINCLUDE m\n--- m\nARG V=2",
            "FROM a\nARG V=1\nINCLUDE_ARGS e\n--- e\nV=2",
            "FROM a\nINCLUDE m\nINCLUDE n\nARG V=3\n--- m\nARG V=1\n--- n\nARG V=2",
            "ARG V=1\nFROM a AS b\nINCLUDE x\n--- x\nARG V=2\nFROM b",
            "FROM a\nARG V=1\nARG V=2",
        ],
    );
    assert_eq!(places_in(&fixture("FROM a\nARG V=1\nINCLUDE m\n--- m\nARG V=2").arg("V", "3"), RULE), [""; 0]);
}

#[test]
fn an_include_that_cuts_a_stage_off() {
    const RULE: &str = "IncludeStartsStage";
    assert_advises(
        RULE,
        &[
            ("FROM a AS app\nRUN r\nINCLUDE x\n--- x\nARG V\nFROM b", "Dockerfile:3"),
            ("FROM a\nINCLUDE x\nFROM c\n--- x\nFROM b", "Dockerfile:2"),
            ("INCLUDE x\nINCLUDE m\nINCLUDE x\n--- x\nFROM b AS s\n--- m\nRUN r", "Dockerfile:3"),
            ("FROM ./y\n--- y\nFROM a AS app\nRUN r\nINCLUDE x\nRUN s\n--- x\nFROM b\nFROM c", "y:3"),
        ],
    );
    assert_silent(
        RULE,
        &[
            "FROM a AS build\nRUN r\nINCLUDE x\nCOPY --from=build / /\n--- x\nFROM b",
            "FROM a AS base\nRUN r\nINCLUDE x\n--- x\nFROM base",
            "FROM a AS test\nRUN r\nINCLUDE x\nFROM s\n--- x\nFROM b AS s",
            "INCLUDE x\nINCLUDE y\n--- x\nFROM a\nRUN r\n--- y\nFROM b",
            "FROM a\nRUN r\nINCLUDE m\nFROM b\n--- m\nRUN s",
        ],
    );
}

#[test]
fn an_arg_in_the_json_form() {
    const RULE: &str = "LiteralArgInCommand";
    assert_advises(
        RULE,
        &[
            ("ARG V=1\nFROM a\nCMD [\"run\", \"--v=${V}\"]", "Dockerfile:3"),
            ("FROM a AS b\nARG V=1\nENV V=$V\nFROM b\nENTRYPOINT [\"/$V/run\"]", "Dockerfile:5"),
        ],
    );
    assert_silent(
        RULE,
        &[
            "FROM a\nARG V=1\nCMD --expand [\"run\", \"$V\"]",
            "FROM a\nARG V=1\nCMD [\"run\", \"\\\\$V\", \"$W\", \"${\"]",
            "FROM a\nARG V=1\nCMD [\"/bin/bash\", \"-c\", \"run ${V:-1}\"]",
            "FROM a\nARG V=1\nCMD [\"sh\", \"-c\", \"for V in 1; do run $V; done\"]",
            "FROM a\nARG V=1\nENV V=$V\nENTRYPOINT [\"sh\", \"-c\"]\nCMD [\"run $V\"]",
            "ARG V=1\nFROM a:$V\nCMD [\"sh\", \"-c\", \"run $V\"]",
        ],
    );
}

#[test]
fn a_required_parameter_that_is_not_given() {
    const RULE: &str = "MissingParameter";
    assert_advises(
        RULE,
        &[
            ("FROM a\nCOPY --from=./x / /\n--- x\nFROM a\nARG K\nRUN make K=${K:?}", "Dockerfile:2"),
            ("FROM ./x\n--- x\nARG K\nFROM a\nRUN [\"sh\", \"-c\", \"r ${K?}\"]", "Dockerfile:1"),
            ("FROM a\nINCLUDE --build-arg=K= m\n--- m\nARG K\nRUN <<E\n# it's\nr \"${K:?}\"\nE", "Dockerfile:2"),
            ("FROM scratch\nINCLUDE m\n--- m\nRUN test -n \"${K:?}\"", "Dockerfile:2"),
            ("FROM a\nINCLUDE --build-arg=K=1 m\nINCLUDE m\n--- m\nARG K\nRUN r ${K:?}", "Dockerfile:3"),
        ],
    );
    assert_silent(
        RULE,
        &[
            "FROM a\nARG K\nRUN r ${K:?}",
            "FROM a\nINCLUDE m\n--- m\nARG K\nRUN if [ -n \"$K\" ]; then rm -rf \"${K:?}\"/*; fi\nRUN K=${K:-/x}; rm ${K:?}",
            "FROM scratch\nINCLUDE m\n--- m\nRUN r ${HOME:?} ${1:?}\nRUN r && . /etc/os-release && r ${ID:?}",
            "FROM a\nENV K=1\nINCLUDE m\n--- m\nARG K\nRUN r ${K:?}",
            "FROM a\nINCLUDE --build-arg=K= m\n--- m\nARG K\nRUN r ${K?}",
            "FROM a\nINCLUDE m\n--- m\nARG K\nRUN K=$(k) && r ${K:?}\nRUN echo '${K:?}' \\${K:?}",
            "FROM a\nINCLUDE m\n--- m\nARG K\nRUN --mount=type=secret,id=k,env=K r ${K:?}\nRUN cat <<'E'\n${K:?}\nE",
        ],
    );
}

#[test]
fn a_variable_in_an_env_file() {
    const RULE: &str = "UnexpandedEnvValue";
    assert_advises(
        RULE,
        &[
            ("INCLUDE_ARGS e\nFROM a\n--- e\nA=1\nB=\"$A/b\"", "Dockerfile:1"),
            ("FROM a\nARG V\nINCLUDE_LABELS e\n--- e\nversion=v$V", "Dockerfile:3"),
            ("FROM a\nINCLUDE_ENVS e\n--- e\nexport PATH='/b:$PATH'", "Dockerfile:2"),
        ],
    );
    assert_silent(RULE, &["FROM a\nINCLUDE_ENVS e\n--- e\nA=$2y$10$ABC\nB='$HOME'\nC=$PATH\nC=1\nD=5$"]);
}

#[test]
fn a_binding_counts_as_used_wherever_it_could_be() {
    assert_silent(
        "UnusedBuildContext",
        &[
            "FROM --build-context=docker.io/library/a:latest=b ./x\n--- x\nFROM a",
            "FROM --build-context=tool=b ./x\n--- x\nFROM a AS unused\nCOPY --from=tool / /\nFROM a",
            "FROM --build-context=tool:1=b ./x\n--- x\nARG V=1\nFROM a\nCOPY --from=tool:$V / /",
            "FROM --build-context=c=./y ./x\n--- x\nFROM --build-context=a=c ./y\n--- y\nFROM a",
        ],
    );
}

#[test]
fn a_name_that_starts_with_two_dots_does_not_climb() {
    for (folder, file) in [("svc", "..base"), ("..svc", "base")] {
        let project = fixture(&format!("FROM ./{file}\n--- {file}\nFROM top\n--- {folder}/{file}\nFROM near"));
        assert_eq!(places_in(&project.root_in(folder), "PathDiffersWhenImported"), ["Dockerfile:1"]);
    }
}

#[test]
fn a_name_in_the_check_argument_is_checked_too() {
    let mut project = fixture("FROM a");
    project.settings.set_build_args([("BUILDKIT_DOCKERFILE_CHECK".into(), "skip=None".into())].into()).unwrap();
    assert_eq!(places_in(&project, "UnknownRuleName"), ["Dockerfile:1"]);
}

#[test]
fn a_source_is_looked_for_in_the_context_of_its_step() {
    const RULE: &str = "MissingCopySource";
    assert_advises(
        RULE,
        &[
            ("FROM a\nARG D=d\nADD /$D/gone /\n--- d/f", "Dockerfile:3"),
            ("FROM --context=./s ./s\n--- s/Dockerfile\nFROM a\nCOPY f /\n--- f", "s/Dockerfile:2"),
            ("FROM a\nCOPY --context=./s f /\n--- s/g\n--- f", "Dockerfile:2"),
        ],
    );
    assert_silent(
        RULE,
        &[
            "FROM a\nARG D\nCOPY . d ./d/ ../d/f none* $D/f $OF_IMAGE /\nADD https://h/f git@h:r.git /\n--- d/f",
            "FROM a\nCOPY --from=b gone /\nCOPY <<E /f\nE",
            "FROM --context=./s ./s\n--- s/Dockerfile\nFROM a\nCOPY f /\n--- s/f",
        ],
    );
    let hint = |project: Fixture| project.check_strictly().diagnostics.pop().unwrap().hint.clone().unwrap();
    assert_eq!(
        hint(fixture("FROM a\nCOPY f /\n--- s/f").root_in("s/docker")),
        "it is in s, so write `COPY --context=/s`, or make that the context of the build"
    );
    assert_eq!(
        hint(fixture("FROM a\nINCLUDE s/docker/m\n--- s/docker/m\nCOPY f /\n--- s/f")),
        "it is in s, so write `COPY --context=..`"
    );
}

#[test]
fn a_build_gives_advice_only_with_modules_and_looks_at_no_further_file() {
    let command = "ARG V\nCMD [\"$V\"]\nCOPY gone /";
    let plain = fixture(&format!("FROM a\n{command}"));
    assert_eq!((plain.messages_of_a_build(), plain.check().warnings().len()), (Vec::new(), 1));
    let modular = fixture(&format!("FROM l/b\nINCLUDE m\n--- m\n{command}\n--- l/b.dockerfile\nFROM a"));
    assert_eq!(modular.messages_of_a_build(), ["LiteralArgInCommand"]);
}
