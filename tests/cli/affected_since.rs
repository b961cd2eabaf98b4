//! `dockerfile-x affected --since`, in real git repositories.

use serde_json::json;

use crate::affected::STAGES;
use crate::builds::with_targets;
use crate::project::{Project, Runnable};

const COMMIT: &str = "git add -A --no-warn-embedded-repo && git commit -qm change";

/// On a branch that starts at `main`.
pub fn committed(project: Project) -> Project {
    let setup = "git config --global user.name T && git config --global user.email t@example.com && git init -qb main";
    project.shell(&format!("{setup} && {COMMIT} && git checkout -qb work")).success();
    project
}

/// The names after `script` has run, with spaces between them.
#[track_caller]
pub fn after(project: &Project, script: &str, flags: &str) -> String {
    let run = project.shell(&format!("{script} && $X affected --since main {flags}"));
    Vec::from_iter(run.success().lines()).join(" ")
}

#[test]
fn committed_staged_unstaged_and_untracked_changes_count() {
    for (script, expected) in [
        ("touch web/a.js", ""),
        ("echo x > api/README.md && echo x > notes", ""),
        (&format!("echo x > web/a.js && {COMMIT}"), "web"),
        ("echo x > web/a.js && git add -A", "web"),
        ("echo x > web/a.js", "web"),
        ("echo x > 'web/é b\nc.js'", "web"),
        ("rm web/a.js", "web"),
        ("chmod +x web/a.js", "web"),
        (&format!("git mv web/a.js api && {COMMIT}"), "api web (default)"),
    ] {
        assert_eq!(after(&committed(Project::new(STAGES)), script, ""), expected, "{script}");
    }
}

#[test]
fn what_the_other_branch_did_since_they_parted_does_not_count() {
    let script = format!("git checkout -q main && echo x > web/a.js && {COMMIT} && git checkout -q work");
    assert_eq!(after(&committed(Project::new(STAGES)), &script, ""), "");
}

#[test]
fn a_folder_that_comes_or_goes_counts_though_its_files_are_hidden() {
    let project = Project::new(STAGES);
    project.write("api/docs/a.md", "");
    let project = committed(project);
    assert_eq!(after(&project, "echo x > api/docs/a.md && touch api/docs/b.md", "--target api"), "");
    assert_eq!(after(&project, "mkdir api/new && touch api/new/a.md", "--target api"), "api");
    assert_eq!(after(&project, "rm -r api/new api/docs", "--target api"), "api");
}

#[test]
fn a_folder_in_place_of_a_file_counts_with_all_that_is_in_it() {
    let project =
        committed(Project::new(&[("Dockerfile", "FROM scratch AS go\nCOPY --parents **/*.go /\n"), ("x", "")]));
    assert_eq!(after(&project, "rm x && mkdir x && touch x/a.md", ""), "");
    assert_eq!(after(&project, "touch x/a.go", ""), "go");
}

#[test]
fn a_file_that_git_was_told_not_to_look_at_counts() {
    for (script, expected) in [
        ("git update-index --assume-unchanged web/a.js && echo x > web/a.js", "web"),
        ("git update-index --skip-worktree web/a.js && echo x > web/a.js", "web"),
        ("git sparse-checkout set api lib", ""),
    ] {
        assert_eq!(after(&committed(Project::new(STAGES)), script, ""), expected, "{script}");
    }
}

#[test]
fn attributes_that_convert_files_in_a_checkout_count_for_their_folder() {
    for (script, expected) in [
        ("echo '*.js linguist-generated' > .gitattributes", ""),
        ("echo '* text eol=crlf' > .gitattributes", "api web (default)"),
        ("echo '*.js -text' > web/.gitattributes", "web"),
    ] {
        let script = format!("git config core.safecrlf false && {script} && {COMMIT}");
        assert_eq!(after(&committed(Project::new(STAGES)), &script, ""), expected, "{script}");
    }
    let explained = after(&committed(Project::new(STAGES)), "echo '* eol=crlf' > web/.gitattributes", "--explain");
    assert_eq!(explained, "web   web/.gitattributes is read at Dockerfile:4: COPY web/*.js /");
}

#[test]
fn it_runs_in_a_subfolder_and_is_unsure_of_folders_outside_the_repository() {
    let project = committed(Project::new(&[("app/Dockerfile", "FROM scratch\nCOPY --from=lib x /\n"), ("lib/x", "")]));
    assert_eq!(after(&project, "cd app", "--build-context lib=../lib"), "");
    assert_eq!(after(&project, "cd app && echo x > ../lib/x", "--build-context lib=../lib"), "(default)");
    assert!(after(&project, "cd app", "--build-context lib=$HOME --explain").contains("outside the git repository"));
}

#[test]
fn a_submodule_counts_with_all_that_is_in_it() {
    let project =
        Project::new(&[("Dockerfile", "FROM scratch AS a\nCOPY */x /\nFROM scratch AS b\nCOPY y /\n"), ("sub/x", "")]);
    let commit_inside = "git -C sub add -A && git -C sub -c user.name=T -c user.email=t@example.com commit -qm x";
    project.shell(&format!("git init -qb main sub && {commit_inside}")).success();
    let project = committed(project);
    assert_eq!(after(&project, &format!("echo x > sub/x && {commit_inside}"), ""), "a");
}

#[test]
fn a_commit_counts_for_the_steps_that_read_the_git_folder() {
    let root = "FROM scratch AS all\nCOPY . /\nFROM scratch AS go\nCOPY --parents **/*.go /\n\
                FROM scratch AS version\nRUN --mount=source=.git/HEAD,target=/g x\n";
    let project = committed(Project::with_root(root));
    assert_eq!(after(&project, "true", ""), "");
    assert_eq!(after(&project, "git commit -qm empty --allow-empty", ""), "all version");
}

#[test]
fn what_git_ignores_counts_where_a_build_reads_it() {
    let root = "FROM scratch AS jar\nCOPY out/app.jar /\nFROM scratch AS go\nCOPY --parents **/*.go /\n\
                FROM scratch AS src\nCOPY src /\nFROM ./lib AS steps\n";
    let files = [
        ("Dockerfile", root),
        (".gitignore", "out\nnode_modules\n"),
        (".dockerignore", "**/node_modules\n"),
        ("src/a", ""),
        ("lib.dockerfile", "FROM scratch\nINCLUDE --optional out/steps\n"),
    ];
    for (script, expected) in [
        ("mkdir -p out src/node_modules && touch out/other src/node_modules/a.go", ""),
        ("mkdir out && touch out/app.jar", "jar"),
        ("mkdir -p out/deep && touch out/deep/a.go", "go"),
        ("mkdir src/out", "src"),
        ("mkdir out && touch out/steps", "steps"),
    ] {
        assert_eq!(after(&committed(Project::new(&files)), script, ""), expected, "{script}");
    }
}

#[test]
fn explain_names_the_first_files_of_a_new_folder() {
    let project = committed(Project::new(STAGES));
    let explained = after(&project, "mkdir api/new && (cd api/new && touch $(seq 10 99))", "--target api --explain");
    assert!(explained.contains("api/new/10 is read at Dockerfile:2: COPY api /"), "{explained}");
    assert_eq!(explained.matches("api/new/").count(), 10);
}

#[test]
fn a_copy_of_a_climbing_root_counts_unless_it_leads_to_the_same_files() {
    let project = committed(Project::new(&[("a/b/Dockerfile", "FROM ../base\n"), ("a/base", "FROM scratch\n")]));
    assert_eq!(after(&project, "cp -r a/b a/c", "-f a/b/Dockerfile"), "");
    assert_eq!(after(&project, "cp -r a other", "-f a/b/Dockerfile"), "(default)");
}

#[test]
fn a_changed_bake_file_affects_the_targets_that_differ() {
    let targets = |version| json!({ "a": { "args": { "V": version } }, "b": {} });
    let project = committed(with_targets(&[("Dockerfile", "FROM scratch\n")], targets("1")));
    assert_eq!(after(&project, "cp bake.json printed.json", "--bake printed.json"), "");
    project.write("bake.json", &json!({ "target": targets("2") }).to_string());
    assert_eq!(after(&project, "true", "--bake bake.json"), "a");
}

#[test]
fn a_change_to_the_lock_affects_the_builds_that_use_a_changed_entry() {
    let lock = |pin_of_a: &str| {
        let entry =
            |name: &str, pin: &str| format!("ADD --checksum=sha256:{} https://example.com/{name} /\n", pin.repeat(64));
        format!("# dockerfile-x lock 1\n{}{}", entry("a", pin_of_a), entry("b", "0"))
    };
    let root = "FROM scratch AS a\nADD https://example.com/a /\nFROM scratch AS b\nADD https://example.com/b /\n\
                FROM scratch AS c\n";
    let project = committed(Project::new(&[("Dockerfile", root), ("Dockerfile.lock", &lock("0"))]));
    assert_eq!(project.run("files --inputs").success(), "Dockerfile\nDockerfile.lock\n");
    assert_eq!(after(&project, "echo '# a comment' >> Dockerfile.lock", ""), "");
    assert_eq!(after(&project, "sed -i /com.b/d Dockerfile.lock", ""), "b");

    project.write("Dockerfile.lock", &lock("1"));
    let reason = "Dockerfile.lock has another pin for https://example.com/a, which is used at Dockerfile:2";
    assert_eq!(after(&project, "true", "--explain"), format!("a   {reason}: ADD https://example.com/a /"));
    assert_eq!(after(&project, "true", "--build-arg DOCKERFILEX_LOCK=off"), "");
    assert_eq!(project.run_with_stdin("affected --changed -", "Dockerfile.lock").success(), "a\nb\nc\n");
    assert_eq!(after(&project, "rm Dockerfile.lock", ""), "a b c");
}

#[test]
fn explain_shows_no_part_of_a_password_that_goes_on_in_the_next_line() {
    let root = "FROM scratch\nADD https://me:hunter\\\n2@example.invalid/a /\n";
    let project = committed(Project::new(&[("Dockerfile", root), ("Dockerfile.lock", "# dockerfile-x lock 1\n")]));
    let entry = format!("ADD --checksum=sha256:{} https://example.invalid/a /", "0".repeat(64));
    let explained = after(&project, &format!("echo '{entry}' >> Dockerfile.lock"), "--explain");
    assert!(explained.ends_with("Dockerfile:2: ADD https://me:*******"), "{explained}");
}

#[test]
fn what_keeps_git_from_answering_is_named() {
    let project = Project::new(STAGES);
    assert!(project.run("affected --since main").error().contains("is not in a git repository"));
    let without_git = project.command("affected --since main").env("PATH", project.path("none")).run();
    assert!(without_git.error().ends_with("there is no `git` on the PATH"));

    let project = committed(project);
    for revision in ["mian", "--all", "main..work", "^main", ""] {
        let run = project.run(&format!("affected '--since={revision}'"));
        assert_eq!(run.error(), format!("error[InvalidValue]: unknown revision `{revision}`"));
    }
    let clone = format!("touch x && {COMMIT} && git clone -q --depth 1 file://$PWD shallow && cd shallow");
    let run = project.shell(&format!("{clone} && $X affected --since origin/main"));
    assert!(run.error().ends_with("this is a shallow clone, which may lack it"), "{}", run.stderr);
    let run = project.shell("cd shallow && git fetch -q --depth 1 origin main:main && $X affected --since main");
    assert!(run.error().contains("this shallow clone lacks the commit at which `main` and HEAD have parted"));
}
