//! A build on this machine that is ready to compile.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use buildkit_llb::{ImageRef, Platform};

use super::host::{LocalHost, SharedSources};
use super::paths::{relative, with_forward_slashes};
use super::root::{missing_root, refuse_links_out};
use crate::base::diagnostic::{Diagnostic, Result};
use crate::base::limits;
use crate::base::text::{FileId, path};
use crate::compiler::driver::plan;
use crate::compiler::files::{FileStore, LoadedFile};
use crate::compiler::model::{Depth, Goal};
use crate::compiler::open::{BuildRequest, ContextRequest, RootRequest, is_remote_address, open};
use crate::compiler::plan::Planned;
use crate::compiler::settings::Settings;
use crate::compiler::sources::{Origin, git_url};

/// The names of the local sources that a client serves in every build: the context, and the root's folder.
pub(super) const CONTEXT_SOURCE: &str = "context";
const ROOT_SOURCE: &str = "dockerfile";

/// Which build is meant, in the terms of `docker build`.
#[derive(Clone)]
pub struct ProjectRequest {
    /// A folder or a URL.
    pub context: PathBuf,
    pub root: RootChoice,
    pub target: Option<String>,
    pub platforms: Vec<Platform>,
    pub build_args: BTreeMap<String, String>,
    /// Each name with a folder or a URL.
    pub named_contexts: Vec<(String, String)>,
    /// Each stage with the folder that stands for its output.
    pub generated: Vec<(String, PathBuf)>,
    pub max_depth: Option<usize>,
    /// Whether only the cache answers for remote sources.
    pub offline: bool,
    /// Whether the root and its ignore file may be symlinks out of the context, which a build refuses.
    pub follows_links_out: bool,
}

/// Where the root Dockerfile comes from.
#[derive(Clone)]
pub enum RootChoice {
    /// `Dockerfile` in the context.
    Default,
    /// A path from the working directory, or inside a remote context.
    File(PathBuf),
    /// A path from the working directory, though the context is remote.
    BesideRemoteContext(PathBuf),
    /// The bytes from stdin.
    Piped(Vec<u8>),
    /// The text that a bake target holds. Messages call it `name`.
    Inline { name: String, text: String },
}

/// An opened build: its settings, the files that it has read so far, and the host that reads more.
pub struct Project {
    pub settings: Settings,
    pub files: FileStore,
    pub host: LocalHost,
    /// One for each platform.
    pub goals: Vec<Goal>,
    /// Where the root lies, if it is a local file.
    root_path: Option<PathBuf>,
}

impl Project {
    pub fn open(request: ProjectRequest) -> Result<Self> {
        let shared = SharedSources::new(request.offline);
        Self::open_sharing(request, shared)
    }

    /// Opens one of several builds. `shared` decides whether it is offline.
    pub fn open_sharing(request: ProjectRequest, shared: SharedSources) -> Result<Self> {
        let mut host = LocalHost::new(shared);
        let mut settings = Settings { target: request.target, ..Settings::default() };
        settings.max_depth = request.max_depth.unwrap_or(limits::DEPTH).min(limits::DEPTH);
        settings.set_build_args(request.build_args)?;
        for (name, given) in &request.named_contexts {
            add_named_context(name, given, &mut settings, &mut host)?;
        }

        let address = request.context.to_string_lossy();
        let is_remote = is_remote_address(&address) && !request.context.exists();
        let context = if is_remote {
            ContextRequest::Address(address.into_owned())
        } else {
            host.serve(CONTEXT_SOURCE, &request.context)?;
            ContextRequest::Served(Origin::Local(CONTEXT_SOURCE.into()))
        };
        let inline_name = match &request.root {
            RootChoice::Inline { name, .. } => Some(name.clone()),
            _ => None,
        };
        let root_is_named = matches!(request.root, RootChoice::File(_) | RootChoice::BesideRemoteContext(_));
        let (root, root_path) = request_root(request.root, &request.context, is_remote, &mut host)?;
        if let Some(root_path) = &root_path
            && !request.follows_links_out
        {
            refuse_links_out(root_path, root_is_named, &request.context)?;
        }
        let mut root = open(&mut host, BuildRequest { context, context_subdir: String::new(), root }, &mut settings)?;
        if let Some(name) = inline_name {
            root.name = name;
        }
        settings.client.unique = Some(host.identity());
        // No op reads these, so they come after the identity.
        for (stage, folder) in &request.generated {
            let name = format!("stage://{stage}");
            if let Err(error) = host.serve(&name, folder) {
                return Err(Diagnostic::invalid(format!("--generated {stage}: {}", error.message)));
            }
            settings.stand_ins.insert(stage.clone(), Origin::Local(name));
        }
        let goals = Goal::for_each_of(request.platforms);
        let mut project = Self { settings, files: host.shared.new_file_store(root)?, host, goals, root_path };
        if project.settings.obeys_lock {
            project.refuse_lock_outside()?;
        }
        Ok(project)
    }

    /// Where the root lies, if it is a local file.
    pub(super) fn root_path(&self) -> Option<&Path> {
        self.root_path.as_deref()
    }

    pub fn single_goal(&self) -> Result<Goal> {
        match self.goals.as_slice() {
            [one] => Ok(one.clone()),
            _ => Err(Diagnostic::invalid("this command takes one platform").hint("run it once for each")),
        }
    }

    /// A plan for the commands that show a build: all its files, but no image. It keeps only our own rules' findings.
    pub fn survey(&mut self, goal: Goal) -> Planned {
        self.settings.allows_open_bases = true;
        let goals = [Goal { depth: Depth::Files, ..goal }];
        let mut planned = plan(&mut self.host, &self.settings, &mut self.files, &goals).swap_remove(0);
        planned.report.keep_findings(|rule| rule.url().is_none());
        planned
    }

    /// The path of a local file from the working directory, with forward slashes.
    pub fn path_of(&self, file: &LoadedFile) -> Option<String> {
        let on_disk = match &file.location {
            Some(location) => self.host.path_of(location)?,
            None => self.path_of_root_file(file.id)?,
        };
        Some(path::clean(&with_forward_slashes(&on_disk)))
    }

    /// Like `path_of`, for the file that its symlinks lead to.
    pub fn linked_path_of(&mut self, id: FileId) -> Option<String> {
        if let Some(location) = &self.files[id].location {
            return Some(path::clean(&with_forward_slashes(&self.host.real_path_of(location)?)));
        }
        let path = self.path_of_root_file(id)?;
        if !path.is_symlink() {
            return None;
        }
        Some(relative(&path.canonicalize().ok()?, Path::new(".")))
    }

    /// For the two files without a location: the root, and its own ignore file.
    fn path_of_root_file(&self, id: FileId) -> Option<PathBuf> {
        let root = self.root_path.as_ref()?;
        if id == FileId::ROOT { Some(root.clone()) } else { Some(root.with_added_extension("dockerignore")) }
    }
}

fn add_named_context(name: &str, given: &str, settings: &mut Settings, host: &mut LocalHost) -> Result<()> {
    let invalid = |reason: &dyn std::fmt::Display| Diagnostic::invalid(format!("--build-context {name}: {reason}"));
    let name = name.parse::<ImageRef>().map_err(|reason| invalid(&reason))?.short();
    if given.starts_with("oci-layout://") {
        return Err(invalid(&"an OCI layout can be read only through an engine"));
    }
    let spec = if given.contains("://") || git_url::parse(given).is_some() {
        given.to_owned()
    } else {
        // As in buildx, these two names are taken.
        let local =
            if matches!(name.as_str(), CONTEXT_SOURCE | ROOT_SOURCE) { format!("_{name}") } else { name.clone() };
        host.serve(&local, Path::new(given))?;
        format!("local:{local}")
    };
    settings.named_contexts.0.insert(name, spec);
    Ok(())
}

/// How the compiler gets the root, and its path if it is a local file.
fn request_root(
    choice: RootChoice,
    context: &Path,
    context_is_remote: bool,
    host: &mut LocalHost,
) -> Result<(RootRequest, Option<PathBuf>)> {
    let (file, names_start_at) = match choice {
        RootChoice::Piped(bytes) => return Ok((RootRequest::Piped(bytes.into()), None)),
        RootChoice::Inline { text, .. } => return Ok((RootRequest::Piped(text.into_bytes().into()), None)),
        RootChoice::Default if context_is_remote => {
            return Ok((RootRequest::InContext { path: "Dockerfile".into() }, None));
        }
        RootChoice::File(file) if context_is_remote => {
            return Ok((RootRequest::InContext { path: path::confined(&with_forward_slashes(&file)) }, None));
        }
        RootChoice::Default => (context.join("Dockerfile"), context),
        RootChoice::File(file) => (file, context),
        RootChoice::BesideRemoteContext(file) => (file, Path::new(".")),
    };
    let file = as_on_disk(file);
    Ok((serve_root(&file, names_start_at, host)?, Some(file)))
}

/// Docker's client looks for `dockerfile` itself, so messages have the name that is on the disk.
fn as_on_disk(file: PathBuf) -> PathBuf {
    let lower_case = file.with_file_name("dockerfile");
    if file.ends_with("Dockerfile") && !file.exists() && lower_case.is_file() { lower_case } else { file }
}

/// As Docker's client does, this serves the root's folder apart from the context.
fn serve_root(file: &Path, context: &Path, host: &mut LocalHost) -> Result<RootRequest> {
    let name = relative(file, context);
    let (folder, file_name) = match (file.parent(), file.file_name()) {
        (Some(folder), Some(file_name)) => (folder, file_name),
        _ => (file, "".as_ref()),
    };
    let folder = if folder.as_os_str().is_empty() { Path::new(".") } else { folder };
    host.serve(ROOT_SOURCE, folder).map_err(|_| missing_root(&name))?;
    let path = file_name.to_string_lossy().into_owned();
    Ok(RootRequest::Served { origin: Origin::Local(ROOT_SOURCE.into()), path, name })
}
