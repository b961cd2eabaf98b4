//! Ops against the digests that the Go client of BuildKit gives them. Above each case is the Go that gave its digest,
//! with `Marshal(ctx, llb.LinuxAmd64)`. In all, `a` is `Scratch().File(Mkfile("/a", 0644, []byte("a")))`.

use dockerfile_x_llb::proto::digest;
use dockerfile_x_llb::*;

fn graph_with_a() -> (Graph, State) {
    let mut graph = Graph::default();
    let write = Action::Mkfile { path: "/a".into(), mode: 0o644, data: b"a".into() };
    let a = graph.add(File::new(State::SCRATCH, write), Metadata::default());
    (graph, a)
}

fn remove_a() -> Action {
    Action::Rm { path: "/a".into(), allow_missing: false, wildcards: false }
}

#[track_caller]
fn assert_op(graph: &mut Graph, op: impl Into<Op>, expected_caps: &[&str], expected_hex: &str) {
    let state = graph.add(op, Metadata::default());
    let definition = graph.marshal(state);
    let found = digest(&definition.def[definition.def.len() - 2]);
    assert_eq!(found, format!("sha256:{expected_hex}"));
    assert_eq!(Vec::from_iter(definition.metadata[&found].caps.keys()), expected_caps);
}

#[test]
fn rm() {
    let (mut graph, a) = graph_with_a();
    // a.File(Rm("/a"))
    let hex = "fca2e9414a996d7754418c16ba202278d8ff8b6483d5a7cfe94e6918d348f37e";
    assert_op(&mut graph, File::new(a, remove_a()), &["file.base"], hex);

    // a.File(Rm("/*.o", WithAllowNotFound(true), WithAllowWildcard(true)))
    let hex = "c72ba95ccfc0fd92cda2d433c91ece2927edb764dd3cf2c5c9d818ff753873e6";
    let remove = Action::Rm { path: "/*.o".into(), allow_missing: true, wildcards: true };
    assert_op(&mut graph, File::new(a, remove), &["file.base", "file.rm.wildcard"], hex);
}

#[test]
fn symlink() {
    const CAPS: &[&str] = &["file.base", "file.symlink.create"];
    let (mut graph, a) = graph_with_a();
    // Scratch().File(Symlink("../a", "/b"))
    let hex = "ef392da98710628a3f83b55f40f05a9694d3b4b139ae7d9d92285f4a9d529bd3";
    let link = Action::Symlink { path: "/b".into(), target: "../a".into(), owner: None, created: None };
    assert_op(&mut graph, File::new(State::SCRATCH, link), CAPS, hex);

    // a.File(Rm("/a").Symlink("/t", "/a", WithUser("app:0"), WithCreatedTime(time.Unix(1, 0))))
    let hex = "c5de53d4b9266e81fce45de18c512ef8eaa877d3c522a78345b0665963b3af61";
    let (owner, created) = (Some(Owner::parse("app:0")), Some(1_000_000_000));
    let link = Action::Symlink { path: "/a".into(), target: "/t".into(), owner, created };
    assert_op(&mut graph, File { base: a, actions: vec![remove_a(), link] }, CAPS, hex);
}

#[test]
fn diff() {
    let (mut graph, a) = graph_with_a();
    // Diff(a, a.File(Rm("/a")))
    let hex = "e4fd5c6e8bb78c74ab4640e84e4561bf53fea260101e032a84b06f1a2313a94d";
    let upper = graph.add(File::new(a, remove_a()), Metadata::default());
    assert_op(&mut graph, Op::Diff { lower: a, upper }, &["diffop"], hex);

    // Diff(a, a)
    let hex = "3d7710a1eb1e1946301645deac90b1dfb953f9b5b66599a3e1d6f4fd970781dd";
    assert_op(&mut graph, Op::Diff { lower: a, upper: a }, &["diffop"], hex);

    // Diff(a, Scratch())
    let hex = "70b14b137db3ac4a09dce7e1396bfc7ec1a08b9c308a1d5aa649bfcedd9276f8";
    assert_op(&mut graph, Op::Diff { lower: a, upper: State::SCRATCH }, &["diffop"], hex);

    // Diff(Scratch(), a), which is a
    let hex = "731bfba4568de992a688a1ff1c0fddbfb8791b2dea3f98648272bef36607c3d4";
    assert_op(&mut graph, Op::Diff { lower: State::SCRATCH, upper: a }, &["file.base"], hex);
}
