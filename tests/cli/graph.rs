//! `dockerfile-x graph`.

use serde_json::json;

use crate::project::{Project, SHARED_BASE, parse};

#[test]
fn the_default_is_a_tree() {
    insta::assert_snapshot!(Project::new(SHARED_BASE).run("graph").success(), @r"
    Dockerfile
    ├── one
    │   └── from lib/base.dockerfile#base
    └── two (target)
        ├── from lib/base.dockerfile#base
        └── mount one
    lib/base.dockerfile
    └── base (shared)
        └── from image alpine
    ");
}

#[test]
fn a_target_shows_only_what_it_needs() {
    insta::assert_snapshot!(Project::new(SHARED_BASE).run("graph --target one").success(), @r"
    Dockerfile
    └── one (target)
        └── from lib/base.dockerfile#base
    lib/base.dockerfile
    └── base
        └── from image alpine
    ");
}

#[test]
fn dot() {
    insta::assert_snapshot!(Project::new(SHARED_BASE).run("graph --format dot").success(), @r#"
    digraph stages {
      rankdir=LR;
      node [shape=box];
      subgraph cluster_0 {
        label="Dockerfile";
        s0 [label="one"];
        s1 [label="two (target)"];
      }
      subgraph cluster_1 {
        label="lib/base.dockerfile";
        s2 [label="base (shared)", style=bold];
      }
      i0 [label="alpine", shape=ellipse];
      s2 -> s0;
      s2 -> s1;
      s0 -> s1 [label=mount, style=dashed];
      i0 -> s2;
    }
    "#);
}

#[test]
fn mermaid() {
    insta::assert_snapshot!(Project::new(SHARED_BASE).run("graph --format mermaid").success(), @r#"
    flowchart LR
      subgraph f0["Dockerfile"]
        s0["one"]
        s1["two (target)"]
      end
      subgraph f1["lib/base.dockerfile"]
        s2["base (shared)"]
      end
      i0(["alpine"])
      s2 --> s0
      s2 --> s1
      s0 -. mount .-> s1
      i0 --> s2
    "#);
}

#[test]
fn json() {
    let stages = json!([
        {
            "id": 0, "name": "one", "file": "Dockerfile", "line": 1, "with": [], "target": false, "shared": false,
            "needs": [{ "by": "from", "stage": 2 }],
        },
        {
            "id": 1, "name": "two", "file": "Dockerfile", "line": 3, "with": [], "target": true, "shared": false,
            "needs": [{ "by": "from", "stage": 2 }, { "by": "mount", "stage": 0 }],
        },
        {
            "id": 2, "name": "base", "file": "lib/base.dockerfile", "line": 1, "with": [], "target": false,
            "shared": true, "needs": [{ "by": "from", "image": "alpine" }],
        },
    ]);
    assert_eq!(parse(Project::new(SHARED_BASE).run("graph --format json").success()), json!({ "stages": stages }));
}

#[test]
fn imports_of_one_stage_are_told_apart_by_their_values() {
    let root = "FROM --build-arg=K=1 ./x\nCOPY --from=./x --build-arg=K=2 / /\n";
    let project = Project::new(&[("Dockerfile", root), ("x", "FROM scratch\nARG K\n")]);
    insta::assert_snapshot!(project.run("graph").success(), @r"
    Dockerfile
    └── #0 (target)
        ├── from x#0 [K=1]
        └── copy x#0 [K=2]
    x
    ├── #0 [K=1]
    └── #0 [K=2]
    ");
}

#[test]
fn imports_that_differ_in_something_else_are_numbered() {
    let root = "FROM ./x\nCOPY --from=./x --build-context=a=b / /\n";
    let run = Project::new(&[("Dockerfile", root), ("x", "FROM a\n")]).run("graph");
    assert!(run.success().contains("├── from x#0\n    └── copy x#0 [variant 2]\n"), "{}", run.stdout);
}

#[test]
fn names_are_escaped_for_each_format() {
    let name = "é \"b\" &<c>\\`d`\x1b";
    let project = Project::new(&[(name, "FROM scratch\n")]);
    let graph = |format| project.run(&format!("graph -f '{name}' --format {format}")).success().to_owned();
    assert_eq!(graph("tree"), "é \"b\" &<c>\\`d` \n└── #0 (target)\n");
    assert_eq!(graph("dot").lines().nth(4), Some(r#"    label="é \"b\" &amp;<c>\\`d` ";"#));
    assert_eq!(
        graph("mermaid"),
        "flowchart LR\n  subgraph f0[\"é #34;b#34; #38;#60;c#62;#92;#96;d#96;#27;\"]\n    s0[\"#35;0 (target)\"]\n  end\n"
    );
    assert_eq!(parse(&graph("json"))["stages"][0]["file"], name);
}
