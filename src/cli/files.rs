//! `dockerfile-x files`.

use std::collections::BTreeSet;
use std::path::PathBuf;

use clap::{Args, ValueEnum};
use serde_json::json;

use super::builds::{BuildListFlags, build_list, survey_each};
use super::messages::{MessageFormat, MessageList};
use super::output::OutputFlag;
use super::{CommandFailure, CommandResult};
use crate::local::{BuildList, DiskTree, ImageRecords, InputFiles, Project, Tracer, quoted_as_git_does};

/// The flags of `files`.
#[derive(Args)]
pub struct FilesFlags {
    #[command(flatten)]
    pub builds: BuildListFlags,
    /// List every local file that can change the result, with what COPY, ADD and mounts read
    #[arg(long)]
    inputs: bool,
    /// With --inputs, look base images up in this file, as `llb --save-images` writes it
    #[arg(long, value_name = "FILE", requires = "inputs")]
    images: Option<PathBuf>,
    /// How the list is written
    #[arg(long, default_value = "text")]
    format: FilesFormat,
    #[command(flatten)]
    output: OutputFlag,
}

#[derive(Clone, Copy, ValueEnum)]
enum FilesFormat {
    /// One local path on each line
    Text,
    /// The local paths on one line, escaped for make
    Make,
    /// The local paths and the remote files
    Json,
    /// The local paths as one JSON list, for `dependencies.command` in Skaffold
    Skaffold,
}

/// The files of all builds together.
#[derive(Default)]
struct FileList {
    /// From the working directory.
    local: BTreeSet<String>,
    remote: BTreeSet<String>,
}

pub fn run(args: &FilesFlags) -> CommandResult {
    let mut list = build_list(&args.builds)?;
    list.given_images = args.images.as_deref().map(ImageRecords::read).transpose()?;
    let format = args.builds.message_format;
    let FileList { local, remote } =
        if args.inputs { all_inputs(&list, format)? } else { source_files(&list, format)? };
    let text = match args.format {
        FilesFormat::Text if args.inputs => local.iter().map(|path| quoted_as_git_does(path) + "\n").collect(),
        FilesFormat::Text => local.iter().map(|path| on_one_line(path) + "\n").collect(),
        FilesFormat::Make => Vec::from_iter(local.iter().map(|path| for_make(path))).join(" ") + "\n",
        FilesFormat::Json => format!("{:#}\n", json!({ "local": local, "remote": remote })),
        FilesFormat::Skaffold => format!("{}\n", json!(local)),
    };
    Ok(args.output.write(text.as_bytes())?)
}

/// The Dockerfiles and `.env` files.
fn source_files(list: &BuildList, format: MessageFormat) -> CommandResult<FileList> {
    let mut files = FileList::default();
    let goals = |project: &Project| Ok(project.goals.clone());
    survey_each(list, format, goals, |_, project, plan| {
        for &id in &plan.files {
            // An edit shows under the name of the real file, and a new link under that of the link.
            files.local.extend(project.linked_path_of(id));
            let file = &project.files[id];
            if let Some(path) = project.path_of(file) {
                files.local.insert(path);
            } else if file.location.is_some() {
                files.remote.insert(file.name.clone());
            }
        }
    })?;
    Ok(files)
}

/// The Dockerfiles, `.env` files and ignore files, and all that the steps read.
fn all_inputs(list: &BuildList, format: MessageFormat) -> CommandResult<FileList> {
    let tree = DiskTree::new();
    let tracer = Tracer::new(list, &tree);
    tracer.fetch_ahead();
    let mut messages = MessageList::for_builds(list);
    let mut local = InputFiles::new(&tree);
    let mut remote = BTreeSet::new();
    if let Some(bake) = &list.bake {
        for at in bake.possible_sources(&tree) {
            local.add_if_present(&at);
        }
    }
    for build in &list.builds {
        let Some(mut project) = messages.open(list, build) else { continue };
        let mut inputs = tracer.trace(build, &mut project);
        if let Err(error) = local.add_build(&inputs) {
            inputs.diagnostics.push(error);
        }
        messages.add(build, &inputs.diagnostics, Some(&project));
        remote.append(&mut inputs.remote_files);
    }
    messages.to_stderr(format);
    if messages.has_errors() {
        return Err(CommandFailure::Reported);
    }
    Ok(FileList { local: local.paths(), remote })
}

/// The target of a symlink may have any name.
fn on_one_line(path: &str) -> String {
    if path.contains(char::is_control) { quoted_as_git_does(path) } else { path.to_owned() }
}

fn for_make(path: &str) -> String {
    let mut escaped = String::new();
    for c in path.chars() {
        match c {
            '$' => escaped.push_str("$$"),
            ' ' | '#' | ':' | '*' | '?' | '[' | '|' => escaped.extend(['\\', c]),
            // Make has no escape for these, but a wildcard matches them.
            '=' | ';' | '\\' | '\t' | '\n' | '\r' => escaped.push('?'),
            _ => escaped.push(c),
        }
    }
    escaped
}
