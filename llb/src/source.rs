//! Ops that fetch files.

use crate::marshal::used_caps;
use crate::{Git, ImageRef, Platform, pb};

/// Where files come from.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub enum Source {
    /// An image in a registry.
    Image(Image),
    /// An image in an OCI layout of the client.
    OciLayout(OciLayout),
    /// One blob in a registry.
    Blob(Blob),
    /// A folder of the client.
    Local(Local),
    /// The part of a folder of the client that some patterns match.
    LocalMatches(LocalMatches),
    /// A file on the web.
    Http(Http),
    /// A git checkout.
    Git(Git),
}

/// Whether an image that the daemon has may be used without asking its registry.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub enum ResolveMode {
    /// As the daemon prefers.
    #[default]
    Default,
    /// Always ask the registry.
    Pull,
    /// Prefer the daemon's copy.
    Local,
}

impl ResolveMode {
    /// The name on the wire.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Default => "default",
            Self::Pull => "pull",
            Self::Local => "local",
        }
    }
}

/// An image in a registry.
#[derive(Debug, Clone)]
pub struct Image {
    /// Its name.
    pub reference: ImageRef,
    /// Which image of an index.
    pub platform: Platform,
    /// Where to look first.
    pub resolve_mode: ResolveMode,
}

impl Image {
    /// An image with the default resolve mode.
    pub fn new(reference: ImageRef, platform: Platform) -> Self {
        Self { reference, platform, resolve_mode: ResolveMode::Default }
    }
}

/// An image in an OCI layout that the client serves.
#[derive(Debug, Clone)]
pub struct OciLayout {
    /// Any name, with the digest of the manifest or index.
    pub reference: ImageRef,
    /// Which image of an index.
    pub platform: Platform,
    /// The client's session; any if `None`.
    pub session: Option<String>,
    /// The client's name for the layout.
    pub store: String,
}

/// One blob in a registry, as a file.
#[derive(Debug, Clone)]
pub struct Blob {
    /// The repository and the digest, without a tag.
    pub reference: ImageRef,
    /// The name of the file.
    pub filename: String,
}

/// A folder that the client serves. Patterns are those of `.dockerignore`.
#[derive(Debug, Clone, Default)]
pub struct Local {
    /// The client's name for the folder.
    pub name: String,
    /// The client's session. Without one, set `unique`.
    pub session: Option<String>,
    /// Keeps this vertex apart from that of another client with a folder of the same name.
    pub unique: Option<String>,
    /// Transfer only these paths, and the targets of symlinks on them. Empty means all.
    pub follow_paths: Vec<String>,
    /// Leave out what matches.
    pub exclude: Vec<String>,
    /// Transfers with the same hint update one copy on the daemon.
    pub shared_key_hint: Option<String>,
    /// Send every file again, even one whose size and time are unchanged.
    pub always_transfer: bool,
}

/// The part of a folder of the client that some patterns match. A wildcard makes the client walk the whole folder.
#[derive(Debug, Clone)]
pub struct LocalMatches {
    /// The folder. The client adds its `follow_paths` to the patterns.
    pub local: Local,
    /// Transfer only what these match. A pattern that starts with `!` takes paths out again.
    pub include: Vec<String>,
}

/// A file on the web.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Http {
    /// Its address.
    pub url: String,
    /// The name of the file.
    pub filename: String,
    /// The digest that it must have.
    pub checksum: Option<String>,
    /// The media types to ask for.
    pub accept: Option<String>,
}

impl Http {
    /// A plain request.
    pub fn new(url: impl Into<String>, filename: impl Into<String>, checksum: Option<String>) -> Self {
        Self { url: url.into(), filename: filename.into(), checksum, accept: None }
    }
}

macro_rules! sources {
    ($($kind:ident),*) => {$(
        impl From<$kind> for Source {
            fn from(source: $kind) -> Self {
                Self::$kind(source)
            }
        }
    )*};
}
sources!(Image, OciLayout, Blob, Local, LocalMatches, Http, Git);

pub(crate) fn source_op<const N: usize>(identifier: String, attrs: [(&str, Option<String>); N]) -> pb::SourceOp {
    let attrs = attrs.into_iter().filter_map(|(key, value)| Some((key.to_owned(), value?))).collect();
    pb::SourceOp { identifier, attrs }
}

impl Source {
    /// The op on the wire, as the daemon's metadata resolver takes it too.
    pub fn to_pb(&self) -> pb::SourceOp {
        match self {
            Self::Image(Image { reference, resolve_mode, .. }) => {
                let mode = (*resolve_mode != ResolveMode::Default).then(|| resolve_mode.as_str().to_owned());
                source_op(format!("docker-image://{}", reference.or_latest()), [("image.resolvemode", mode)])
            }
            Self::OciLayout(OciLayout { reference, session, store, .. }) => source_op(
                format!("oci-layout://{reference}"),
                [("oci.session", session.clone()), ("oci.store", Some(store.clone()))],
            ),
            Self::Blob(Blob { reference, filename }) => {
                source_op(format!("docker-image+blob://{reference}"), [("http.filename", Some(filename.clone()))])
            }
            Self::Http(Http { url, filename, checksum, accept }) => source_op(
                url.clone(),
                [
                    ("http.filename", Some(filename.clone())),
                    ("http.checksum", checksum.clone()),
                    ("http.header.accept", accept.clone()),
                ],
            ),
            Self::Local(local) => local.to_pb(&[]),
            Self::LocalMatches(LocalMatches { local, include }) => local.to_pb(include),
            Self::Git(git) => git.to_pb(),
        }
    }

    pub(crate) fn platform(&self) -> Option<&Platform> {
        match self {
            Self::Image(Image { platform, .. }) | Self::OciLayout(OciLayout { platform, .. }) => Some(platform),
            _ => None,
        }
    }

    pub(crate) fn caps(&self) -> Vec<&'static str> {
        let used: &[(bool, &'static str)] = match self {
            Self::Image(image) => {
                &[(true, "source.image"), (image.resolve_mode == ResolveMode::Pull, "source.image.resolvemode")]
            }
            Self::OciLayout(_) => &[(true, "source.ocilayout")],
            Self::Blob(_) => &[(true, "source.imageblob")],
            Self::Http(http) => &[
                (true, "source.http"),
                (http.checksum.is_some(), "source.http.checksum"),
                (http.accept.is_some(), "source.http.header"),
            ],
            Self::Local(local) => &local.caps(&[]),
            Self::LocalMatches(LocalMatches { local, include }) => &local.caps(include),
            Self::Git(git) => &git.caps(),
        };
        used_caps(used)
    }
}

impl Local {
    fn caps(&self, include: &[String]) -> [(bool, &'static str); 7] {
        [
            (true, "source.local"),
            (self.session.is_some(), "source.local.sessionid"),
            (self.unique.is_some(), "source.local.unique"),
            (!self.follow_paths.is_empty(), "source.local.followpaths"),
            (!include.is_empty(), "source.local.includepatterns"),
            (!self.exclude.is_empty(), "source.local.excludepatterns"),
            (self.shared_key_hint.is_some(), "source.local.sharedkeyhint"),
        ]
    }

    fn to_pb(&self, include: &[String]) -> pb::SourceOp {
        let attrs = [
            ("local.session", self.session.clone()),
            ("local.unique", self.unique.clone()),
            ("local.followpaths", json_list(&self.follow_paths)),
            ("local.includepattern", json_list(include)),
            ("local.excludepatterns", json_list(&self.exclude)),
            ("local.sharedkeyhint", self.shared_key_hint.clone()),
            ("local.differ", self.always_transfer.then(|| "none".to_owned())),
        ];
        source_op(format!("local://{}", self.name), attrs)
    }
}

/// A list as Go writes it, which escapes a few more characters than JSON needs.
fn json_list(items: &[String]) -> Option<String> {
    if items.is_empty() {
        return None;
    }
    let mut json = serde_json::Value::from(items).to_string();
    for c in ['<', '>', '&', '\u{2028}', '\u{2029}'] {
        json = json.replace(c, &format!("\\u{:04x}", u32::from(c)));
    }
    Some(json)
}
