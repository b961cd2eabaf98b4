//! `dockerfile-x affected`, with a list of changed paths.

use serde_json::json;

use crate::builds::with_targets;
use crate::inputs::project_with;
use crate::project::{Project, parse};
use crate::site::Site;

pub const STAGES: &[(&str, &str)] = &[
    ("Dockerfile", "FROM ./lib/base AS api\nCOPY api /\nFROM scratch AS web\nCOPY web/*.js /\nFROM api\n"),
    ("lib/base/Dockerfile", "FROM scratch\nINCLUDE --optional extra\nINCLUDE_ENVS vars\n"),
    ("lib/base/vars.env", "A=1\n"),
    (".dockerignore", "**/*.md\n"),
    ("api/main.go", ""),
    ("api/README.md", ""),
    ("web/a.js", ""),
];

/// The names, with spaces between them.
#[track_caller]
pub fn affected(project: &Project, flags: &str, changed: &str) -> String {
    let run = project.run_with_stdin(&format!("affected --changed - {flags}"), changed);
    Vec::from_iter(run.success().lines()).join(" ")
}

#[test]
fn the_named_stages_and_the_last_are_judged_apart() {
    let project = Project::new(STAGES);
    for (changed, expected) in [
        ("api/main.go", "api (default)"),
        ("api/deleted/x.go", "api (default)"),
        ("web/deleted.js", "web"),
        ("lib/base/vars.env", "api (default)"),
        ("Dockerfile", "api web (default)"),
        ("Dockerfile.dockerignore", "api web (default)"),
        ("web/", "web"),
        ("lib", "api (default)"),
        ("api/README.md\nweb/a.css\nweb/sub/a.js\nlib/base/notes\napi-docs/x\n../elsewhere", ""),
        ("", ""),
    ] {
        assert_eq!(affected(&project, "", changed), expected, "{changed}");
    }
    assert_eq!(affected(&project, "--target api", "Dockerfile"), "api");
    assert_eq!(affected(&project, "-f Dockerfile -f lib/base/Dockerfile", "web/a.js"), "Dockerfile#web");
}

#[test]
fn a_file_that_wins_a_lookup_counts_when_it_comes_and_when_it_goes() {
    let project = Project::new(STAGES);
    for changed in
        ["lib/base/extra.dockerfile", "lib/base/vars", "lib/base/Dockerfile.dockerignore", "lib/base.dockerfile"]
    {
        assert_eq!(affected(&project, "--target api", changed), "api", "without {changed}");
        project.write(changed, if changed == "lib/base.dockerfile" { "FROM scratch\n" } else { "" });
        assert_eq!(affected(&project, "--target api", changed), "api", "with {changed}");
    }
    assert_eq!(affected(&project, "--target api", "lib/base/Dockerfile"), "", "it has lost the lookup");
}

#[test]
fn a_folder_counts_for_the_patterns_that_may_match_in_it() {
    for source in ["--parents a/b/c*/**/*.go", "a/b/c*/*.go"] {
        let project = project_with(&format!("COPY {source} /"), "");
        for (changed, expected) in
            [(".", "(default)"), ("a/", "(default)"), ("a/b/cd/", "(default)"), ("a/b/d/\nab/", "")]
        {
            assert_eq!(affected(&project, "", changed), expected, "{source}: {changed}");
        }
    }
}

#[test]
fn a_symlink_counts_and_so_does_its_target() {
    let project = project_with("COPY *.cfg dir /", "real/a real/b dir/x");
    project.link("a.cfg", "real/a");
    project.link("dir/b", "../real/b");
    for (changed, expected) in [("a.cfg", "(default)"), ("real/a", "(default)"), ("dir/b", "(default)"), ("real/b", "")]
    {
        assert_eq!(affected(&project, "", changed), expected, "{changed}");
    }
}

#[test]
fn a_symlink_in_a_context_folder_counts_though_the_graph_names_only_its_target() {
    let project = project_with("FROM --context=./web ./web", "web/js/a js/a");
    project.write("web/Dockerfile", "FROM scratch\nCOPY --exclude=*.map short /\nRUN --mount=source=m,target=/m x\n");
    project.link("web/short", "/js");
    project.link("web/m", "short");
    for (changed, expected) in
        [("web/short", "(default)"), ("web/m", "(default)"), ("web/js/a", "(default)"), ("js/a\njs", "")]
    {
        assert_eq!(affected(&project, "", changed), expected, "{changed}");
    }
}

#[test]
fn a_copy_of_a_root_that_climbs_counts() {
    let root = "FROM ../base\n";
    let project =
        Project::new(&[("a/b/Dockerfile", root), ("a/base", "FROM scratch\n"), ("c/Dockerfile", "FROM other\n")]);
    assert_eq!(affected(&project, "-f a/b/Dockerfile", "a/base"), "(default)");
    assert_eq!(affected(&project, "-f a/b/Dockerfile", "c/Dockerfile"), "");
    project.write("c/Dockerfile", root);
    assert_eq!(affected(&project, "-f a/b/Dockerfile", "c/Dockerfile"), "(default)");
}

fn linked_targets() -> Project {
    with_targets(
        &[("base/Dockerfile", "FROM scratch\nCOPY x /\n"), ("base/x", ""), ("Dockerfile", "FROM base\n")],
        json!({
            "app": { "contexts": { "base": "target:mid" } },
            "base": { "context": "base" },
            "mid": { "contexts": { "base": "target:base" } },
            "other": { "dockerfile-inline": "FROM scratch", "contexts": { "unused": "target:base" } },
        }),
    )
}

#[test]
fn a_target_is_affected_when_one_that_it_uses_is() {
    let project = linked_targets();
    assert_eq!(affected(&project, "--bake bake.json", "base/x"), "app base mid");
    assert_eq!(affected(&project, "--bake bake.json", "Dockerfile"), "app mid");
    for definition in ["bake.json", "docker-bake.hcl", "ci/vars.hcl", "compose.prod.yml"] {
        assert_eq!(affected(&project, "--bake bake.json", definition), "app base mid other", "{definition}");
    }
    assert_eq!(affected(&project, "--bake bake.json", ".terraform.lock.hcl\nci.yml\npackage.json"), "");
}

#[test]
fn a_remote_context_may_have_a_local_dockerfile() {
    let site = Site::start();
    let context = site.serve("/context", 200, "FROM scratch\n");
    let project = Project::new(&[("own", "FROM scratch\nINCLUDE steps\nCOPY x /\n"), ("steps", "")]);
    let targets = json!({
        "absolute": { "context": context, "dockerfile": project.path("own") },
        "marked": { "context": context, "dockerfile": "cwd://own" },
        "remote": { "context": context, "dockerfile": "own" },
    });
    project.write("bake.json", &json!({ "target": targets }).to_string());
    for (changed, expected) in [("own", "absolute marked"), ("steps", "absolute marked"), ("x", "")] {
        assert_eq!(affected(&project, "--bake bake.json", changed), expected, "{changed}");
    }
}

#[test]
fn json_is_a_list_also_when_it_is_empty() {
    let project = linked_targets();
    assert_eq!(affected(&project, "--bake bake.json --format json", "Dockerfile"), r#"["app","mid"]"#);
    assert_eq!(affected(&project, "--bake bake.json --format json", "README"), "[]");
}

#[test]
fn explain_names_the_path_and_the_instruction() {
    let project = Project::new(STAGES);
    let changed = "api/main.go\nlib/base/vars.env\nlib/base/Dockerfile\nlib/base.dockerfile\n";
    let expected = "\
api
  lib/base.dockerfile decides which files it uses
  lib/base/Dockerfile is read at Dockerfile:1: FROM ./lib/base AS api
  lib/base/vars.env is read at lib/base/Dockerfile:3: INCLUDE_ENVS vars
  api/main.go is read at Dockerfile:2: COPY api /
";
    assert_eq!(project.run_with_stdin("affected --changed - --explain --target api", changed).success(), expected);

    let explained = parse(&affected(&linked_targets(), "--bake bake.json --explain --format json", "base/x"));
    assert_eq!(explained[0]["reasons"][0]["message"], "it uses the target mid");
    let reason = &explained[1]["reasons"][0];
    assert_eq!(json!([reason["path"], reason["file"], reason["line"]]), json!(["base/x", "base/Dockerfile", 2]));
}

#[test]
fn a_build_that_does_not_compile_is_reported_and_affected() {
    let project = with_targets(
        &[("bad", "FROM ./gone\n"), ("good", "FROM scratch\n")],
        json!({ "bad": { "dockerfile": "bad" }, "good": { "dockerfile": "good" }, "lost": { "context": "lost" } }),
    );
    let run = project.run_with_stdin("affected --bake bake.json --changed -", "");
    assert_eq!((run.code, run.stdout.as_str()), (Some(0), "bad\nlost\n"));
    assert!(run.stderr.contains("--> bad:1:6") && run.stderr.contains("the context lost"), "{}", run.stderr);
    assert!(run.stderr.contains("a context starts at the working directory"), "{}", run.stderr);

    let run = Project::with_root("FROM scratch AS a\nINCLUDE gone\nFROM scratch AS b\n").run("affected --changed -");
    assert_eq!((run.code, run.stdout.as_str()), (Some(0), "a\nb\n"));
}

#[test]
fn a_base_image_is_looked_up_once_and_offline_in_the_cache() {
    let site = Site::start();
    let (image, _) = site.image();
    let root = format!("FROM {image}\nCOPY in${{FROM_BASE}} /\n");
    let project = Project::new(&[("a", &root), ("b", &root)]);
    let flags = "-f a -f b --platform linux/amd64";
    let run = project.run_with_stdin(&format!("affected --changed - --offline {flags}"), "in1");
    assert_eq!((run.code, run.stdout.as_str(), run.stderr.matches("is not in the cache").count()), (Some(0), "", 1));

    assert_eq!(affected(&project, flags, "in1"), "a b");
    assert_eq!(site.server.requests().iter().filter(|request| request.path.contains("/manifests/")).count(), 1);
    assert_eq!(affected(&project, &format!("{flags} --offline"), "in1"), "a b");
}

#[test]
fn a_base_image_that_can_not_be_looked_up_counts_as_affected() {
    let site = Site::start();
    let run =
        Project::with_root(&format!("FROM {}/gone AS app\n", site.server.host)).run("affected --changed - --explain");
    assert_eq!(run.code, Some(0));
    assert!(run.stdout.starts_with("app\n  what it reads is not known: can't look up the image"), "{}", run.stdout);
    assert!(run.stderr.contains("can't look up the image"), "{}", run.stderr);
}

#[test]
fn the_list_may_be_saved_in_any_usual_way() {
    let project = project_with("COPY [\"d é/*.x\", \"/\"]", "other");
    let absolute = project.path("d é/a.x").display().to_string();
    let utf16 = |text: &str| Vec::from_iter(text.encode_utf16().flat_map(u16::to_le_bytes));
    let lists = [
        "other\r\nd é/a.x\r\n".into(),
        "\u{feff}./d é/a.x".into(),
        "\n  d é/a.x \n".into(),
        "d é\\a.x\r\n".into(),
        "\"d \\303\\251/line\\nbreak.x\"\n".into(),
        "other\0d é/line\nbreak.x\0".into(),
        "\u{feff}d é/a.x\0".into(),
        utf16("\u{feff}other\0d é/a.x\0"),
        absolute.into_bytes(),
        utf16("\u{feff}d é/a.x\r\n"),
    ];
    for list in lists {
        std::fs::write(project.path("list"), &list).unwrap();
        assert_eq!(project.run("affected --changed list").success(), "(default)\n", "{}", list.escape_ascii());
    }
    for (list, place) in [(b"other\nd \xe9/a.x\n".to_vec(), "line 2 of the list"), (utf16("d é/a.x\r\n"), "the list")]
    {
        std::fs::write(project.path("list"), list).unwrap();
        let expected = format!("error[Encoding]: {place} of changed paths list is not valid UTF-8 text");
        assert_eq!(project.run("affected --changed list").error(), expected);
    }
}

#[test]
fn a_line_break_after_the_last_nul_is_no_path() {
    assert_eq!(affected(&Project::new(STAGES), "", "web/a.js\0\r\n"), "web");
}

#[test]
fn the_blanks_and_backslashes_of_a_file_that_is_gone_may_be_its_own() {
    let project = project_with("COPY [\"d/*.x\", \"end \", \"/\"]", "other");
    for changed in ["end \n", "d/a\\b.x\n", "d\\b.x\n"] {
        assert_eq!(affected(&project, "", changed), "(default)", "{changed:?}");
    }
}

#[test]
fn a_list_of_another_format_is_refused() {
    let project = Project::new(STAGES);
    for (list, cause) in [
        ("M\tweb/a.js\n", "has git's status before a path"),
        ("R100\tweb/b.js\tweb/c.js\n", "has git's status before a path"),
        (" D web/b.js\n", "has git's status before a path"),
        ("?? web/a.js\n", "has git's status before a path"),
        ("web/a.js api/main.go\n", "has several paths on one line"),
        ("web/a.js,api/main.go\n", "has several paths on one line"),
        ("[\n  \"web/a.js\"\n]\n", "is JSON"),
    ] {
        let run = project.run_with_stdin("affected --changed -", list);
        assert!(run.error().contains(cause), "{list:?}: {}", run.stderr);
    }
    assert_eq!(affected(&project, "", "[id].js\nAM notes\ncopy of Dockerfile\nweb/a, b.js"), "web");
}

#[test]
fn paths_from_the_top_of_the_repository_get_a_warning() {
    let project = Project::new(&[("app/Dockerfile", "FROM scratch\nCOPY x /\n"), ("app/x", ""), (".git/HEAD", "")]);
    let run = project.shell("cd app && echo app/x | $X affected --changed -");
    assert!(run.stderr.contains("\"app/x\" is at the repository's top") && run.stderr.contains("put ../ before each"));
    assert_eq!(project.shell("cd app && echo ../app/x | $X affected --changed -").success(), "(default)\n");
    assert_eq!(project.shell("cd app && echo gone | $X affected --changed -").success(), "");
}

#[test]
fn wrong_flags_are_refused() {
    let project = Project::new(STAGES);
    assert!(project.run("affected --changed - --target nope").error().contains("the target `nope` is not a stage"));
    assert!(project.run("affected").failure().contains("--since"));
    assert!(project.run("affected --changed gone").error().contains("can't read the list of changed paths gone"));
    assert!(project.run("affected --changed - --bake -").error().contains("stdin can't hold both"));
    assert!(project.run("affected --changed - -f gone").error().contains("there is no file gone"));
}
