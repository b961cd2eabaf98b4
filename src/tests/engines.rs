//! Engines that lack a feature.

use crate::tests::fixture::fixture;

#[test]
fn what_has_a_fallback_uses_it() {
    let old = |text| fixture(text).engine_with(&[]).build();
    old("FROM a\nCOPY --link x /").assert_same_as(&old("FROM a\nCOPY x /"));
    old("FROM a\nRUN --device=v/gpu=all r").assert_same_as(&old("FROM a\nRUN r"));
    let merged = old("FROM a\nMERGE b c");
    merged.assert_same_as(&old("FROM a\nCOPY --from=b / /\nCOPY --from=c / /"));
    assert_eq!(merged.warnings(), ["MergeByCopy Dockerfile:2"]);
}

#[test]
fn parents_works_without_required_paths() {
    let outcome = fixture("FROM a\nCOPY --parents x/y /").engine_with(&["file.copy.includeexcludepatterns"]).build();
    let op = format!("{:?}", outcome.ops().pop());
    assert!(op.contains(r#"include_patterns: ["x/y"]"#) && op.contains("required_paths: []"), "{op}");
}

#[test]
fn the_rest_is_an_error_that_names_the_feature_and_the_line() {
    for (line, feature) in [
        ("RUN --mount=type=secret,id=a,env=A r", "secret mounts with env= (exec.secretenv)"),
        ("RUN --device=v/gpu=all,required r", "RUN --device (exec.meta.cdi)"),
        ("COPY --exclude=a . /", "copies with --exclude or --parents"),
        ("COPY --chmod=u+x a /", "symbolic modes in --chmod"),
        ("ADD --checksum=abc https://h/r.git /", "--checksum on a git source"),
    ] {
        let error = fixture(&format!("FROM ./x\n--- x\nFROM a\n{line}")).engine_with(&[]).build().error();
        assert!(error.starts_with(&format!("x:2 < Dockerfile:1: this engine can't do {feature}")), "{error}");
    }
}
