//! The flags. Their doc comments are the help text.

use std::num::ParseIntError;
use std::path::PathBuf;

use buildkit_llb::{ImageRef, Platform};
use clap::{Args, Parser, Subcommand, ValueEnum};

use super::affected::AffectedFlags;
use super::builds::BuildListFlags;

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
    Lock(super::lock::LockFlags),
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

/// The flags that say which build is meant. They mean what they mean to `docker build`.
#[derive(Args, Default)]
pub struct BuildFlags {
    /// The build context: a folder, a git URL or the URL of an archive [default: .]
    #[arg(value_name = "CONTEXT")]
    pub context: Option<PathBuf>,
    /// The build context, as a flag
    #[arg(short = 'c', long = "context", value_name = "CONTEXT", conflicts_with = "context")]
    pub context_flag: Option<PathBuf>,
    /// The Dockerfile, or - for stdin [default: CONTEXT/Dockerfile]
    #[arg(short, long)]
    pub file: Option<PathBuf>,
    #[command(flatten)]
    pub choices: ChoiceFlags,
    /// How errors and warnings are written
    #[arg(long, value_name = "FORMAT", default_value = "human")]
    pub message_format: MessageFormat,
}

#[derive(Args, Default)]
pub struct ChoiceFlags {
    /// The stage to build [default: the last]
    #[arg(long, value_name = "STAGE")]
    pub target: Option<String>,
    /// The platform to build for [default: Linux on this processor]
    #[arg(long, value_delimiter = ',')]
    pub platform: Vec<Platform>,
    /// Set an ARG; without a value, to that of the environment variable
    #[arg(long, value_name = "NAME[=VALUE]")]
    pub build_arg: Vec<String>,
    /// Add a named context: a folder, docker-image://IMAGE, a git URL or a web URL
    #[arg(long, value_name = "NAME=SOURCE", value_parser = assignment)]
    pub build_context: Vec<(String, String)>,
    /// Let a folder stand for what a stage builds, where stage:// reads that
    #[arg(long, value_name = "STAGE=FOLDER", value_parser = stand_in)]
    pub generated: Vec<(String, String)>,
    /// The most levels of includes and imports, up to 256
    #[arg(long, value_name = "N", env = "DOCKERFILEX_MAX_INCLUDE_DEPTH", value_parser = depth)]
    pub max_include_depth: Option<usize>,
    /// Fetch nothing; take remote files and images from the cache, as they were last seen
    #[arg(long)]
    pub offline: bool,
}

/// CI systems give an empty variable for one that is not set.
fn depth(text: &str) -> Result<usize, ParseIntError> {
    if text.is_empty() { Ok(crate::base::limits::DEPTH) } else { text.parse() }
}

fn stand_in(text: &str) -> Result<(String, String), &'static str> {
    assignment(text).map_err(|_| "write STAGE=FOLDER")
}

fn assignment(text: &str) -> Result<(String, String), &'static str> {
    let pair = text.split_once('=').filter(|(name, value)| !name.is_empty() && !value.is_empty());
    pair.map(|(name, value)| (name.into(), value.into())).ok_or("write NAME=SOURCE")
}

#[derive(Args)]
pub struct OutputFlag {
    /// Write to this file and not to stdout; a failed run leaves it as it was
    #[arg(short = 'o', long = "output", value_name = "FILE")]
    pub path: Option<PathBuf>,
}

#[derive(Args)]
pub struct OriginalFlags {
    /// The build context
    #[arg(short, long, default_value = ".")]
    pub context: PathBuf,
    /// The Dockerfile, relative to the context, or - for stdin [default: stdin if text is piped in, else Dockerfile]
    #[arg(short, long)]
    pub file: Option<PathBuf>,
    #[command(flatten)]
    pub output: OutputFlag,
    #[command(flatten)]
    pub choices: ChoiceFlags,
}

#[derive(Args)]
pub struct LlbFlags {
    #[command(flatten)]
    pub build: BuildFlags,
    /// Set a label of the image
    #[arg(long, value_name = "NAME[=VALUE]")]
    pub label: Vec<String>,
    /// Run every step again
    #[arg(long)]
    pub no_cache: bool,
    /// How the graph is written [default: text on a terminal, else pb]
    #[arg(long)]
    pub format: Option<LlbFormat>,
    #[command(flatten)]
    pub output: OutputFlag,
    /// Write the image config, which LLB does not hold, to this file
    #[arg(long, value_name = "FILE")]
    pub image_config: Option<PathBuf>,
    /// Look images up in this file, and in no registry
    #[arg(long, value_name = "FILE")]
    pub images: Option<PathBuf>,
    /// Record the images that were looked up, for --images
    #[arg(long, value_name = "FILE")]
    pub save_images: Option<PathBuf>,
}

#[derive(Args)]
pub struct CheckFlags {
    #[command(flatten)]
    pub builds: BuildListFlags,
    /// Apply the fixes that change no build to the local files, and report what is left
    #[arg(long)]
    pub fix: bool,
    /// Write nothing; print what --fix would change as a diff, and fail if there is one
    #[arg(long)]
    pub diff: bool,
    /// Fail on a warning too
    #[arg(long)]
    pub deny_warnings: bool,
    /// Look base images up in their registries, to know their ENV, triggers and platform
    #[arg(long)]
    pub resolve_images: bool,
    /// Look base images up in this file, as `llb --save-images` writes it
    #[arg(long, value_name = "FILE")]
    pub images: Option<PathBuf>,
}

#[derive(Args)]
pub struct FmtFlags {
    /// A file, a folder for the Dockerfiles in it that git does not ignore, or - for stdin to stdout
    #[arg(value_name = "PATH", default_value = ".")]
    pub paths: Vec<PathBuf>,
    /// Write nothing; print a diff, and fail if there is one
    #[arg(long)]
    pub check: bool,
}

#[derive(Args)]
pub struct FlattenFlags {
    #[command(flatten)]
    pub build: BuildFlags,
    #[command(flatten)]
    pub output: OutputFlag,
}

#[derive(Args)]
pub struct GraphFlags {
    #[command(flatten)]
    pub builds: BuildListFlags,
    /// How the graph is written
    #[arg(long, default_value = "tree")]
    pub format: GraphFormat,
    #[command(flatten)]
    pub output: OutputFlag,
}

#[derive(Args)]
pub struct FilesFlags {
    #[command(flatten)]
    pub builds: BuildListFlags,
    /// List every local file that can change the result, with what COPY, ADD and mounts read
    #[arg(long)]
    pub inputs: bool,
    /// With --inputs, look base images up in this file, as `llb --save-images` writes it
    #[arg(long, value_name = "FILE", requires = "inputs")]
    pub images: Option<PathBuf>,
    /// How the list is written
    #[arg(long, default_value = "text")]
    pub format: FilesFormat,
    #[command(flatten)]
    pub output: OutputFlag,
}

#[derive(Args)]
pub struct ImageFlags {
    /// The name that the image gets
    #[arg(short, long, default_value = "dockerfile-x:latest")]
    pub tag: ImageRef,
    #[command(flatten)]
    pub output: OutputFlag,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, ValueEnum)]
pub enum MessageFormat {
    /// With the source lines marked
    #[default]
    Human,
    /// One object on each line
    Json,
    /// Annotations of a GitHub workflow
    Github,
    /// One SARIF 2.1.0 log
    Sarif,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum LlbFormat {
    /// The Definition message, for buildctl
    Pb,
    /// The ops and their metadata by digest
    Json,
    /// For Graphviz
    Dot,
    /// For people
    Text,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum GraphFormat {
    /// For people
    #[value(alias = "text")]
    Tree,
    /// For Graphviz
    Dot,
    /// For Markdown
    Mermaid,
    /// For programs
    Json,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum FilesFormat {
    /// One local path on each line
    Text,
    /// The local paths on one line, escaped for make
    Make,
    /// The local paths and the remote files
    Json,
    /// The local paths as one JSON list, for `dependencies.command` in Skaffold
    Skaffold,
}
