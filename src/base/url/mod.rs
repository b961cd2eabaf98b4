//! URLs as text: their parts, where a relative one leads, and what of them may be shown.

mod redact;
#[cfg(feature = "cli")]
mod web;

use std::net::IpAddr;

use percent_encoding::percent_decode_str;
pub use redact::{redact, with_secret_query_values_starred};

#[cfg(feature = "cli")]
pub use web::{WebUrl, encode_form};

use crate::base::text::path;

/// The parts of `scheme://login@address/path?query#fragment`, each as it was written.
#[derive(Debug, Clone, Copy)]
pub struct UrlParts<'a> {
    pub scheme: &'a str,
    /// `user` or `user:password`.
    pub login: Option<&'a str>,
    /// The host, and perhaps a port.
    pub address: &'a str,
    /// Empty, or starting with `/`.
    pub path: &'a str,
    pub query: Option<&'a str>,
    pub fragment: Option<&'a str>,
}

impl<'a> UrlParts<'a> {
    /// `None` if `url` has no `://`. Nothing else is checked.
    pub fn split(url: &'a str) -> Option<Self> {
        let (scheme, rest) = url.split_once("://")?;
        let (rest, fragment) = split_off(rest, '#');
        let (rest, query) = split_off(rest, '?');
        let (authority, path) = rest.split_at(rest.find('/').unwrap_or(rest.len()));
        let (login, address) = match authority.rsplit_once('@') {
            Some((login, address)) => (Some(login), address),
            None => (None, authority),
        };
        Some(Self { scheme, login, address, path, query, fragment })
    }

    /// The host and the port, if both are well formed. An IPv6 address keeps its brackets.
    fn host_and_port(&self) -> Option<(&'a str, Option<u16>)> {
        let (host, port) = match self.address.rsplit_once(':') {
            Some((host, "")) => (host, None),
            Some((host, port)) if !self.address.ends_with(']') => (host, Some(port.parse().ok()?)),
            _ => (self.address, None),
        };
        let marks = if host.starts_with('[') && host.ends_with(']') { "[]:." } else { "-._" };
        if host.is_empty() || !host.chars().all(|c| c.is_ascii_alphanumeric() || marks.contains(c)) {
            return None;
        }
        Some((host, port))
    }

    pub fn is_loopback(&self) -> bool {
        self.host_and_port().is_some_and(|(host, _)| is_loopback_host(host))
    }
}

impl std::fmt::Display for UrlParts<'_> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "{}://", self.scheme)?;
        if let Some(login) = self.login {
            write!(formatter, "{login}@")?;
        }
        write!(formatter, "{}{}", self.address, self.path)?;
        if let Some(query) = self.query {
            write!(formatter, "?{query}")?;
        }
        if let Some(fragment) = self.fragment {
            write!(formatter, "#{fragment}")?;
        }
        Ok(())
    }
}

/// What stands before the first `mark`, and what stands after it if there is one.
pub fn split_off(text: &str, mark: char) -> (&str, Option<&str>) {
    match text.split_once(mark) {
        Some((before, after)) => (before, Some(after)),
        None => (text, None),
    }
}

fn is_loopback_host(host: &str) -> bool {
    let address = host.trim_matches(['[', ']']).parse::<IpAddr>();
    host.eq_ignore_ascii_case("localhost") || address.is_ok_and(|address| address.to_canonical().is_loopback())
}

pub fn is_web(text: &str) -> bool {
    text.starts_with("http://") || text.starts_with("https://")
}

/// Resolves the `%XX` escapes of a part of a URL.
pub fn percent_decode(text: &str) -> String {
    percent_decode_str(text).decode_utf8_lossy().into_owned()
}

/// Where a browser at `base` finds `relative`. From `https://h/a/b?q`, `../c` leads to `https://h/c`.
pub fn join(base: &str, relative: &str) -> String {
    let (relative, _) = split_off(relative, '#');
    let has_scheme = relative.split(['/', '?']).next().is_some_and(|first| first.contains(':'));
    let base = match UrlParts::split(base) {
        Some(base) if !has_scheme => base,
        _ => return relative.to_owned(),
    };
    if relative.starts_with("//") {
        return format!("{}:{relative}", base.scheme);
    }
    let (relative_path, query) = split_off(relative, '?');
    let path = if relative_path.is_empty() {
        base.path.to_owned()
    } else if relative_path.starts_with('/') {
        remove_dots(relative_path)
    } else {
        remove_dots(&format!("{}/{relative_path}", path::split(base.path).0))
    };
    UrlParts { path: &path, query, fragment: None, ..base }.to_string()
}

/// Empty parts stay, since they matter to some servers.
fn remove_dots(path: &str) -> String {
    let mut parts = Vec::new();
    for part in path.split('/').skip(1) {
        if part == ".." {
            parts.pop();
        } else if part != "." {
            parts.push(part);
        }
    }
    if path.ends_with("/.") || path.ends_with("/..") {
        parts.push("");
    }
    format!("/{}", parts.join("/"))
}

/// The name that `ADD` gives the file.
pub fn download_name(url: &str) -> String {
    let url_path = percent_decode(UrlParts::split(url).map_or("", |parts| parts.path));
    match path::file_name(&url_path) {
        Some(name) if name != "." => name.to_owned(),
        _ => "__unnamed__".to_owned(),
    }
}

/// `url` with `extension` after its file name, if that has none.
pub fn with_extension(url: &str, extension: &str) -> Option<String> {
    let parts = UrlParts::split(url)?;
    let name = path::split(parts.path).1;
    if name.is_empty() || name.trim_start_matches('.').contains('.') {
        return None;
    }
    Some(UrlParts { path: &format!("{}{extension}", parts.path), ..parts }.to_string())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn joining() {
        for (relative, joined) in [
            ("./c", "https://u:p@h/a/c"),
            ("../../../c?v=2", "https://u:p@h/c?v=2"),
            ("/c", "https://u:p@h/c"),
            ("//other/c", "https://other/c"),
        ] {
            assert_eq!(join("https://u:p@h/a/b?v=1", relative), joined);
        }
    }

    #[test]
    fn names() {
        assert_eq!(download_name("https://h/a/b%20c/?x=/d"), "b c");
        assert_eq!(download_name("https://h.io"), "__unnamed__");
        assert_eq!(with_extension("https://h.io/a?v=1.0", ".env").unwrap(), "https://h.io/a.env?v=1.0");
        assert_eq!(with_extension("https://h.io/a.txt", ".env"), None);
    }

    #[test]
    fn a_broken_escape_stays_text() {
        assert_eq!(percent_decode("a%20%C3%A9%zz%"), "a é%zz%");
    }
}
