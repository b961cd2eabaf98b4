//! What to fetch, checked so that no part of it can mean anything else to git.

use buildkit_llb::Git;

use crate::base::git::{is_commit, is_lower_hex};
use crate::base::io_error::{IoError, IoErrorKind, IoResult};
use crate::base::url::{UrlParts, WebUrl, is_web};
use crate::fetch::last_seen;

/// A repository, and the branch, tag or commit that is wanted of it.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(in crate::fetch) struct GitRevision {
    pub(super) url: String,
    /// Empty for the default branch.
    pub(super) reference: String,
    /// The start of the id that the reference must have.
    checksum: Option<String>,
}

impl GitRevision {
    pub fn of(source: &Git) -> IoResult<Self> {
        let checksum = source.checksum.as_deref().filter(|text| !text.is_empty()).map(str::to_ascii_lowercase);
        let by_commit = checksum.as_ref().filter(|checksum| source.fetch_by_commit && is_commit(checksum));
        let reference = by_commit.unwrap_or(&source.reference).clone();
        check_url(source.remote.url())?;
        if !is_reference(&reference) {
            return Err(IoError::other(format!("`{reference}` can't be a branch, a tag or a commit")));
        }
        if let Some(checksum) = checksum.as_ref().filter(|checksum| !is_lower_hex(checksum)) {
            return Err(IoError::other(format!("the checksum `{checksum}` is not a commit or the start of one")));
        }
        Ok(Self { url: source.remote.url().to_owned(), reference, checksum })
    }

    /// As [`Self::of`] gives it for a checkout that is fetched by its checksum.
    pub(super) fn at_commit(&self, commit: &str) -> Self {
        Self { url: self.url.clone(), reference: commit.to_owned(), checksum: Some(commit.to_owned()) }
    }

    pub(super) fn is_pinned(&self) -> bool {
        is_commit(&self.reference) || self.checksum.as_deref().is_some_and(is_commit)
    }

    pub(super) fn cache_key(&self) -> String {
        let checksum = self.checksum.as_deref().unwrap_or_default();
        let name = format!("git {} {} {checksum}", cached_name(&self.url), self.reference);
        if self.is_pinned() { name } else { last_seen::key(&name) }
    }

    /// An annotated tag has an id of its own, and the checksum may be that or the commit's.
    pub(super) fn verify(&self, object: &str, commit: &str) -> IoResult<()> {
        match &self.checksum {
            Some(checksum) if !object.starts_with(checksum) && !commit.starts_with(checksum) => Err(IoError::new(
                IoErrorKind::WrongChecksum,
                format!("the commit is {commit}, which does not match the checksum {checksum}"),
            )),
            _ => Ok(()),
        }
    }
}

/// The URL without its login and its query. It is part of the cache's format, so it must not change.
fn cached_name(url: &str) -> String {
    match UrlParts::split(url) {
        Some(parts) => UrlParts { login: None, query: None, ..parts }.to_string(),
        None => url.to_owned(),
    }
}

/// Rules out options, patterns, refspecs and the syntax of revisions.
fn is_reference(text: &str) -> bool {
    !text.starts_with('-') && !text.contains(|c: char| c.is_control() || " ~^:?*[\\".contains(c))
}

fn check_url(url: &str) -> IoResult<()> {
    if is_web(url) {
        WebUrl::parse(url)?;
    }
    let rest = url.split_once("://").map_or(url, |(_, rest)| rest);
    let authority = rest.split('/').next().unwrap_or(rest);
    let host = authority.rsplit('@').next().unwrap_or(authority);
    // Git hands the user and the host on to ssh.
    let is_option = |part: &str| part.trim_start_matches('[').starts_with('-');
    if url.contains(char::is_control) || host.is_empty() || is_option(authority) || is_option(host) {
        return Err(IoError::other("it is not a well-formed git URL"));
    }
    Ok(())
}
