//! The subcommands. Their doc comments are the help text, and each has its flags in its own module.

use clap::{Parser, Subcommand};

use super::affected::AffectedFlags;
use super::check::CheckFlags;
use super::files::FilesFlags;
use super::flatten::FlattenFlags;
use super::fmt::FmtFlags;
use super::graph::GraphFlags;
use super::image::ImageFlags;
use super::llb::LlbFlags;
use super::lock::LockFlags;
use super::original::OriginalFlags;

/// Dockerfile with modules, compiled straight to BuildKit's LLB.
///
/// Without a subcommand, it takes the flags of the original dockerfile-x and writes one plain Dockerfile.
#[derive(Parser)]
#[command(
    name = "dockerfile-x",
    version,
    args_conflicts_with_subcommands = true,
    after_help = "\
Examples:
  dockerfile-x image | docker load    Install the frontend for `# syntax=dockerfile-x`
  dockerfile-x check                  Find the mistakes in all files of a build
  dockerfile-x graph                  Show its stages
  dockerfile-x -f app.dockerfile      Write it as one plain Dockerfile"
)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Option<CliCommand>,
    #[command(flatten)]
    pub original: OriginalFlags,
}

#[derive(Subcommand)]
pub enum CliCommand {
    /// Compile a build to LLB
    #[command(after_help = "\
Examples:
  dockerfile-x llb . | buildctl build --local context=.
  dockerfile-x llb --target test --format dot | dot -Tsvg > build.svg")]
    Llb(LlbFlags),
    /// Report every error and warning in all stages and files, without building
    #[command(after_help = "\
Examples:
  dockerfile-x check --deny-warnings
  dockerfile-x check --fix
  dockerfile-x check --bake docker-bake.hcl
  dockerfile-x check services/api --message-format sarif > dockerfile.sarif")]
    Check(CheckFlags),
    /// Lay Dockerfiles out in one style, without changing any build
    #[command(after_help = "\
Examples:
  dockerfile-x fmt
  dockerfile-x fmt --check services Dockerfile")]
    Fmt(FmtFlags),
    /// Write a build as one plain Dockerfile
    #[command(after_help = "\
Examples:
  dockerfile-x flatten | podman build -f - .
  dockerfile-x flatten --build-arg OS=alpine -o flat.dockerfile")]
    Flatten(FlattenFlags),
    /// Show the stages of a build, grouped by file
    #[command(after_help = "\
Examples:
  dockerfile-x graph --target api
  dockerfile-x graph --format mermaid")]
    Graph(GraphFlags),
    /// List the Dockerfiles and .env files that a target depends on, or all its inputs
    #[command(after_help = "\
Examples:
  dockerfile-x files --inputs --target api --format skaffold
  echo \"api.stamp: $(dockerfile-x files --target api --format make)\" > api.d")]
    Files(FilesFlags),
    /// Name the targets that a change affects
    #[command(after_help = "\
Examples:
  dockerfile-x affected --bake docker-bake.hcl --since origin/main
  git diff --name-only --no-renames HEAD~ | dockerfile-x affected --changed - --explain")]
    Affected(AffectedFlags),
    /// Record what each tag, branch and URL means in Dockerfile.lock, which every build then obeys
    #[command(after_help = "\
Examples:
  dockerfile-x lock
  dockerfile-x lock --update alpine:3.22
  dockerfile-x lock --check -f api.dockerfile -f web.dockerfile")]
    Lock(LockFlags),
    /// Serve an editor, by the language server protocol on stdin and stdout
    #[command(after_help = "Example, as the command in an editor's configuration:\n  dockerfile-x lsp")]
    Lsp {
        /// It changes nothing, but many editors pass it to every server
        #[arg(long, hide = true)]
        stdio: bool,
    },
    /// Write the frontend image, made from this binary, as an archive
    #[command(after_help = "\
Examples:
  dockerfile-x image | docker load
  dockerfile-x image --tag registry.example/dockerfile-x:1 -o frontend.tar")]
    Image(ImageFlags),
    /// Write the completions for a shell
    #[command(after_help = "Example:\n  source <(dockerfile-x completions bash)")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
    /// Write the manual page
    #[command(after_help = "Example:\n  dockerfile-x man | man -l -")]
    Man,
    /// Serve one build for BuildKit; this is the entry point of the frontend image
    #[cfg(unix)]
    #[command(hide = true)]
    Gateway,
}
