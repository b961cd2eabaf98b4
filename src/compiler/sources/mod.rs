//! Where files live: the build context, named contexts and remote sources.

pub mod git_url;
mod named;

use std::rc::Rc;

use buildkit_llb::{Git, Http, ImageRef, Platform};
pub use named::NamedContexts;

use crate::base::text::{FileId, path};
use crate::base::url::redact;

/// The name of the step that loads the context. That of a step which copies a `--context` folder to a root of its own
/// starts with it.
pub const CONTEXT_STEP: &str = "[internal] load build context";

/// A tree of files, which no path can leave.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Source {
    pub role: Role,
    pub origin: Origin,
    /// The folder of `origin` that is the root of this source.
    pub subdir: String,
    /// The lock has given `origin` its pin. The source is still shown as it was written.
    pub is_locked: bool,
}

/// What a source is to the build.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Role {
    Context,
    /// The folder of the root Dockerfile, with the path under which its files are shown.
    RootFolder(String),
    Named(String),
    /// Named by a reference, and so not trusted with local files.
    Remote,
    /// What a stage has built, as `stage://` reads it.
    Generated(GeneratedBy),
}

/// Where a generated file comes from, and where it stands.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct GeneratedBy {
    pub stage: String,
    /// The written file in whose place it stands. Its paths start there.
    pub home: FileId,
    pub has_remote_home: bool,
}

/// What a host reads to get a source's files.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Origin {
    Empty,
    /// A folder that the client serves under this name.
    Local(String),
    Git(Git),
    /// One file.
    Http(Http),
    /// A file on the web, unpacked if it is an archive.
    Archive(Http),
    Image(ImageRequest),
    /// LLB that the client gave the frontend.
    Input(String),
    /// What the host has built of a stage, by the number that it gave to that.
    Built(usize),
}

/// An image to look up or to read, for one platform.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct ImageRequest {
    pub reference: ImageRef,
    pub platform: Platform,
    /// The client's OCI layout that holds it, if no registry does.
    pub layout: Option<String>,
}

/// A path in a source.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Location {
    pub source: Rc<Source>,
    /// Clean and relative; empty for the root.
    pub path: String,
}

impl Source {
    pub fn new(role: Role, origin: Origin) -> Rc<Self> {
        Rc::new(Self { role, origin, subdir: String::new(), is_locked: false })
    }

    pub fn at(self: &Rc<Self>, path: impl Into<String>) -> Location {
        Location { source: self.clone(), path: path.into() }
    }

    /// For an image, the same source by the digest that its look-up gave. A tag may mean another image to a pull.
    pub fn with_image_digest(&self, digest: &str) -> Self {
        let mut pinned = self.clone();
        if let Origin::Image(image) = &mut pinned.origin {
            image.reference = image.reference.with_digest(digest);
        }
        pinned
    }

    /// For git, the checkout to fetch. Few engines can fetch a commit under another name, so a locked one has none.
    pub fn checkout(&self) -> Option<Git> {
        let Origin::Git(git) = &self.origin else { return None };
        let mut checkout = git.clone();
        if self.is_locked {
            (checkout.reference, checkout.fetch_by_commit) = (checkout.checksum.take()?, false);
        }
        Some(checkout)
    }

    pub fn is_generated(&self) -> bool {
        matches!(self.role, Role::Generated(_))
    }

    pub fn is_local(&self) -> bool {
        matches!(self.origin, Origin::Local(_))
    }
}

impl Origin {
    /// On the command line, an input is the image of a bake target, and is named `TARGET` or `TARGET::PLATFORM`.
    #[cfg(feature = "cli")]
    pub fn bake_target(&self) -> Option<&str> {
        if let Self::Input(name) = self { name.split("::").next() } else { None }
    }
}

impl Location {
    pub fn folder(&self) -> Self {
        self.source.at(path::split(&self.path).0)
    }

    pub fn join(&self, name: &str) -> Self {
        self.source.at(path::join(&self.path, name))
    }

    pub fn with_suffix(&self, suffix: &str) -> Self {
        self.source.at([&self.path, suffix].concat())
    }

    /// Whether it starts with `..`. Only a start of a reference can, and only `flatten` reads there.
    pub fn leaves_its_source(&self) -> bool {
        leaves_its_folder(&self.path)
    }

    /// The path from the root of the origin.
    pub fn full_path(&self) -> String {
        path::join(&self.source.subdir, &self.path)
    }

    /// How a user would write it, without any password.
    pub fn name(&self) -> String {
        let path = &self.path;
        let name = match (&self.source.role, &self.source.origin) {
            (Role::RootFolder(folder), _) => path::join(folder, path),
            (Role::Named(name), _) => format!("context://{name}/{path}"),
            (Role::Generated(by), _) => format!("stage://{}/{path}", by.stage),
            (Role::Remote, Origin::Git(git)) => format!("git+{}#{}:{path}", git.remote.url(), git.reference),
            (Role::Remote, Origin::Image(image)) if self.source.is_locked => {
                format!("oci://{}#{path}", image.reference.without_digest())
            }
            (Role::Remote, Origin::Image(image)) => format!("oci://{}#{path}", image.reference),
            (Role::Remote, Origin::Http(http)) => http.url.clone(),
            _ => path.clone(),
        };
        redact(&name).into_owned()
    }
}

/// Whether a clean path is absolute, or climbs out of the folder at which it starts.
pub fn leaves_its_folder(path: &str) -> bool {
    path == ".." || path.starts_with("../") || path.starts_with('/')
}
