//! Plain Dockerfile.

use buildkit_proto::json::{Style, ToJson};

use crate::compiler::host::memory::MemoryHost;
use crate::tests::fixture::{Outcome, build, fixture};

/// Each op with its name, and the config.
fn snapshot(outcome: &Outcome) -> String {
    let op = |op| buildkit_llb::pb::Op { op: Some(op), ..Default::default() }.to_json(Style::Proto);
    let ops =
        outcome.step_names().into_iter().zip(outcome.ops()).map(|(name, each)| format!("{name}\n    {}\n", op(each)));
    let config: serde_json::Value = serde_json::from_slice(&outcome.config.to_json()).unwrap();
    format!("{}\n{config:#}", String::from_iter(ops))
}

#[test]
fn copies() {
    insta::assert_snapshot!(snapshot(&build(
        "FROM a AS first\nFROM b\nARG WHO=app\nUSER $WHO\nWORKDIR /w\n\
         COPY --chown=$WHO:7 --chmod=u+x a *.go sub/\n\
         COPY --link --from=first --parents --exclude=*.md /src/./x .\n\
         COPY <<EOF /greeting\nhello $WHO\nEOF\n\
         ADD --unpack https://h/a.tgz?v=1 /web/\n\
         ADD --keep-git-dir git@h:r.git#v1:docs /git\n\
         --- .dockerignore\n*.log\n!keep.log"
    )));
}

#[test]
fn commands() {
    insta::assert_snapshot!(snapshot(&build(
        "FROM a\nWORKDIR /w\nARG ID=x\n\
         RUN --mount=target=src,source=lib,rw --mount=type=cache,id=$ID,target=/c,uid=5,sharing=locked one\n\
         RUN --mount=type=secret,id=s,env=S,required --mount=type=secret,target=/k --mount=type=ssh echo $S $ID\n\
         RUN --network=none --security=insecure --device=v/gpu=all,required --mount=type=tmpfs,target=/t,size=1k [\"two\"]\n\
         RUN <<EOF\n#!/bin/x\nthree\nEOF"
    )));
}

#[test]
fn metadata() {
    insta::assert_snapshot!(snapshot(&build(
        "FROM a\nMAINTAINER m\nENV A=1 PATH=/x:$PATH\nLABEL \"a b\"=$A\nEXPOSE 53/UDP 8-9\nVOLUME /v\nSTOPSIGNAL term\n\
         HEALTHCHECK --interval=90s CMD up\nSHELL [\"sh\"]\nENTRYPOINT go \"now\"\nONBUILD RUN later\n\
         --- image:a\n{\"Env\":[\"PATH=/bin\"],\"Cmd\":[\"old\"]}"
    )));
}

#[test]
fn windows_paths_and_shell() {
    let outcome = fixture("# escape=`\nFROM a\nWORKDIR C:\\app\nRUN dir").platform("windows/amd64").build();
    let process = outcome.execs().remove(0).meta.unwrap();
    assert_eq!(
        (process.args.join(" "), process.cwd, outcome.config.config.working_dir),
        ("cmd /S /C dir".into(), "/app".into(), r"\app".into())
    );
}

#[test]
fn arg_scopes() {
    let outcome = fixture("ARG G=g H=h\nFROM a AS one\nARG G B=b U\nRUN 1\nFROM one\nARG TARGETSTAGE C=$H\nRUN 2")
        .arg("B", "given")
        .build();
    assert_eq!(outcome.commands(), ["1 G=g B=given", "2 G=g B=given TARGETSTAGE=default C="]);
    assert_eq!(
        outcome.history().last().unwrap(),
        &"RUN |5 G=g B=given U= TARGETSTAGE=default C= /bin/sh -c 2 # buildkit"
    );
}

#[test]
fn triggers_fire_once_from_stages_and_images() {
    let outcome = build(
        "FROM a AS one\nONBUILD RUN own\nFROM one AS two\nFROM two\nRUN last\n--- image:a\n{\"OnBuild\":[\"RUN image\"]}",
    );
    assert_eq!(outcome.commands(), ["image", "own", "last"]);
    assert_eq!(outcome.step_names()[1], "[one 2/2] ONBUILD RUN image");
}

#[test]
fn steps_name_their_platform_in_a_build_for_several() {
    let mut cross = fixture("FROM --platform=$BUILDPLATFORM a\nARG TARGETARCH\nRUN make").platform("linux/arm64");
    cross.settings.multi_platform = true;
    assert_eq!(cross.build().step_names()[1], "[linux/amd64->arm64 2/2] RUN make");
}

#[test]
fn source_date_epoch_in_all_forms() {
    let with = |value: &str| {
        let text = "FROM scratch AS src\nADD https://h/r.git /\nFROM a\nARG SOURCE_DATE_EPOCH\nRUN x";
        fixture(text).context("web", "https://h/a.tar").arg("SOURCE_DATE_EPOCH", value).build()
    };
    assert_eq!(with("86400").config.history[1].created.as_deref(), Some("1970-01-02T00:00:00Z"));
    for remote in ["src", "web"] {
        assert_eq!(with(remote).commands(), [format!("x SOURCE_DATE_EPOCH={}", MemoryHost::TIME)]);
    }
    assert_eq!(with("context").commands(), ["x"]);
    assert!(with("soon").error().contains("invalid SOURCE_DATE_EPOCH: soon"));
}

#[test]
fn named_contexts_replace_stages_and_images() {
    let project = fixture("FROM never AS tools\nRUN never\nFROM base:latest\nCOPY --from=tools /a /\nRUN x");
    let sources =
        project.context("tools", "local:t").context("base::linux/amd64", "docker-image://other").build().sources();
    assert_eq!(sources[0].identifier, "docker-image://docker.io/library/other:latest");
    assert_eq!(
        (sources[1].identifier.as_str(), sources[1].attrs["local.followpaths"].as_str()),
        ("local://t", r#"["a"]"#)
    );
}

#[test]
fn checks_are_skipped_and_made_errors_by_file() {
    let included = "\n--- x\nCMD a\nMAINTAINER b";
    assert_eq!(
        build(&format!("# check=skip=JSONArgsRecommended\nFROM a\nINCLUDE x{included}")).warnings(),
        ["MaintainerDeprecated x:2"]
    );
    assert_eq!(
        build("FROM a\nINCLUDE x\nMAINTAINER b\n--- x\n# check=skip=all\nMAINTAINER b").warnings(),
        ["MaintainerDeprecated Dockerfile:3"]
    );
    assert_eq!(build("FROM a\n# check=skip=MaintainerDeprecated\nMAINTAINER b").warnings(), [""; 0]);
    assert!(
        build("FROM a\nINCLUDE x\n--- x\n# check=error=true\nCMD a")
            .error()
            .ends_with("warnings of JSONArgsRecommended")
    );
    assert!(build("FROM a\nCMD a\nINCLUDE x\n--- x\n# check=error=true\nRUN a").errors().is_empty());
}

#[test]
fn errors_have_their_line_and_a_hint() {
    for (text, error) in [
        (
            "FROM a AS build\nFROM biuld\n--- image:biuld\n!not found",
            "Dockerfile:2: can't look up the image biuld: not found (did you mean `build`?)",
        ),
        (
            "FROM a\nCOPY --from=b / /\nFROM a AS b\nFROM a\nCOPY --from=0 / /",
            "Dockerfile:2: the stage `b` is defined only later, at Dockerfile:3 (move it above this stage)",
        ),
        (
            "FROM a\nRUN --mount=type=cache,taget=/a b",
            "Dockerfile:2: a mount has no option `taget` (did you mean `target`?)",
        ),
        ("FROM a\nRUN --mount=target=/a,uid=1 b", "Dockerfile:2: a bind mount takes no `uid`"),
        ("FROM a\nSTOPSIGNAL SIGTREM", "Dockerfile:2: `SIGTREM` is not a signal (did you mean `TERM`?)"),
        (
            "FROM a\nEXPOSE 70000",
            "Dockerfile:2: `70000` is not a port: write a number up to 65535, or a range such as 80-90",
        ),
        (
            "FROM $NONE\nFROM a",
            "Dockerfile:1: the base `$NONE` expands to nothing (give its ARG a default, or pass a --build-arg)",
        ),
    ] {
        assert_eq!(build(text).error(), error);
    }
}
