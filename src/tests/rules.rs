//! The whole message of each rule. A fixture shows where the rule applies, beside lines where it must not.

use super::fixture::{Outcome, fixture};
use crate::compiler::lint::rules::RULES;
use crate::compiler::model::Depth;

const CHECKED: &[(&str, &str)] = &[
    (
        "AmbiguousPath",
        "FROM ./lib/a\n--- lib/a\nFROM /x\nCOPY --from=/same / /\n--- lib/x\nFROM near\n--- x\nFROM top\n--- lib/same\nFROM s\n--- same\nFROM s",
    ),
    ("ConsistentInstructionCasing", "arg A\nFROM a\nRUN a\nrun b\nUSER u\nCopy a b"),
    (
        "CopyIgnoredFile",
        "FROM a\nCOPY sent ./secret/key /\nADD x.log /\nCOPY --from=b secret /\n--- .dockerignore\nsecret\n*.log",
    ),
    ("DuplicateStageName", "FROM a AS one\nFROM b AS one\nINCLUDE x\nINCLUDE x\n--- x\nFROM c AS twice"),
    (
        "ErrorInUnusedStage",
        "# check=skip=UnpinnedImport\nFROM https://h/x\n--- https://h/x\nFROM a\nRUN --mount=type=cahce,target=/c r\nFROM a",
    ),
    ("ExposeInvalidFormat", "FROM a\nEXPOSE 80 8080:80 127.0.0.1::81"),
    ("ExposeProtoCasing", "FROM a\nEXPOSE 80/tcp 81/TCP"),
    ("ForeignLock", "FROM a\n--- Dockerfile.lock\n{\"images\": []}"),
    ("FromAsCasing", "FROM a AS b\nFROM a as c"),
    (
        "FromPlatformFlagConstDisallowed",
        "FROM --platform=linux/arm64 a\nFROM --platform=linux/arm64 a AS for-arm64\nFROM --platform=$BUILDPLATFORM a",
    ),
    (
        "GitDirLacksName",
        "FROM scratch\nADD --keep-git-dir https://h/r.git#moved /\nADD --keep-git-dir https://h/r.git#same /\n--- Dockerfile.lock\n# dockerfile-x lock 1\n\
         ADD --checksum=1111111111111111111111111111111111111111 https://h/r.git#moved /\n\
         ADD --checksum=0123456789abcdef0123456789abcdef01234567 https://h/r.git#same /",
    ),
    ("HiddenSyntaxLine", "# Licence\n# syntax=dockerfile-x\nFROM a"),
    ("IgnoredEnvLine", "FROM a\nINCLUDE_ENVS e\n--- e\n# note\nA=1\nB 2"),
    (
        "ImageNamedLikeFile",
        "FROM lib/base\nCOPY --from=lib/base:1 / /\nCOPY --from=./node / /\nCOPY --from=nginx / /\n--- lib/base.dockerfile\nFROM a\n--- node.dockerfile\nFROM node\n--- nginx/Dockerfile\nFROM a",
    ),
    (
        "IncludeReplacesArg",
        "ARG G=1\nINCLUDE g\nFROM a\nARG V=1 SAME=1 READ=1\nINCLUDE m\n--- g\nARG G=2\n--- m\nARG V=2 SAME=1 READ=${READ:-2} NEW=2",
    ),
    ("IncludeStartsStage", "FROM a\nRUN lost\nINCLUDE x\nRUN kept\n--- x\nFROM b"),
    ("InvalidBaseImagePlatform", "FROM a\nFROM a:s390x"),
    (
        "InvalidDefinitionDescription",
        "# check=experimental=all\n\n# A is described.\nARG A\n# Something else.\nARG B\n# Apart.\n#\nFROM a AS b\n# Not it.\nFROM a AS c",
    ),
    ("JSONArgsRecommended", "FROM a\nCMD run\nENTRYPOINT [\"run\"]\nFROM a\nSHELL [\"sh\"]\nCMD run"),
    ("LegacyKeyValueFormat", "FROM a\nENV A=1\nENV B 2\nLABEL c 3"),
    (
        "LiteralArgInCommand",
        "FROM a\nARG PORT=1 MODE=a\nENTRYPOINT [\"serve\", \"$PORT\", \"$OTHER\"]\nCMD [\"sh\", \"-c\", \"run $MODE $PORT\"]\nENV PORT=$PORT",
    ),
    ("UnknownGeneratedFile", "FROM a AS gen\nFROM a\nINCLUDE stage://gen/steps\nINCLUDE_ENVS stage://gen/values"),
    ("MaintainerDeprecated", "FROM a\nMAINTAINER m"),
    ("MissingParameter", "FROM a\nINCLUDE --build-arg=A=1 m\n--- m\nARG A B\nRUN r ${A:?} ${B:?name it} ${own:?}"),
    ("MultipleInstructionsDisallowed", "FROM a AS b\nCMD [\"1\"]\nCMD [\"2\"]\nFROM b\nCMD [\"3\"]"),
    ("NoEmptyContinuation", "FROM a\nRUN a \\\n  # note\n  b\nRUN c \\\n\n  d"),
    (
        "NotLocked",
        "FROM a\nADD local https://me:pw@h/x?token=abc /\nFROM scratch\n--- Dockerfile.lock\n# dockerfile-x lock 1",
    ),
    (
        "OuterStageName",
        "FROM a AS base\nFROM ./x\nCOPY --build-context=base=base --from=./y / /\n--- x\nFROM base\n--- y\nFROM base",
    ),
    ("RedundantTargetPlatform", "FROM --platform=$TARGETPLATFORM a\nFROM --platform=$BUILDPLATFORM a"),
    ("ReservedStageName", "FROM a AS scratch\nFROM a AS context\nFROM a AS other"),
    ("SecretsUsedInArgOrEnv", "FROM a\nARG API_TOKEN PUBLIC_KEY\nENV MONKEY=1 DB_PASSWORD=2"),
    ("ShadowedArg", "ARG V=1 SAME=1\nFROM ./x\nCOPY --build-arg=V --from=./x / /\n--- x\nARG V=2 SAME=1\nFROM a"),
    ("StageNameCasing", "FROM a AS Build\nFROM a AS test"),
    ("UndefinedArgInFrom", "ARG VERSION=1 UNSET\nFROM a:${VERSOIN:-1}\nFROM a:$VERSION$UNSET"),
    (
        "UndefinedVar",
        "ARG GLOBAL=1\nFROM a\nARG UNSET\nENV MODE=$MODE\nCOPY app /$UNSET/$GLOBAL\nWORKDIR /$PAHT\nRUN echo $SHELLS_OWN",
    ),
    ("UnexpandedEnvValue", "FROM a\nINCLUDE_ENVS e\n--- e\nPASS=pa$WORD\nPATH=/opt/bin:$PATH\nURL=u:secret@${HOST}"),
    ("UnknownRuleName", "# check=skip=FromAsCasing,JsonArgsRecommended\nFROM a\n# check=skip=all,Nothing\nRUN r"),
    (
        "UnusedBuildContext",
        "FROM --build-context=bsae=b --build-context=node=b --build-context=deep=b ./x\n--- x\nFROM node:22 AS base\nFROM ./y\n--- y\nFROM deep",
    ),
    (
        "UnknownNameInParameter",
        "FROM a\nENV APP=/srv\nARG UNSET\nINCLUDE --build-arg=DIR=$APPP/$APP/$UNSET/$NOTHING m\n--- m\nARG DIR",
    ),
    (
        "UnpinnedImport",
        "FROM https://h/x#0\nCOPY --from=git+https://h/r.git#v1:x / /\n--- https://h/x\nFROM a\n--- git+https://h/r.git#v1:x\nFROM a",
    ),
    (
        "UnusedImportArg",
        "FROM --build-arg=VERSOIN=1 --build-arg=DEEP=1 ./x\nINCLUDE --build-arg=B=1 m\n--- x\nARG VERSION\nFROM ./y\n--- y\nFROM a\nARG DEEP\n--- m\nARG A",
    ),
    ("WorkdirRelativePath", "FROM a\nWORKDIR app\nFROM a\nWORKDIR /srv\nWORKDIR app"),
];

const FLATTENED: &[(&str, &str)] = &[
    ("ContextNeedsFlag", "FROM --context=./svc ./svc\n--- svc/Dockerfile\nFROM a\nCOPY a /\nCOPY b /"),
    (
        "FixedChoice",
        "ARG K=1\nFROM --build-arg=T=1 ./x\nCOPY --build-arg=T=$K --from=./x / /\nCOPY --from=a:$K / /\nINCLUDE ./$TARGETARCH\n--- amd64\nRUN r\n--- x\nARG T\nFROM a:$T",
    ),
    (
        "TriggerArgDiffers",
        "FROM ./x\nCOPY --from=./y / /\n--- x\nARG K=1\nFROM ./base\n--- y\nARG K=2\nFROM ./base\n--- base\nFROM a\nONBUILD ARG K\nONBUILD ARG OTHER",
    ),
    ("FixedArg", "ARG K=1\nFROM ./x\n--- x\nARG T=2\nARG K=$T\nFROM a\nARG K"),
    ("IgnoreFileLeftBehind", "FROM a\n--- Dockerfile.dockerignore\nx"),
    (
        "ImportedIgnoreFileLeftBehind",
        "FROM ./x\nCOPY a /\n--- x\nFROM a\nCOPY --from=b a /\nCOPY . /\n--- x.dockerignore\n*.key",
    ),
    (
        "MacroArgOutlives",
        "# check=skip=OverridableParameter\nFROM a\nARG B=0\nINCLUDE --build-arg=A=1 --build-arg=B=1 m\n--- m\nARG A B",
    ),
    (
        "UnknownImageEnv",
        "# check=skip=OverridableParameter;error=true\nFROM a\nCOPY --build-arg=D=$APP/c --build-arg=P --from=./x / /\n--- x\nFROM a\nARG D P",
    ),
    (
        "PinLeftOut",
        "# check=skip=NotLocked\nFROM a\nADD https://h/x https://h/y /\nADD https://h/$VERSION /\n--- Dockerfile.lock\n# dockerfile-x lock 1\n\
         ADD --checksum=sha256:1111111111111111111111111111111111111111111111111111111111111111 https://h/x /",
    ),
    ("MergeByCopy", "FROM a\nMERGE b"),
    ("OverridableParameter", "ARG P=1\nFROM --build-arg=K=1 --build-arg=P ./x\n--- x\nFROM a\nARG K P"),
];

fn outcome_for(rule: &str) -> Outcome {
    let text_in = |table: &[(&str, &'static str)]| table.iter().find(|(name, _)| *name == rule).map(|(_, text)| *text);
    match (rule, text_in(CHECKED), text_in(FLATTENED)) {
        (_, Some(text), _) => fixture(text).check_to(Depth::Images),
        (_, _, Some(text)) => fixture(text).flatten().1,
        ("InvalidDefaultArgInFrom", ..) => fixture("ARG TAG GOOD=1\nFROM a:$TAG\nFROM a:$GOOD").arg("TAG", "1").check(),
        ("MissingSyntaxLine", ..) => fixture("FROM a AS b\nFROM ./x\nMERGE b\n--- x\nFROM a").check_strictly(),
        ("MissingCopySource", ..) => fixture(
            "# syntax=dockerfile-x\nFROM ./svc\nCOPY here mian.c *.h /\n--- here\n--- main.c\n--- svc/app.js\n--- svc/Dockerfile\nFROM a\nCOPY app.js /",
        )
        .check_strictly(),
        ("PathDiffersWhenImported", ..) => {
            let files = "--- base\nFROM top\n--- svc/base\nFROM near\n--- same\nRUN r\n--- svc/same\nRUN r\n--- end";
            fixture(&format!("FROM ./base\nINCLUDE same\n{files}")).root_in("svc").check()
        }
        ("SharedStandIn", ..) => fixture("FROM a AS own\nINCLUDE stage://own/x\nRUN r\nINCLUDE stage://own/y\nINCLUDE stage://own/x\n--- stage://own/x\n--- stage://own/y").generated("own").check(),
        ("UnusedCacheFilter", ..) => {
            let mut project = fixture("FROM a AS unused\nFROM ./x\n--- x\nFROM a AS build");
            project.settings.no_cache = Some(["biuld", "unused", "./x#build"].map(Into::into).into());
            project.build()
        }
        ("FileAboveContext", ..) => {
            fixture("FROM ../x\n--- a/b/Dockerfile\nFROM ../x\n--- a/x\nFROM built\n--- ../x\nFROM flattened")
                .root_in("a/b")
                .flatten()
                .1
        }
        _ => panic!("{rule} has no fixture"),
    }
}

#[test]
fn each_rule_has_its_messages() {
    for rule in RULES {
        let outcome = outcome_for(rule.name);
        // A fixture with an error would show no finding for the lines that were never reached.
        assert_eq!(outcome.errors(), [""; 0], "the fixture of {} does not compile", rule.name);
        let codes: Vec<&str> = outcome.diagnostics.iter().map(|finding| finding.cause.code()).collect();
        assert!(!codes.is_empty() && codes.iter().all(|code| *code == rule.name), "{} gives {codes:?}", rule.name);
        insta::assert_snapshot!(rule.name, outcome.shown());
    }
}

#[test]
fn each_file_of_a_rule_is_in_the_list() {
    let files = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/src/compiler/lint/rules")).unwrap();
    assert_eq!(files.count(), RULES.len() + ["mod.rs"].len());
}
