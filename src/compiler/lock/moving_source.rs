//! The sources that a lock can pin, and the names under which it knows them.

use buildkit_llb::{Git, ImageRef};
use percent_encoding::{AsciiSet, CONTROLS, utf8_percent_encode};

use crate::base::git::is_commit;
use crate::base::url::{UrlParts, is_web, with_secret_query_values_starred};
use crate::compiler::sources::{Origin, Source, git_url};

/// What would end a word of the lock, or change how it is read.
const ESCAPED_IN_URL: &AsciiSet = &CONTROLS.add(b' ').add(b'"').add(b'\'').add(b'\\').add(b'`');
/// A ref is decoded when it is read.
const ESCAPED_IN_REF: &AsciiSet = &ESCAPED_IN_URL.add(b'%');

/// A remote source that has no pin of its own, so what it holds may change. Its URL may hold a login.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum MovingSource {
    /// With a tag.
    Image(ImageRef),
    /// Without a folder or an option.
    Git(Box<Git>),
    Web(String),
}

/// What a lock finds an entry by. All the spellings of one source have the same key.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum LockKey {
    Image(ImageRef),
    Git(String),
    Web(String),
}

impl MovingSource {
    /// `None` if the origin is local, or has a pin of its own.
    pub fn of(origin: &Origin) -> Option<Self> {
        match origin {
            Origin::Image(image) if image.layout.is_none() => Self::of_image(&image.reference),
            Origin::Git(git) if git.checksum.is_none() && !is_commit(&git.reference) => Some(Self::of_checkout(git)),
            Origin::Http(http) if http.checksum.is_none() => Some(Self::Web(http.url.clone())),
            _ => None,
        }
    }

    pub fn of_image(name: &ImageRef) -> Option<Self> {
        if name.digest().is_some() { None } else { Some(Self::Image(name.or_latest())) }
    }

    /// What the source of a reference was before the lock had its say.
    pub fn behind(source: &Source) -> Option<Self> {
        match &source.origin {
            origin if !source.is_locked => Self::of(origin),
            Origin::Image(image) => Self::of_image(&image.reference.without_digest()),
            Origin::Git(git) => Some(Self::of_checkout(git)),
            Origin::Http(http) => Some(Self::Web(http.url.clone())),
            _ => None,
        }
    }

    pub fn of_checkout(git: &Git) -> Self {
        Self::Git(Box::new(Git::new(git.remote.clone(), &git.reference)))
    }

    pub fn key(&self) -> LockKey {
        match self {
            Self::Image(image) => LockKey::Image(image.clone()),
            Self::Git(git) => LockKey::Git(git_name(git, |_| false)),
            Self::Web(url) => LockKey::Web(web_name(url)),
        }
    }

    /// As the lock writes it: one word, with no credential.
    pub fn name(&self) -> String {
        match self {
            Self::Image(image) => image_name(image),
            // `git` is the account that all users of a host share. Without it, the entry could not be asked for again.
            Self::Git(git) => git_name(git, |user| user == "git"),
            Self::Web(url) => web_name(url),
        }
    }

    /// The name as `lock --update` and `lock --add` take it, quoted for a shell.
    pub fn as_argument(&self) -> String {
        let mut name = self.name();
        if matches!(self, Self::Git(_)) && git_url::parse(&name).is_none() && is_web(&name) {
            name.insert_str(0, "git+");
        }
        // A name holds no quote mark.
        if name.chars().all(|c| c.is_ascii_alphanumeric() || "_-.,:/@+=%#".contains(c)) {
            name
        } else {
            format!("'{name}'")
        }
    }
}

fn image_name(image: &ImageRef) -> String {
    let short = format!("{}:{}", image.without_tag().short(), image.tag().unwrap_or("latest"));
    // `docker.io/my.team/app` would turn into a registry.
    if short.parse().as_ref() == Ok(image) { short } else { image.to_string() }
}

fn git_name(git: &Git, keeps_ssh_user: fn(&str) -> bool) -> String {
    let url = git.remote.url();
    let address = match (UrlParts::split(url), url.split_once('@')) {
        (Some(parts), _) => {
            let login = parts.login.filter(|user| parts.scheme == "ssh" && keeps_ssh_user(user));
            UrlParts { login, address: &parts.address.to_ascii_lowercase(), ..parts }.to_string()
        }
        (None, Some((user, host_and_path))) if !keeps_ssh_user(user) => host_and_path.to_owned(),
        (None, _) => url.to_owned(),
    };
    let address = utf8_percent_encode(&address, ESCAPED_IN_URL);
    if git.reference.is_empty() {
        return address.to_string();
    }
    format!("{address}#{}", utf8_percent_encode(&git.reference, ESCAPED_IN_REF))
}

fn web_name(url: &str) -> String {
    let mut url = utf8_percent_encode(url, ESCAPED_IN_URL).to_string();
    if let Some(parts) = UrlParts::split(&url) {
        url =
            UrlParts { login: None, address: &parts.address.to_ascii_lowercase(), fragment: None, ..parts }.to_string();
    }
    with_secret_query_values_starred(&url)
}
