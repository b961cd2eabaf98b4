//! `DOCKERFILEX_RUN`.

use buildkit_llb::pb;
use buildkit_proto::Message;

use super::fixture::{Fixture, build, fixture};
use crate::compiler::driver::finish;
use crate::compiler::settings::Settings;

const APP: &str = "FROM a\nARG HIDDEN=1\nENV E=1\nUSER u\nWORKDIR /w\nENTRYPOINT [\"main\"]\nCMD [\"serve\"]";

fn running(text: &str, value: &str) -> Fixture {
    let mut project = fixture(text);
    project.settings.set_build_args([("DOCKERFILEX_RUN".into(), value.into())].into()).unwrap();
    project.goal.runs_result = true;
    project
}

fn process(project: &Fixture) -> Option<pb::Meta> {
    let (planned, files, _) = project.plan();
    let built = finish(planned, &project.settings, &files).build.unwrap();
    let definition = built.definition(built.trial_run?).unwrap();
    let last = &definition.def[definition.def.len() - 2];
    assert!(definition.metadata[&buildkit_proto::digest(last)].ignore_cache);
    let Some(pb::op::Op::Exec(exec)) = pb::Op::decode(last.as_slice()).unwrap().op else { panic!("no command") };
    exec.meta
}

#[test]
fn it_runs_what_a_container_would() {
    let meta = process(&running(APP, "1")).unwrap();
    assert_eq!((meta.args.join(" "), meta.env.join(" ")), ("main serve".into(), "PATH=/bin E=1".into()));
    assert_eq!((&*meta.user, &*meta.cwd), ("u", "/w"));
    assert_eq!(process(&running(APP, r#"["test", "-v"]"#)).unwrap().args, ["main", "test", "-v"]);
    running(APP, "1").build().assert_same_as(&build(APP));
}

#[test]
fn empty_and_zero_are_off_and_other_words_are_errors() {
    assert_eq!(process(&running(APP, "")), None);
    assert_eq!(process(&running(APP, "0")), None);
    for value in ["true", "2", "[1]", "npm test", "\"x\""] {
        let refused = Settings::default().set_build_args([("DOCKERFILEX_RUN".into(), value.into())].into());
        assert!(refused.unwrap_err().message.contains("JSON array"), "{value}");
    }
}

#[test]
fn a_target_with_nothing_to_run_is_an_error() {
    assert!(running("FROM a", "1").build().error().contains("no ENTRYPOINT and no CMD"));
    assert!(running("FROM a\nCMD [\"x\"]", "[]").build().error().starts_with("Dockerfile:2"));
}
