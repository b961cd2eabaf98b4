//! Web addresses, with their credentials held apart so that they are never shown.

use std::fmt;
use std::net::IpAddr;

use super::error::{FetchError, Result};
use crate::base::text::path::percent_decode;

/// An http or https URL. Its text form has no credentials.
#[derive(Clone)]
pub(super) struct Url {
    pub secure: bool,
    /// In lower case; an IPv6 address has its brackets.
    pub host: String,
    port: Option<u16>,
    /// The path and the query.
    target: String,
    pub login: Option<(String, String)>,
}

impl Url {
    pub fn parse(text: &str) -> Result<Self> {
        Self::split(text).ok_or_else(|| FetchError::new("it is not a well-formed http or https URL"))
    }

    fn split(text: &str) -> Option<Self> {
        let (scheme, rest) = text.split('#').next()?.split_once("://")?;
        let secure = scheme.eq_ignore_ascii_case("https");
        let (authority, target) = rest.split_at(rest.find(['/', '?']).unwrap_or(rest.len()));
        let (login, address) = authority.rsplit_once('@').map_or((None, authority), |(l, a)| (Some(l), a));
        let (host, port) = split_port(address)?;
        let login = login.map(|login| login.split_once(':').unwrap_or((login, "")));
        (secure || scheme.eq_ignore_ascii_case("http")).then(|| Self {
            secure,
            host: host.to_ascii_lowercase(),
            port: port.filter(|port| *port != if secure { 443 } else { 80 }),
            target: escape_target(target),
            login: login.map(|(user, password)| (percent_decode(user), percent_decode(password))),
        })
    }

    /// Where a redirect to `location` leads.
    pub fn join(&self, location: &str) -> Option<Self> {
        let location = location.split('#').next()?;
        if location.split(['/', '?']).next()?.contains(':') {
            return Self::split(location);
        }
        if location.starts_with("//") {
            return Self::split(&format!("{}:{location}", self.scheme()));
        }
        let own_path = self.target.split('?').next()?;
        let (path, query) = location.split_at(location.find('?').unwrap_or(location.len()));
        let path = match path {
            "" => own_path.to_owned(),
            _ if path.starts_with('/') => remove_dots(path),
            _ => remove_dots(&format!("{}/{path}", own_path.rsplit_once('/')?.0)),
        };
        Some(Self { target: escape_target(&(path + query)), ..self.clone() })
    }

    pub fn with_query(&self, query: &str) -> Self {
        let separator = if self.target.contains('?') { '&' } else { '?' };
        Self { target: format!("{}{separator}{query}", self.target), ..self.clone() }
    }

    /// Whether what is meant for this server may go to `other`: the same host and port, and no less encrypted.
    pub fn shares_secrets_with(&self, other: &Self) -> bool {
        self.host == other.host && self.port == other.port && (other.secure || !self.secure)
    }

    pub fn is_loopback(&self) -> bool {
        let address = self.host.trim_matches(['[', ']']).parse::<IpAddr>();
        self.host == "localhost" || address.is_ok_and(|address| address.to_canonical().is_loopback())
    }

    fn scheme(&self) -> &'static str {
        if self.secure { "https" } else { "http" }
    }
}

impl fmt::Display for Url {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}://{}", self.scheme(), self.host)?;
        self.port.iter().try_for_each(|port| write!(f, ":{port}"))?;
        f.write_str(&self.target)
    }
}

fn split_port(address: &str) -> Option<(&str, Option<u16>)> {
    let (host, port) = address.rsplit_once(':').filter(|_| !address.ends_with(']')).unwrap_or((address, ""));
    let port = if port.is_empty() { None } else { Some(port.parse().ok()?) };
    let marks = if host.starts_with('[') && host.ends_with(']') { "[]:." } else { "-._" };
    let well_formed = !host.is_empty() && host.chars().all(|c| c.is_ascii_alphanumeric() || marks.contains(c));
    well_formed.then_some((host, port))
}

/// Empty parts stay, since they matter to some servers.
fn remove_dots(path: &str) -> String {
    let mut parts = Vec::new();
    for part in path.split('/').skip(1) {
        match part {
            "." => {}
            ".." => drop(parts.pop()),
            _ => parts.push(part),
        }
    }
    if path.ends_with("/.") || path.ends_with("/..") {
        parts.push("");
    }
    format!("/{}", parts.join("/"))
}

fn escape_target(target: &str) -> String {
    let slash = if target.starts_with('/') { "" } else { "/" };
    format!("{slash}{}", escape(target, b"-._~!$&'()*+,;=:@/?%[]"))
}

fn escape(text: &str, kept: &[u8]) -> String {
    let is_kept = |byte: u8| byte.is_ascii_alphanumeric() || kept.contains(&byte);
    text.bytes().map(|byte| if is_kept(byte) { char::from(byte).into() } else { format!("%{byte:02X}") }).collect()
}

/// A query, or the body of a form.
pub(super) fn encode_form(fields: &[(&str, &str)]) -> String {
    let fields: Vec<_> = fields.iter().map(|(name, value)| format!("{name}={}", escape(value, b"-._~"))).collect();
    fields.join("&")
}

/// `url` as it may be shown: without credentials, and without the query, which often holds a token.
pub(super) fn redact(url: &str) -> String {
    let Some((scheme, rest)) = url.split_once("://") else { return url.to_owned() };
    let authority = rest.split(['/', '?', '#']).next().unwrap_or(rest);
    // In a malformed URL, a password may hold a `/` and so reach beyond the authority.
    let well_formed = authority.rsplit('@').next().and_then(split_port).is_some();
    let login_end = if well_formed { authority.rfind('@') } else { rest.rfind('@') };
    let public = login_end.and_then(|at| rest.get(at + 1..)).unwrap_or(rest);
    format!("{scheme}://{}", public.split('?').next().unwrap_or(public))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn credentials_are_decoded_and_held_apart() {
        let url = Url::parse("HTTPS://me:p%40ss@w%@Host:443/a b/é?q=1#part").unwrap();
        assert_eq!(url.to_string(), "https://host/a%20b/%C3%A9?q=1");
        assert_eq!(url.login, Some(("me".into(), "p@ss@w%".into())));
        for text in ["", "ftp://host/", "http://", "http://me:pa/ss@host/", "http://host:99999/", "http://a b/"] {
            assert!(Url::parse(text).is_err(), "{text}");
        }
    }

    #[test]
    fn redirects_resolve_as_in_a_browser() {
        let base = Url::parse("http://[::1]:81/a/b?old").unwrap();
        for (location, joined) in [
            ("c?x=/../y:z", "http://[::1]:81/a/c?x=/../y:z"),
            ("../../c/.", "http://[::1]:81/c/"),
            ("/c//d", "http://[::1]:81/c//d"),
            ("?new", "http://[::1]:81/a/b?new"),
            ("//other", "http://other/"),
            ("https://other/x", "https://other/x"),
        ] {
            assert_eq!(base.join(location).unwrap().to_string(), joined);
        }
        assert!(base.join("file:///a").is_none());
    }

    #[test]
    fn secrets_stay_with_one_server() {
        let shares = |a, b| Url::parse(a).unwrap().shares_secrets_with(&Url::parse(b).unwrap());
        assert!(shares("http://host/a", "https://host:443/b"));
        assert!(!shares("https://host/", "http://host/"));
        assert!(!shares("https://host/", "https://host:444/"));
        assert!(!shares("https://host/", "https://cdn.host/"));
    }

    #[test]
    fn redaction_holds_for_malformed_urls_too() {
        for (url, shown) in [
            ("https://me:secret@host/a@b?token=secret", "https://host/a@b"),
            ("https://secret@host", "https://host"),
            ("https://me:sec/r?et@host/a", "https://host/a"),
            ("git@host:a.git", "git@host:a.git"),
        ] {
            assert_eq!(redact(url), shown);
        }
    }
}
