//! From the flags to a build that is ready to compile.

use std::collections::BTreeMap;
use std::io;
use std::path::{Component, Path, PathBuf};
use std::rc::Rc;

use buildkit_llb::{Http, ImageRef};

use super::args::{Build, Choices, MessageFormat};
use super::{Failure, Outcome, messages};
use crate::base::diagnostic::{Cause, Diagnostic, Result};
use crate::base::limits;
use crate::base::text::{FileId, path};
use crate::compiler::host::{Entry, Host, Unanswered};
use crate::compiler::load::{File, Files, Root};
use crate::compiler::plan::{Depth, Goal, Plan, Planned, plan};
use crate::compiler::settings::Settings;
use crate::compiler::sources::{Location, Origin, Role, Source, git_url, url};
use crate::local::{LocalHost, read_limited};

pub struct Project {
    pub settings: Settings,
    pub files: Files,
    pub host: LocalHost,
    /// One for each platform.
    pub goals: Vec<Goal>,
    /// Where the root lies, if it is a local file.
    root_path: Option<PathBuf>,
    format: MessageFormat,
}

impl Project {
    pub fn open(build: &Build) -> Result<Self> {
        let piped = (build.file.as_deref() == Some(Path::new("-"))).then(read_stdin).transpose()?;
        Self::with_root(build, piped)
    }

    /// `piped` takes the place of the root file.
    pub fn with_root(build: &Build, piped: Option<Vec<u8>>) -> Result<Self> {
        let mut host = LocalHost::new();
        let mut settings = settings(&build.choices, &mut host)?;
        let context = build.context.as_deref().or(build.context_flag.as_deref()).unwrap_or(Path::new("."));
        let (mut root_path, file) = (None, build.file.as_deref());
        settings.context = Source::new(Role::Context, origin(context, "context", &mut host)?);
        let root = match piped {
            Some(bytes) => Root { name: "<stdin>".into(), bytes: bytes.into(), ignore: None, definition: None },
            None if settings.context.is_local() => {
                local_root(context, root_path.insert(root_file(context, file)), &mut settings, &mut host)?
            }
            None => remote_root(file, &mut settings, &mut host)?,
        };
        settings.client.unique = Some(host.identity());
        let goal = |platform| Goal { platform, ..Goal::default() };
        let mut goals: Vec<Goal> =
            build.choices.platform.iter().map(|platform| goal(Some(platform.clone().normalized()))).collect();
        goals.extend(goals.is_empty().then(|| goal(None)));
        Ok(Self { settings, files: Files::new(root)?, host, goals, root_path, format: build.message_format })
    }

    pub fn single_goal(&self) -> Result<Goal> {
        match self.goals.as_slice() {
            [one] => Ok(one.clone()),
            _ => Err(Diagnostic::invalid("this command takes one platform").hint("run it once for each")),
        }
    }

    /// For the commands that show a build: all its files, but no image. Of the warnings, they show only our own.
    pub fn survey(&mut self, goal: Goal) -> Planned {
        self.settings.allows_open_bases = true;
        let mut planned =
            plan(&mut self.host, &self.settings, &mut self.files, &[Goal { depth: Depth::Files, ..goal }])
                .swap_remove(0);
        planned.report.keep_warnings(|rule| rule.url().is_none());
        planned
    }

    pub fn surveyed_plan(&mut self, goal: Goal) -> Outcome<Plan> {
        let Planned { plan, report } = self.survey(goal);
        self.report(&report.finish(&self.files, &self.settings), plan)
    }

    /// Writes the messages, and gives the result unless one of them is an error.
    pub fn report<T>(&self, diagnostics: &[Diagnostic], result: Option<T>) -> Outcome<T> {
        messages::to_stderr(self.format, diagnostics, Some(self));
        result.filter(|_| !diagnostics.iter().any(Diagnostic::is_error)).ok_or(Failure::Reported(1))
    }

    /// The path of a local file from the working directory, with forward slashes.
    pub fn path_of(&self, file: &File) -> Option<String> {
        let on_disk = file.location.as_ref().map_or(self.root_path.clone(), |location| self.host.path_of(location))?;
        Some(path::clean(&slashed(&on_disk)))
    }

    /// Like `path_of`, for the file that its symlinks lead to.
    pub fn linked_path_of(&mut self, id: FileId) -> Option<String> {
        if let Some(location) = &self.files[id].location {
            return self.host.real_path_of(location).map(|real| path::clean(&slashed(&real)));
        }
        let link = self.root_path.as_ref().filter(|root| root.is_symlink())?;
        Some(relative(&link.canonicalize().ok()?, Path::new(".")))
    }
}

pub fn read_stdin() -> Result<Vec<u8>> {
    read_limited(io::stdin()).map_err(|error| Diagnostic::new(Cause::Unreadable, format!("can't read stdin: {error}")))
}

fn settings(choices: &Choices, host: &mut LocalHost) -> Result<Settings> {
    let max_depth = choices.max_include_depth.unwrap_or(limits::DEPTH).min(limits::DEPTH);
    let mut settings =
        Settings { target: choices.target.clone().filter(|name| !name.is_empty()), max_depth, ..Settings::default() };
    let from_environment = |name: &str| Some((name.to_owned(), std::env::var(name).ok()?));
    let build_arg = |arg: &String| {
        arg.split_once('=').map_or_else(|| from_environment(arg), |(name, value)| Some((name.into(), value.into())))
    };
    settings.set_build_args(choices.build_arg.iter().filter_map(build_arg).collect::<BTreeMap<_, _>>())?;
    for (name, given) in &choices.build_context {
        let invalid = |reason: &dyn std::fmt::Display| Diagnostic::invalid(format!("--build-context {name}: {reason}"));
        let name = name.parse::<ImageRef>().map_err(|reason| invalid(&reason))?.short();
        if given.starts_with("oci-layout://") {
            return Err(invalid(&"an OCI layout can be read only through an engine"));
        }
        let spec = if given.contains("://") || git_url::parse(given).is_some() {
            given.clone()
        } else {
            // As in buildx, these two names are taken.
            let local =
                if matches!(name.as_str(), "context" | "dockerfile") { format!("_{name}") } else { name.clone() };
            host.serve(&local, Path::new(given))?;
            format!("local:{local}")
        };
        settings.named_contexts.0.insert(name, spec);
    }
    Ok(settings)
}

fn origin(context: &Path, local: &str, host: &mut LocalHost) -> Result<Origin> {
    let text = context.to_string_lossy();
    if let Some(git) = git_url::parse_context(&text).filter(|_| !context.exists()) {
        return Ok(Origin::Git(git?.checkout));
    }
    if url::is_web(&text) {
        return Ok(Origin::Archive(Http::new(text, "context", None)));
    }
    host.serve(local, context)?;
    Ok(Origin::Local(local.into()))
}

fn root_file(context: &Path, file: Option<&Path>) -> PathBuf {
    let path = file.map_or_else(|| context.join("Dockerfile"), Into::into);
    let lower_case = path.with_file_name("dockerfile");
    if path.ends_with("Dockerfile") && !path.exists() && lower_case.is_file() { lower_case } else { path }
}

fn local_root(context: &Path, file: &Path, settings: &mut Settings, host: &mut LocalHost) -> Result<Root> {
    let name = relative(file, context);
    let bytes = read_regular(file).map_err(|error| with_root_hint(error, file))?.ok_or_else(|| missing_root(&name))?;
    let mut ignore_file = file.as_os_str().to_owned();
    ignore_file.push(".dockerignore");
    let ignore = read_regular(Path::new(&ignore_file))?;
    host.serve("dockerfile", file.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new(".")))?;
    settings.root_folder =
        Some(Source::new(Role::RootFolder(path::split(&name).0.into()), Origin::Local("dockerfile".into())));
    Ok(Root { name, bytes, ignore, definition: None })
}

fn with_root_hint(error: Diagnostic, root: &Path) -> Diagnostic {
    match root.metadata() {
        Ok(metadata) if metadata.is_dir() => error.hint("name the Dockerfile in it"),
        Ok(metadata) if !metadata.is_file() => error.hint("to read from a pipe, use -f -"),
        _ => error,
    }
}

fn read_regular(file: &Path) -> Result<Option<Rc<[u8]>>> {
    let name = file.display();
    let unreadable =
        |reason: &dyn std::fmt::Display| Diagnostic::new(Cause::Unreadable, format!("can't read {name}: {reason}"));
    match file.metadata() {
        Err(error) if matches!(error.kind(), io::ErrorKind::NotFound | io::ErrorKind::NotADirectory) => Ok(None),
        Ok(metadata) if metadata.is_dir() => Err(unreadable(&"it is a folder")),
        Ok(metadata) if !metadata.is_file() => Err(unreadable(&"it is not a regular file")),
        _ => Ok(Some(std::fs::File::open(file).and_then(read_limited).map_err(|error| unreadable(&error))?.into())),
    }
}

fn remote_root(file: Option<&Path>, settings: &mut Settings, host: &mut LocalHost) -> Result<Root> {
    let name = path::confined(&file.map_or_else(|| "Dockerfile".into(), slashed));
    let bytes = fetch(host, &settings.context.at(name.as_str()))?.ok_or_else(|| missing_root(&name))?;
    settings.root_folder = Some(Source::root_folder(settings.context.origin.clone(), &name));
    Ok(Root { name, bytes, ignore: None, definition: None })
}

fn fetch(host: &mut LocalHost, at: &Location) -> Result<Option<Rc<[u8]>>> {
    loop {
        match host.entry(at) {
            Ok(Entry::File(bytes)) => return Ok(Some(bytes)),
            Err(Unanswered::Waiting) if host.wait() => {}
            Err(Unanswered::Failed(reason)) => {
                return Err(Diagnostic::new(Cause::Unreadable, format!("can't fetch the context: {reason}")));
            }
            _ => return Ok(None),
        }
    }
}

fn missing_root(name: &str) -> Diagnostic {
    Diagnostic::new(Cause::MissingFile { path: name.into() }, format!("there is no file {name} in the context"))
        .hint("name the Dockerfile with -f")
}

fn slashed(path: &Path) -> String {
    path.to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/")
}

/// The way from `folder` to `file`.
fn relative(file: &Path, folder: &Path) -> String {
    let (from, to) = (real(folder), real(file.parent().unwrap_or(file)).join(file.file_name().unwrap_or_default()));
    let shared = from.components().zip(to.components()).take_while(|(a, b)| a == b).count();
    let up = from.components().skip(shared).filter(|_| shared > 0).map(|_| Component::ParentDir);
    slashed(&up.chain(to.components().skip(shared)).collect::<PathBuf>())
}

/// Absolute and without symlinks, as far as it exists.
fn real(path: &Path) -> PathBuf {
    let path = Path::new(".").join(path);
    let from = |existing: &Path| Some(existing.canonicalize().ok()?.join(path.strip_prefix(existing).ok()?));
    path.ancestors().find_map(from).unwrap_or_else(|| path.clone())
}
