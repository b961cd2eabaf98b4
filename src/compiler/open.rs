//! From what a client asks for to the build context and the root Dockerfile. Both hosts open a build here.

use std::rc::Rc;

use buildkit_llb::{Http, pb};

use crate::base::diagnostic::{Cause, Diagnostic, Result};
use crate::base::io_error::IoResult;
use crate::base::text::path;
use crate::base::text::scalar::parse_bool;
use crate::base::url;
use crate::compiler::files::RootFile;
use crate::compiler::settings::Settings;
use crate::compiler::sources::{Origin, Role, Source, git_url};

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

/// The reads that open a build. They come before the compiler's passes, so they wait for their answer.
pub trait RootReader {
    fn is_archive(&mut self, download: &Http, settings: &Settings) -> IoResult<bool>;

    /// `name` is what an error calls the file.
    fn read_root(&mut self, origin: &Origin, paths: &RootPaths, name: &str, settings: &Settings)
    -> Result<RootContent>;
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
    settings.context = Rc::new(Source { role: Role::Context, origin: context.clone(), subdir });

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
            return Ok(RootFile { name: "<stdin>".into(), bytes, ignore: None, definition: None });
        }
    };
    if !matches!(origin, Origin::Http(_)) {
        let shown_folder = path::split(&path::clean(&name)).0.to_owned();
        let subdir = path::split(&path::confined(&root_path)).0.to_owned();
        settings.root_folder =
            Some(Rc::new(Source { role: Role::RootFolder(shown_folder), origin: origin.clone(), subdir }));
    }
    let content = reader.read_root(&origin, &root_paths(root_path), &name, settings)?;
    Ok(RootFile { name, bytes: content.dockerfile, ignore: content.ignore_file, definition: content.definition })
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

fn root_paths(dockerfile: String) -> RootPaths {
    let fallback = match path::split(&dockerfile) {
        (folder, "Dockerfile") => Some(path::clean(&path::join(folder, "dockerfile"))),
        _ => None,
    };
    RootPaths { ignore_file: format!("{dockerfile}.dockerignore"), fallback, dockerfile }
}
