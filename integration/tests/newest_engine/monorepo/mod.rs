//! `--bake`, `files --inputs` and `affected`, against what buildx and the engine really do.

mod bake_files;
mod edits;
mod patterns;
mod random;

use dockerfile_x_integration::{Cmd, MIRROR, Project};

fn git(project: &Project, words: &str) {
    Cmd::new("git")
        .args("-c user.name=Tester -c user.email=tester@example.com")
        .args(words)
        .dir(project.root())
        .succeeds();
}

/// Makes the project a repository if it is none yet.
fn commit(project: &Project) {
    git(project, "init --quiet");
    git(project, "add --all");
    git(project, "commit --quiet --allow-empty --message=change");
}

/// The binary, with the engine's mirror of Docker Hub.
fn cli(project: &Project, words: &str) -> Cmd {
    project.cli(words).env("DOCKERFILEX_REGISTRY_MIRRORS", format!("http://{MIRROR}"))
}

/// The targets that `affected` names for what is not committed. All of them must compile.
fn affected(project: &Project, flags: &str) -> Vec<String> {
    let output = cli(project, "affected --since HEAD").args(flags).succeeds();
    assert_eq!(output.stderr, "");
    output.text().lines().map(Into::into).collect()
}
