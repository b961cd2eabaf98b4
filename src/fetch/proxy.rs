//! Which proxy a request goes through.

use ureq::{Proxy, ProxyProtocol};

use super::hosts::is_exempt_from_proxy;
use crate::base::io_error::{IoError, IoResult};
use crate::base::url::WebUrl;

/// The proxy variables of the environment.
#[derive(Clone, Default)]
pub(super) struct Proxies {
    for_http: Option<ProxyVariable>,
    for_https: Option<ProxyVariable>,
    /// The entries of `NO_PROXY`, in lower case.
    exemptions: Vec<String>,
}

#[derive(Clone)]
struct ProxyVariable {
    name: String,
    value: String,
}

impl Proxies {
    pub fn from_variables(variable: impl Fn(&str) -> Option<String>) -> Self {
        let in_either_case = |name: &str| {
            [name.to_owned(), name.to_lowercase()].into_iter().find_map(|name| {
                let value = variable(&name)?.trim().to_owned();
                if value.is_empty() { None } else { Some(ProxyVariable { name, value }) }
            })
        };
        let exemptions = in_either_case("NO_PROXY").map(|list| list.value.to_lowercase()).unwrap_or_default();
        Self {
            for_http: in_either_case("HTTP_PROXY").or_else(|| in_either_case("ALL_PROXY")),
            for_https: in_either_case("HTTPS_PROXY").or_else(|| in_either_case("ALL_PROXY")),
            exemptions: exemptions.split(',').map(|entry| entry.trim().to_owned()).collect(),
        }
    }

    /// The variables that make git choose as we do. Its curl reads no `HTTP_PROXY`, and no port or `*.` in `NO_PROXY`.
    pub fn variables_for_git(&self, url: &WebUrl) -> Vec<(&'static str, String)> {
        let mut variables = Vec::new();
        if let Some(variable) = self.for_http.as_ref().filter(|variable| variable.name == "HTTP_PROXY") {
            variables.push(("http_proxy", variable.value.clone()));
        }
        // curl knows `*` only as the whole list.
        if self.exemptions != ["*"] && self.exemptions.iter().any(|entry| is_exempt_from_proxy(entry, url)) {
            let list = format!("{},{}", self.exemptions.join(","), url.host.trim_matches(['[', ']']));
            variables.extend([("NO_PROXY", list.clone()), ("no_proxy", list)]);
        }
        variables
    }

    /// A proxy that can't be used is an error, since the user may not want the request to go around it.
    pub fn choose(&self, url: &WebUrl) -> IoResult<Option<Proxy>> {
        let variable = if url.secure { &self.for_https } else { &self.for_http };
        let Some(ProxyVariable { name, value }) = variable else { return Ok(None) };
        if url.is_loopback() || self.exemptions.iter().any(|entry| is_exempt_from_proxy(entry, url)) {
            return Ok(None);
        }
        let with_scheme = if value.contains("://") { value.clone() } else { format!("http://{value}") };
        match Proxy::new(&with_scheme) {
            Ok(proxy) if !matches!(proxy.protocol(), ProxyProtocol::Http | ProxyProtocol::Https) => {
                Err(IoError::other(format!(
                    "{name} names a SOCKS proxy, which is not supported; name an http proxy, or add {} to NO_PROXY",
                    url.host
                )))
            }
            // A password with a bare `/` would otherwise be taken for the port, and its user for the host.
            Ok(proxy) if WebUrl::parse(&with_scheme).is_ok() && !proxy.uri().path().contains('@') => Ok(Some(proxy)),
            _ => Err(IoError::other(format!("{name} is not the well-formed URL of a proxy"))),
        }
    }
}
