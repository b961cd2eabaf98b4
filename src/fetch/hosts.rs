//! Lists of hosts, as `NO_PROXY` and Docker's `insecure-registries` write them.

use std::net::IpAddr;

use crate::base::url::WebUrl;

/// Whether an entry of `NO_PROXY` covers `url`, by the rules of Go and so of Docker.
///
/// `corp.test` covers that host and those below it, and `.corp.test` or `*.corp.test` only those below.
pub(super) fn is_exempt_from_proxy(entry: &str, url: &WebUrl) -> bool {
    if entry == "*" || is_in_network(entry, url) {
        return true;
    }
    let Some(host) = host_for_port_of(entry, url) else { return false };
    if let Some(address) = ip_address(&url.host) {
        return ip_address(host) == Some(address);
    }
    match host.strip_prefix("*.").or(host.strip_prefix('.')) {
        Some(domain) => url.host.ends_with(&format!(".{domain}")),
        None => url.host == host || url.host.ends_with(&format!(".{host}")),
    }
}

/// Whether an entry of `insecure-registries` covers `url`. No name is resolved to compare it with a network.
pub(super) fn is_listed_registry(entry: &str, url: &WebUrl) -> bool {
    let entry = entry.split_once("://").map_or(entry, |(_, address)| address).trim_end_matches('/');
    let with_port = format!("{}:{}", url.host, url.port());
    entry.eq_ignore_ascii_case(&url.address()) || entry.eq_ignore_ascii_case(&with_port) || is_in_network(entry, url)
}

/// The host of `entry`, unless it is empty or has another port than `url`.
fn host_for_port_of<'a>(entry: &'a str, url: &WebUrl) -> Option<&'a str> {
    let mut host = entry;
    if let Some((before_port, port)) = entry.rsplit_once(':')
        && ip_address(entry).is_none()
    {
        if port.parse() != Ok(url.port()) {
            return None;
        }
        host = before_port;
    }
    if host.is_empty() { None } else { Some(host) }
}

fn is_in_network(entry: &str, url: &WebUrl) -> bool {
    let Some((network, length)) = entry.split_once('/') else { return false };
    let (differing_bits, width) = match (ip_address(network), ip_address(&url.host)) {
        (Some(IpAddr::V4(network)), Some(IpAddr::V4(host))) => (u128::from(network.to_bits() ^ host.to_bits()), 32),
        (Some(IpAddr::V6(network)), Some(IpAddr::V6(host))) => (network.to_bits() ^ host.to_bits(), 128),
        _ => return false,
    };
    match length.parse::<u32>() {
        Ok(length) if length <= width => differing_bits.checked_shr(width - length).unwrap_or(0) == 0,
        _ => false,
    }
}

fn ip_address(host: &str) -> Option<IpAddr> {
    host.trim_matches(['[', ']']).parse().ok()
}
