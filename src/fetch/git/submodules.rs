//! The submodules of a commit: which there are, and where each is fetched from.

use std::collections::HashMap;

use buildkit_llb::{Git, GitRemote};
use serde::{Deserialize, Serialize};

use super::command::ScratchRepository;
use crate::base::io_error::{IoError, IoResult};
use crate::base::url::UrlParts;

pub(super) const SETTINGS_FILE: &str = ".gitmodules";

/// A folder of a commit that holds a commit of another repository.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(in crate::fetch) struct Submodule {
    pub path: String,
    /// As `.gitmodules` has it, or after [`resolve_url`] the whole address.
    pub url: String,
    pub commit: String,
}

impl Submodule {
    /// Only network URLs parse, so a repository can't lead to one on this machine's disk.
    pub fn source(&self) -> IoResult<Git> {
        let remote = GitRemote::parse(&self.url).ok_or_else(|| IoError::other("its URL is not http, ssh or git"))?;
        Ok(Git::new(remote, &self.commit))
    }
}

/// Those that `git submodule update --init` would check out.
pub(super) fn list(git: &ScratchRepository, commit: &str) -> IoResult<Vec<Submodule>> {
    let blob = format!("{commit}:{SETTINGS_FILE}");
    let Ok(settings) = git.run(&["config", "--no-includes", "--blob", &blob, "--null", "--list"])?.text() else {
        return Ok(Vec::new());
    };
    let urls_by_path = urls_by_path(&settings);
    let mut submodules = Vec::new();
    for entry in git.run(&["ls-tree", "-r", "-d", "-z", commit])?.text()?.split('\0') {
        if let Some((commit, path)) = entry.strip_prefix("160000 commit ").and_then(|rest| rest.split_once('\t'))
            && let Some(url) = urls_by_path.get(path)
        {
            submodules.push(Submodule { path: path.into(), url: (*url).into(), commit: commit.into() });
        }
    }
    Ok(submodules)
}

/// `listing` is from `git config --null --list`. As in git, the last of two sections with one path counts.
fn urls_by_path(listing: &str) -> HashMap<&str, &str> {
    let entries: Vec<(&str, &str)> = listing.split('\0').filter_map(|entry| entry.split_once('\n')).collect();
    let settings: HashMap<&str, &str> = entries.iter().copied().collect();
    let mut urls = HashMap::new();
    for (key, _) in entries {
        let Some(section) = key.strip_suffix(".path") else { continue };
        let path = settings[key];
        let update = settings.get(format!("{section}.update").as_str());
        match settings.get(format!("{section}.url").as_str()) {
            Some(url) if update != Some(&"none") => urls.insert(path, *url),
            _ => urls.remove(path),
        };
    }
    urls
}

/// From `https://h/a/b.git`, `../c.git` leads to `https://h/a/c.git`. It never leads to another host.
pub(super) fn resolve_url(parent: &str, written: &str) -> String {
    if !written.starts_with("./") && !written.starts_with("../") {
        return written.to_owned();
    }
    let (server, path) = match (UrlParts::split(parent), parent.split_once(':')) {
        (Some(parts), _) => (UrlParts { path: "/", query: None, ..parts }.to_string(), parts.path),
        (None, Some((host, path))) if path.starts_with('/') => (format!("{host}:/"), path),
        (None, Some((host, path))) => (format!("{host}:"), path),
        (None, None) => return written.to_owned(),
    };
    let mut parts = Vec::new();
    for part in path.split('/').chain(written.split('/')) {
        match part {
            "" | "." => {}
            ".." => drop(parts.pop()),
            _ => parts.push(part),
        }
    }
    server + &parts.join("/")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_last_section_for_a_path_counts() {
        let mut listing = String::new();
        for number in 0..50 {
            listing += &format!("submodule.{number}.path\nlib\0submodule.{number}.url\n../{number}\0");
        }
        assert_eq!(urls_by_path(&listing), HashMap::from([("lib", "../49")]));
        assert!(urls_by_path(&(listing + "submodule.49.update\nnone\0")).is_empty());
    }

    #[test]
    fn a_relative_url_starts_at_the_repository() {
        for (parent, written, resolved) in [
            ("https://u:p@h/a/b.git/", "../c.git", "https://u:p@h/a/c.git"),
            ("https://h/a", "./c", "https://h/a/c"),
            ("https://u:p@h/a", "../../../other/c", "https://u:p@h/other/c"),
            ("git@h:b.git", "../c.git", "git@h:c.git"),
            ("git@h:/a/b.git", "../c.git", "git@h:/a/c.git"),
            ("git@h:b.git", "https://other/c", "https://other/c"),
        ] {
            assert_eq!(resolve_url(parent, written), resolved);
        }
    }
}
