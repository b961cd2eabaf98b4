//! From what a client asks for to the build context and the root Dockerfile. Both hosts open a build here.

use std::rc::Rc;

use buildkit_llb::{Http, pb};

use crate::base::diagnostic::{Cause, Diagnostic, Result};
use crate::base::io_error::IoResult;
use crate::base::text::scalar::parse_bool;
use crate::base::text::{Text, path};
use crate::base::url;
use crate::compiler::files::RootFile;
use crate::compiler::lock;
use crate::compiler::settings::Settings;
use crate::compiler::sources::{Location, Origin, Role, Source, git_url};

/// Where the client says that a build's files are.
pub struct BuildRequest {
    pub context: ContextRequest,
    /// The folder of the context's origin that is the context.
    pub context_subdir: String,
    pub root: RootRequest,
}

/// The build context as the client names it.
#[expect(clippy::large_enum_variant, reason = "a build has one")]
pub enum ContextRequest {
    /// A git URL, or the URL of an archive or of one Dockerfile.
    Address(String),
    /// A folder or an input that the client serves.
    Served(Origin),
}

/// The root Dockerfile as the client names it.
#[expect(clippy::large_enum_variant, reason = "a build has one")]
pub enum RootRequest {
    /// A path in the remote context.
    InContext { path: String },
    /// A path in a folder or an input that the client serves apart from the context. Messages call it `name`.
    Served { origin: Origin, path: String, name: String },
    /// Text from stdin.
    #[cfg(feature = "cli")]
    Piped(Rc<[u8]>),
}

/// The paths that a host tries for the root.
pub struct RootPaths {
    pub origin: Origin,
    /// What messages call the root.
    pub name: String,
    pub dockerfile: String,
    /// `dockerfile`, for a `Dockerfile` that is missing.
    pub fallback: Option<String>,
    pub ignore_file: String,
}

/// What a host found at the [`RootPaths`].
pub struct RootContent {
    pub dockerfile: Rc<[u8]>,
    pub ignore_file: Option<Rc<[u8]>>,
    /// The LLB that gave the file, for provenance.
    pub definition: Option<pb::Definition>,
}

/// What the first reads of a build gave.
pub struct RootReads {
    /// `None` if no root was asked for.
    pub root: Option<Result<RootContent>>,
    /// `None` inside if there is no such file.
    pub lock: IoResult<Option<Rc<[u8]>>>,
}

/// The reads that open a build. They come before the compiler's passes, so they wait for their answer.
pub trait RootReader {
    fn is_archive(&mut self, download: &Http, settings: &Settings) -> IoResult<bool>;

    /// Reads the two side by side, since no image can be looked up before both are known.
    fn read_root(&mut self, root: Option<&RootPaths>, lock: Option<&Location>, settings: &Settings) -> RootReads;
}

/// Whether a context with this name is fetched, and is no folder of the client.
pub fn is_remote_address(context: &str) -> bool {
    url::is_web(context) || git_url::parse_context(context).is_some()
}

/// Reads the root, and sets the context and the root's folder in `settings`, which has the build arguments already.
pub fn open(reader: &mut dyn RootReader, request: BuildRequest, settings: &mut Settings) -> Result<RootFile> {
    let context = match request.context {
        ContextRequest::Served(origin) => origin,
        ContextRequest::Address(address) => remote_context(reader, &address, settings)?,
    };
    let subdir = match context {
        Origin::Local(_) => String::new(),
        _ => path::confined(&request.context_subdir),
    };
    settings.context = Rc::new(Source { role: Role::Context, origin: context.clone(), subdir, is_locked: false });
    // A context that is one download has no other file.
    let has_lock = settings.obeys_lock && !matches!(context, Origin::Http(_));
    let lock = if has_lock { Some(settings.context.at(lock::FILE_NAME)) } else { None };

    let (origin, root_path, name) = match (request.root, context) {
        (RootRequest::Served { origin, path, name }, _) => (origin, path, name),
        // A download that is no archive is the Dockerfile itself.
        (RootRequest::InContext { .. }, Origin::Http(download)) => {
            let name = download.filename.clone();
            (Origin::Http(download), name.clone(), name)
        }
        (RootRequest::InContext { path }, context) => (context, path.clone(), path),
        #[cfg(feature = "cli")]
        (RootRequest::Piped(bytes), _) => {
            let lock_bytes = reader.read_root(None, lock.as_ref(), settings).lock;
            let content = RootContent { dockerfile: bytes, ignore_file: None, definition: None };
            return root_file("<stdin>".into(), content, lock, lock_bytes);
        }
    };
    if !matches!(origin, Origin::Http(_)) {
        let shown_folder = path::split(&path::clean(&name)).0.to_owned();
        let subdir = path::split(&path::confined(&root_path)).0.to_owned();
        let role = Role::RootFolder(shown_folder);
        settings.root_folder = Some(Rc::new(Source { role, origin: origin.clone(), subdir, is_locked: false }));
    }
    let paths = root_paths(origin, name, root_path);
    let reads = reader.read_root(Some(&paths), lock.as_ref(), settings);
    let unread = || Diagnostic::new(Cause::Unreadable, format!("{} was asked for, and never came", paths.name));
    let content = reads.root.ok_or_else(unread)??;
    root_file(paths.name, content, lock, reads.lock)
}

fn root_file(
    name: String,
    content: RootContent,
    lock: Option<Location>,
    lock_bytes: IoResult<Option<Rc<[u8]>>>,
) -> Result<RootFile> {
    if path::file_name(&name) == Some(lock::FILE_NAME) && lock::is_lock(&Text::decode(&content.dockerfile)) {
        let error = Diagnostic::invalid(format!("{name} is a lock, and no Dockerfile"));
        return Err(error.hint("name the Dockerfile; each build reads the lock of its context by itself"));
    }
    // Going on without it would build with other images in silence.
    let lock_bytes = lock_bytes.map_err(|error| {
        Diagnostic::new(Cause::Unreadable, format!("can't read {} of the context: {error}", lock::FILE_NAME))
            .hint("to build without a lock, pass --build-arg DOCKERFILEX_LOCK=off")
    })?;
    let RootContent { dockerfile: bytes, ignore_file: ignore, definition } = content;
    Ok(RootFile { name, bytes, ignore, definition, lock: lock.zip(lock_bytes) })
}

fn remote_context(reader: &mut dyn RootReader, address: &str, settings: &Settings) -> Result<Origin> {
    if let Some(git) = git_url::parse_context(address) {
        let mut checkout = git?.checkout;
        let argument = |name: &str| settings.build_args.get(name).map_or("", String::as_str);
        if parse_bool(argument("BUILDKIT_CONTEXT_KEEP_GIT_DIR")) == Some(true) {
            checkout.keep_git_dir = true;
        }
        let has_epoch = !argument("SOURCE_DATE_EPOCH").is_empty();
        if has_epoch && checkout.mtime.is_none() && settings.caps.has("source.git.mtime") {
            checkout.mtime = Some("commit".into());
        }
        return Ok(Origin::Git(checkout));
    }
    let download = Http::new(address, "context", None);
    match reader.is_archive(&download, settings) {
        Ok(true) => Ok(Origin::Archive(download)),
        Ok(false) => Ok(Origin::Http(download)),
        Err(error) => Err(Diagnostic::new(Cause::Unreadable, format!("can't fetch the build context: {error}"))),
    }
}

pub fn root_paths(origin: Origin, name: String, dockerfile: String) -> RootPaths {
    let fallback = match path::split(&dockerfile) {
        (folder, "Dockerfile") => Some(path::clean(&path::join(folder, "dockerfile"))),
        _ => None,
    };
    RootPaths { origin, name, ignore_file: format!("{dockerfile}.dockerignore"), fallback, dockerfile }
}
