//! Web addresses, with their credentials held apart so that they are never shown.

use std::fmt;

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};

use super::{UrlParts, is_loopback_host, join, percent_decode};
use crate::base::io_error::{IoError, IoResult};

/// What a value in a form can't hold: all but the unreserved characters.
const ESCAPED_IN_FORM: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'.').remove(b'_').remove(b'~');

/// What a path and a query can't hold. Escapes that are there already stay.
const ESCAPED_IN_TARGET: &AsciiSet = &percent_encoding::CONTROLS
    .add(b' ')
    .add(b'"')
    .add(b'#')
    .add(b'<')
    .add(b'>')
    .add(b'\\')
    .add(b'^')
    .add(b'`')
    .add(b'{')
    .add(b'|')
    .add(b'}');

/// An http or https URL that is ready to be requested. Its text form has no login.
#[derive(Clone)]
pub struct WebUrl {
    pub secure: bool,
    /// In lower case; an IPv6 address has its brackets.
    pub host: String,
    /// `None` for the default port of the scheme.
    port: Option<u16>,
    /// The path and the query.
    target: String,
    /// The user and the password, decoded.
    pub login: Option<(String, String)>,
}

impl WebUrl {
    pub fn parse(text: &str) -> IoResult<Self> {
        let url = UrlParts::split(text).and_then(Self::from_parts);
        url.ok_or_else(|| IoError::other("it is not a well-formed http or https URL"))
    }

    fn from_parts(parts: UrlParts<'_>) -> Option<Self> {
        let (secure, default_port) = match parts.scheme.to_ascii_lowercase().as_str() {
            "https" => (true, 443),
            "http" => (false, 80),
            _ => return None,
        };
        let (host, port) = parts.host_and_port()?;
        let mut target = if parts.path.is_empty() { "/".to_owned() } else { parts.path.to_owned() };
        if let Some(query) = parts.query {
            target = format!("{target}?{query}");
        }
        let login = parts.login.map(|login| login.split_once(':').unwrap_or((login, "")));
        Some(Self {
            secure,
            host: host.to_ascii_lowercase(),
            port: port.filter(|port| *port != default_port),
            target: utf8_percent_encode(&target, ESCAPED_IN_TARGET).to_string(),
            login: login.map(|(user, password)| (percent_decode(user), percent_decode(password))),
        })
    }

    /// Where a redirect to `location` leads.
    pub fn join(&self, location: &str) -> Option<Self> {
        Self::parse(&join(&self.to_string(), location)).ok()
    }

    pub fn with_query(&self, query: &str) -> Self {
        let separator = if self.target.contains('?') { '&' } else { '?' };
        Self { target: format!("{}{separator}{query}", self.target), ..self.clone() }
    }

    /// Whether what is meant for this server may go to `other`: the same host and port, and no less encrypted.
    pub fn shares_secrets_with(&self, other: &Self) -> bool {
        self.host == other.host && self.port == other.port && (other.secure || !self.secure)
    }

    pub fn port(&self) -> u16 {
        self.port.unwrap_or(if self.secure { 443 } else { 80 })
    }

    /// The host, and the port unless it is the scheme's own.
    pub fn address(&self) -> String {
        match self.port {
            Some(port) => format!("{}:{port}", self.host),
            None => self.host.clone(),
        }
    }

    pub fn is_loopback(&self) -> bool {
        is_loopback_host(&self.host)
    }

    fn scheme(&self) -> &'static str {
        if self.secure { "https" } else { "http" }
    }
}

impl fmt::Display for WebUrl {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}://{}{}", self.scheme(), self.address(), self.target)
    }
}

/// A query, or the body of a form.
pub fn encode_form(fields: &[(&str, &str)]) -> String {
    let mut encoded = Vec::new();
    for (name, value) in fields {
        encoded.push(format!("{name}={}", utf8_percent_encode(value, ESCAPED_IN_FORM)));
    }
    encoded.join("&")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn credentials_are_decoded_and_held_apart() {
        let url = WebUrl::parse("HTTPS://me:p%40ss@w%@Host:443/a b/é?q=1#part").unwrap();
        assert_eq!(url.to_string(), "https://host/a%20b/%C3%A9?q=1");
        assert_eq!(url.login, Some(("me".into(), "p@ss@w%".into())));
        for text in ["", "ftp://host/", "http://", "http://me:pa/ss@host/", "http://host:99999/", "http://a b/"] {
            assert!(WebUrl::parse(text).is_err(), "{text}");
        }
    }

    #[test]
    fn redirects_resolve_as_in_a_browser() {
        let base = WebUrl::parse("http://[::1]:81/a/b?old").unwrap();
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
        let shares = |a, b| WebUrl::parse(a).unwrap().shares_secrets_with(&WebUrl::parse(b).unwrap());
        assert!(shares("http://host/a", "https://host:443/b"));
        assert!(!shares("https://host/", "http://host/"));
        assert!(!shares("https://host/", "https://host:444/"));
        assert!(!shares("https://host/", "https://cdn.host/"));
    }
}
