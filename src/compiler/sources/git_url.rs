//! Git URLs as `ADD` and contexts take them: `URL[?key=value…][#ref[:folder]]`.

use buildkit_llb::{Git, GitRemote};

use crate::base::diagnostic::{Diagnostic, Result};
use crate::base::text::path::confined;
use crate::base::text::scalar::parse_bool;
use crate::base::url::{is_web, percent_decode};

/// The checkout that a git URL asks for.
#[derive(Debug)]
pub struct GitUrl {
    pub checkout: Git,
    /// Whether the query said anything of `keep-git-dir`.
    pub decides_git_dir: bool,
}

/// `ADDRESS?QUERY#FRAGMENT`. A part that is not there is empty.
struct Parts<'a> {
    address: &'a str,
    query: &'a str,
    fragment: &'a str,
}

impl<'a> Parts<'a> {
    fn of(text: &'a str) -> Self {
        let (rest, fragment) = text.split_once('#').unwrap_or((text, ""));
        let (address, query) = rest.split_once('?').unwrap_or((rest, ""));
        Self { address, query, fragment }
    }
}

/// `None` if `text` is something else. Over http, only a path that ends in `.git` is a repository.
pub fn parse(text: &str) -> Option<Result<GitUrl>> {
    let parts = Parts::of(text);
    let remote = GitRemote::parse(parts.address)?;
    if is_web(remote.url()) && !parts.address.ends_with(".git") {
        return None;
    }
    Some(read(remote, &parts))
}

/// As [`parse`], for a build context, which may also be a bare `github.com/…`.
pub fn parse_context(text: &str) -> Option<Result<GitUrl>> {
    if !text.starts_with("github.com/") {
        return parse(text);
    }
    let parts = Parts::of(text);
    Some(read(GitRemote::parse(&format!("https://{}", parts.address))?, &parts))
}

fn read(remote: GitRemote, parts: &Parts<'_>) -> Result<GitUrl> {
    let fragment = percent_decode(parts.fragment);
    let (reference, subdir) = fragment.split_once(':').unwrap_or((&fragment, ""));
    let mut url = GitUrl { checkout: Git::new(remote, reference), decides_git_dir: false };
    url.checkout.subdir = confined(subdir);
    let mut seen = Vec::new();
    for pair in parts.query.split('&').filter(|pair| !pair.is_empty()) {
        let (key, value) = pair.split_once('=').unwrap_or((pair, ""));
        let outcome = if seen.contains(&key) {
            Err("is given twice".into())
        } else {
            url.set(key, percent_decode(&value.replace('+', " ")))
        };
        outcome.map_err(|reason| Diagnostic::invalid(format!("in a git URL, `{key}` {reason}")))?;
        seen.push(key);
    }
    Ok(url)
}

impl GitUrl {
    fn set(&mut self, key: &str, value: String) -> std::result::Result<(), String> {
        let git = &mut self.checkout;
        let switch = || if value.is_empty() { Ok(true) } else { parse_bool(&value).ok_or("must be true or false") };
        let qualified = |prefix: &str| format!("{prefix}{}", value.strip_prefix(prefix).unwrap_or(&value));
        match key {
            "keep-git-dir" => (git.keep_git_dir, self.decides_git_dir) = (switch()?, true),
            "submodules" => git.skip_submodules = !switch()?,
            "fetch-by-commit" => git.fetch_by_commit = switch()?,
            _ if value.is_empty() => return Err("needs a value".into()),
            "ref" => agree(&mut git.reference, value)?,
            "tag" => agree(&mut git.reference, qualified("refs/tags/"))?,
            "branch" => agree(&mut git.reference, qualified("refs/heads/"))?,
            "subdir" => agree(&mut git.subdir, value)?,
            "checksum" | "commit" => git.checksum = Some(value),
            "mtime" if matches!(value.as_str(), "checkout" | "commit") => git.mtime = Some(value),
            "mtime" => return Err("takes the time of the `checkout` or of the `commit`".into()),
            _ => return Err("is not an option".into()),
        }
        Ok(())
    }
}

fn agree(known: &mut String, value: String) -> std::result::Result<(), String> {
    if !known.is_empty() && *known != value {
        return Err(format!("says {value}, which conflicts with {known}"));
    }
    *known = value;
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn fragments_and_queries_say_the_same() {
        let checkout = |text| parse(text).unwrap().unwrap().checkout;
        assert_eq!(checkout("https://h/r.git#refs/tags/v1:/docs/"), checkout("https://h/r.git?tag=v1&subdir=docs"));
        assert!(checkout("git@h:r?submodules=false").skip_submodules);
        assert_eq!(parse_context("github.com/a/b#c").unwrap().unwrap().checkout.remote.url(), "https://github.com/a/b");
    }

    #[test]
    fn what_is_not_git() {
        for text in ["https://h/r.tar", "./a.git", "github.com/a/b"] {
            assert!(parse(text).is_none(), "{text}");
        }
    }

    #[test]
    fn bad_queries() {
        for (query, reason) in [("tag=a&branch=b", "conflicts"), ("ref=a&ref=a", "twice"), ("x=1", "not an option")] {
            assert!(parse(&format!("https://h/r.git?{query}")).unwrap().unwrap_err().message.contains(reason));
        }
    }
}
