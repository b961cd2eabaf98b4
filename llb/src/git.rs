//! The git source.

use crate::source::source_op;
use crate::{go_url, pb};

/// The address of a repository, without a query or a fragment.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct GitRemote {
    url: String,
    /// As BuildKit's own clients would spell it.
    wire_url: String,
    /// `host/path`: the same over every protocol, and without credentials.
    id: String,
    ssh: bool,
}

impl GitRemote {
    /// Reads an http, https, git or ssh URL, or `user@host:path`.
    pub fn parse(url: &str) -> Option<Self> {
        let is_scheme = |text: &str| !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_alphanumeric());
        let Some((scheme, rest)) = url.split_once("://").filter(|(scheme, _)| is_scheme(scheme)) else {
            return Self::parse_scp(url);
        };
        let scheme = scheme.to_ascii_lowercase();
        let (authority, path) = rest.split_once('/').unwrap_or((rest, ""));
        if !matches!(scheme.as_str(), "http" | "https" | "git" | "ssh") {
            return None;
        }
        let (login, host) = match authority.rsplit_once('@') {
            Some((login, host)) => (go_url::login(login) + "@", host),
            None => (String::new(), authority),
        };
        Some(Self {
            url: format!("{scheme}://{rest}"),
            wire_url: format!("{scheme}://{login}{host}{}", go_url::path(&rest[authority.len()..])),
            id: id(host, &percent_encoding::percent_decode_str(path).decode_utf8_lossy()),
            ssh: scheme == "ssh",
        })
    }

    fn parse_scp(url: &str) -> Option<Self> {
        let made_of = |text: &str, marks: &str| {
            !text.is_empty() && text.chars().all(|c| c.is_ascii_alphanumeric() || marks.contains(c))
        };
        let (user, rest) = url.split_once('@')?;
        let (host, path) = rest.split_once(':')?;
        if !made_of(user, "-_") || !made_of(host, "-.") {
            return None;
        }
        Some(Self { url: url.into(), wire_url: url.into(), id: id(host, path), ssh: true })
    }

    /// The address as git takes it.
    pub fn url(&self) -> &str {
        &self.url
    }
}

fn id(host: &str, path: &str) -> String {
    let mut parts = Vec::new();
    for part in path.split('/') {
        match part {
            "" | "." => {}
            ".." => drop(parts.pop()),
            _ => parts.push(part),
        }
    }
    format!("{host}/{}", parts.join("/"))
}

/// A checkout.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Git {
    /// The repository.
    pub remote: GitRemote,
    /// A branch, tag or commit; empty for the default branch.
    pub reference: String,
    /// The folder to check out; empty for all.
    pub subdir: String,
    /// Keep `.git`.
    pub keep_git_dir: bool,
    /// The commit, or a prefix of it, that `reference` must be.
    pub checksum: Option<String>,
    /// Leave submodules out.
    pub skip_submodules: bool,
    /// Which time the files get: `checkout` or `commit`.
    pub mtime: Option<String>,
    /// Fetch `checksum` itself, even if `reference` has moved on.
    pub fetch_by_commit: bool,
}

impl Git {
    /// All of `remote` at `reference`.
    pub fn new(remote: GitRemote, reference: impl Into<String>) -> Self {
        Self {
            remote,
            reference: reference.into(),
            subdir: String::new(),
            keep_git_dir: false,
            checksum: None,
            skip_submodules: false,
            mtime: None,
            fetch_by_commit: false,
        }
    }

    pub(crate) fn to_pb(&self) -> pb::SourceOp {
        let fragment = match (self.reference.as_str(), self.subdir.as_str()) {
            ("", "") => String::new(),
            (reference, "") => format!("#{reference}"),
            (reference, subdir) => format!("#{reference}:{subdir}"),
        };
        let flag = |set: bool| set.then(|| "true".to_owned());
        let attrs = [
            ("git.fullurl", Some(self.remote.wire_url.clone())),
            ("git.authheadersecret", Some("GIT_AUTH_HEADER".into())),
            ("git.authtokensecret", Some("GIT_AUTH_TOKEN".into())),
            ("git.mountsshsock", self.remote.ssh.then(|| "default".to_owned())),
            ("git.keepgitdir", flag(self.keep_git_dir)),
            ("git.checksum", self.checksum.clone()),
            ("git.skipsubmodules", flag(self.skip_submodules)),
            ("git.mtime", self.mtime.clone()),
            ("git.fetchbycommit", flag(self.fetch_by_commit)),
        ];
        source_op(format!("git://{}{fragment}", self.remote.id), attrs)
    }

    pub(crate) fn caps(&self) -> [(bool, &'static str); 9] {
        [
            (true, "source.git"),
            (true, "source.git.fullurl"),
            (self.remote.ssh, "source.git.mountsshsock"),
            (!self.subdir.is_empty(), "source.git.subdir"),
            (self.keep_git_dir, "source.git.keepgitdir"),
            (self.checksum.is_some(), "source.git.checksum"),
            (self.skip_submodules, "source.git.skipsubmodules"),
            (self.mtime.is_some(), "source.git.mtime"),
            (self.fetch_by_commit, "source.git.fetchbycommit"),
        ]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_protocol_gives_the_same_identifier() {
        for url in ["https://u:p@host/a/b.git", "ssh://git@host/a//b.git", "git@host:a/b.git", "GIT://host/a/b.git"] {
            let op = Git::new(GitRemote::parse(url).unwrap(), "v1").to_pb();
            assert_eq!(op.identifier, "git://host/a/b.git#v1", "{url}");
        }
    }

    #[test]
    fn a_url_is_spelled_as_go_spells_it() {
        for (url, full, id) in [
            ("https://a@b:p!%41:w@h/r!%20.git", "https://a%40b:p%21A%3Aw@h/r!%20.git", "git://h/r! .git"),
            ("https://h/é!.git", "https://h/%C3%A9%21.git", "git://h/é!.git"),
        ] {
            let op = Git::new(GitRemote::parse(url).unwrap(), "").to_pb();
            assert_eq!((op.attrs["git.fullurl"].as_str(), op.identifier.as_str()), (full, id));
        }
    }

    #[test]
    fn other_text_is_no_remote() {
        for text in ["file:///a", "a/b.git", "a b@host:x", "@host:x", "ext::sh"] {
            assert_eq!(GitRemote::parse(text), None, "{text}");
        }
    }
}
