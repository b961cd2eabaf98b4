//! `affected` and `files --inputs` for builds that generate files.

use crate::affected::affected;
use crate::affected_since::{after, committed};
use crate::project::Project;

const PLUGIN: &[(&str, &str)] = &[
    (
        "Dockerfile",
        "FROM scratch AS plan\nCOPY manifest /\nRUN generate\n\
         FROM scratch AS app\nCOPY known /\nINCLUDE stage://plan/steps\n\
         FROM scratch AS other\nCOPY other /\n",
    ),
    ("manifest", ""),
    ("known", ""),
    ("chosen", ""),
    ("other", ""),
];

#[test]
fn a_target_with_an_unknown_file_is_affected_and_the_others_are_not() {
    let run = Project::new(PLUGIN).run_with_stdin("affected --changed - --explain", "chosen");
    let expected = "app\n  only a build can tell what is generated for Dockerfile:6: INCLUDE stage://plan/steps\n";
    assert_eq!((run.code, run.stdout.as_str()), (Some(0), expected));
    assert_eq!(run.stderr.matches("advice[UnknownGeneratedFile]").count(), 1, "{}", run.stderr);
}

#[test]
fn the_inputs_of_a_generator_are_listed_though_its_file_is_unknown() {
    let run = Project::new(PLUGIN).run("files --inputs --target app");
    assert_eq!((run.code, run.stdout.as_str()), (Some(0), "Dockerfile\nknown\nmanifest\n"));
    assert_eq!(run.stderr.matches("advice[UnknownGeneratedFile]").count(), 1, "{}", run.stderr);
}

#[test]
fn with_a_stand_in_what_the_file_reads_counts_and_so_does_what_its_generator_reads() {
    let project = Project::new(PLUGIN);
    project.write("out/steps", "COPY chosen /\n");
    let flags = "--target app --generated plan=out";
    let listed = project.run(&format!("files --inputs {flags}"));
    assert_eq!(listed.success(), "Dockerfile\nchosen\nknown\nmanifest\nout/steps\n");
    for (changed, expected) in [("manifest", "app"), ("chosen", "app"), ("out/steps", "app"), ("other\nout/x", "")] {
        assert_eq!(affected(&project, flags, changed), expected, "{changed}");
    }
}

#[test]
fn a_folder_or_a_symlink_on_the_way_to_a_stand_ins_file_counts() {
    let project = Project::new(PLUGIN);
    project.write("out/real/steps", "COPY chosen /\n");
    project.link("out/steps", "/real/steps");
    let flags = "--target app --generated plan=out";
    for changed in ["out/", "out/real/", "out/steps", "out/real/steps"] {
        assert_eq!(affected(&project, flags, changed), "app", "{changed}");
    }
    let listed = project.run(&format!("files --inputs {flags}"));
    assert!(listed.success().ends_with("\nout/real/steps\nout/steps\n"), "{}", listed.stdout);
}

#[test]
fn a_stand_in_that_git_has_no_record_of_is_no_change() {
    let project = committed(Project::new(PLUGIN));
    for folder in ["out", "$HOME/out"] {
        let script = format!("mkdir {folder} && echo 'COPY chosen /' > {folder}/steps");
        assert_eq!(after(&project, &script, &format!("--generated plan={folder}")), "", "{folder}");
    }
    assert_eq!(after(&project, "echo x > manifest", "--generated plan=out"), "plan app");
}

#[test]
fn a_stage_that_only_gives_its_env_counts_up_to_the_file_that_it_generates() {
    let root = "FROM scratch AS vars\nCOPY before /\nINCLUDE_ENVS stage://vars/x.env\nCOPY after /\n\
                FROM scratch AS app\nENV --from=vars\n";
    let project = Project::new(&[("Dockerfile", root), ("out/x.env", "A=1\n")]);
    for (changed, expected) in [("before", "app"), ("after", "")] {
        assert_eq!(affected(&project, "--target app --generated vars=out", changed), expected, "{changed}");
    }
}

#[test]
fn of_a_context_in_place_of_a_generator_only_the_file_counts() {
    let project = Project::new(PLUGIN);
    project.write("given/steps", "COPY chosen /\n");
    for (changed, expected) in [("given/steps", "app"), ("chosen", "app"), ("manifest\ngiven/x", "")] {
        assert_eq!(affected(&project, "--target app --build-context plan=given", changed), expected, "{changed}");
    }
}

#[test]
fn a_generated_import_counts_with_its_generator() {
    let root = "FROM scratch AS plan\nCOPY manifest /\nFROM stage://plan/stages#b AS app\n";
    let stages = "FROM scratch AS a\nCOPY a /\nFROM scratch AS b\nCOPY b /\n";
    let project = Project::new(&[("Dockerfile", root), ("out/stages", stages)]);
    assert_eq!(project.run_with_stdin("affected --changed -", "a").stdout, "app\n");
    for (changed, expected) in [("manifest", "plan app"), ("b", "app"), ("a", "")] {
        assert_eq!(affected(&project, "--generated plan=out", changed), expected, "{changed}");
    }
}
