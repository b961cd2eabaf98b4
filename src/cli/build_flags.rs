//! The flags that all commands on a build share. The doc comments of their fields are the help text.

use std::collections::BTreeMap;
use std::num::ParseIntError;
use std::path::{Path, PathBuf};

use buildkit_llb::Platform;
use clap::Args;

use crate::base::limits;
use crate::local::{ProjectRequest, RootChoice};

/// The two ways to name the build context.
#[derive(Args)]
pub struct ContextFlags {
    /// The build context: a folder, a git URL or the URL of an archive [default: .]
    #[arg(value_name = "CONTEXT")]
    context: Option<PathBuf>,
    /// The build context, as a flag
    #[arg(short = 'c', long = "context", value_name = "CONTEXT", conflicts_with = "context")]
    context_flag: Option<PathBuf>,
}

/// The flags that choose what is built from a Dockerfile, and with which values and sources.
#[derive(Args)]
pub struct ChoiceFlags {
    /// The stage to build [default: the last]
    #[arg(long, value_name = "STAGE")]
    target: Option<String>,
    /// The platform to build for [default: Linux on this processor]
    #[arg(long, value_delimiter = ',')]
    platform: Vec<Platform>,
    /// Set an ARG; without a value, to that of the environment variable
    #[arg(long, value_name = "NAME[=VALUE]")]
    build_arg: Vec<String>,
    /// Add a named context: a folder, docker-image://IMAGE, a git URL or a web URL
    #[arg(long, value_name = "NAME=SOURCE", value_parser = assignment)]
    build_context: Vec<(String, String)>,
    /// Let a folder stand for what a stage builds, where stage:// reads that
    #[arg(long, value_name = "STAGE=FOLDER", value_parser = stand_in)]
    generated: Vec<(String, PathBuf)>,
    /// The most levels of includes and imports, up to 256
    #[arg(long, value_name = "N", env = "DOCKERFILEX_MAX_INCLUDE_DEPTH", value_parser = depth)]
    max_include_depth: Option<usize>,
    /// Fetch nothing; take remote files and images from the cache, as they were last seen
    #[arg(long)]
    offline: bool,
}

impl ContextFlags {
    pub fn path(&self) -> &Path {
        self.context.as_deref().or(self.context_flag.as_deref()).unwrap_or(Path::new("."))
    }
}

pub fn request(context: &Path, choices: &ChoiceFlags, root: RootChoice) -> ProjectRequest {
    ProjectRequest {
        context: context.into(),
        root,
        target: choices.target.clone().filter(|name| !name.is_empty()),
        platforms: choices.platform.clone(),
        build_args: build_args(&choices.build_arg),
        named_contexts: choices.build_context.clone(),
        generated: choices.generated.clone(),
        max_depth: choices.max_include_depth,
        offline: choices.offline,
        follows_links_out: false,
    }
}

/// A name without a value takes that of the environment variable, if that is set.
fn build_args(flags: &[String]) -> BTreeMap<String, String> {
    let mut args = BTreeMap::new();
    for flag in flags {
        if let Some((name, value)) = flag.split_once('=') {
            args.insert(name.to_owned(), value.to_owned());
        } else if let Ok(value) = std::env::var(flag) {
            args.insert(flag.clone(), value);
        }
    }
    args
}

/// CI systems give an empty variable for one that is not set.
fn depth(text: &str) -> Result<usize, ParseIntError> {
    if text.is_empty() { Ok(limits::DEPTH) } else { text.parse() }
}

fn stand_in(text: &str) -> Result<(String, PathBuf), &'static str> {
    let (stage, folder) = assignment(text).map_err(|_| "write STAGE=FOLDER")?;
    Ok((stage, folder.into()))
}

fn assignment(text: &str) -> Result<(String, String), &'static str> {
    match text.split_once('=') {
        Some((name, value)) if !name.is_empty() && !value.is_empty() => Ok((name.into(), value.into())),
        _ => Err("write NAME=SOURCE"),
    }
}
