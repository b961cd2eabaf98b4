//! Where a registry's API is, and whether it speaks TLS.

use ureq::http::StatusCode;

use crate::base::io_error::{IoError, IoResult};
use crate::base::url::WebUrl;
use crate::fetch::Fetcher;
use crate::fetch::http::{Failure, Request};

const HUB: &str = "docker.io";
const HUB_HOST: &str = "registry-1.docker.io";
const MAX_PROBE_SIZE: u64 = 1 << 20;

/// Only a registry on this machine, or one that is listed as insecure, may speak plain http.
pub(super) fn find(fetcher: &Fetcher, registry: &str) -> IoResult<WebUrl> {
    let host = if registry == HUB { HUB_HOST } else { registry };
    let secure = WebUrl::parse(&format!("https://{host}/v2/"))?;
    let plain = WebUrl::parse(&format!("http://{host}/v2/"))?;
    let probe = |url: &WebUrl| fetcher.http.send_once(&Request::for_registry(url.clone(), MAX_PROBE_SIZE));
    if fetcher.settings.registries.is_insecure(&secure) {
        return Ok(if probe(&secure).is_ok() { secure } else { plain });
    }
    if !secure.is_loopback() {
        return Ok(secure);
    }
    match probe(&plain) {
        // A TLS server turns plain http away with 400, or by hanging up.
        Ok(reply) if reply.status != StatusCode::BAD_REQUEST => Ok(plain),
        Err(failure @ Failure::TimedOut) => Err(failure.explain(&fetcher.settings)),
        _ => Ok(if matches!(probe(&secure), Ok(_) | Err(Failure::Untrusted(_))) { secure } else { plain }),
    }
}

/// As in Docker, only Docker Hub has mirrors.
pub(super) fn mirrors(fetcher: &Fetcher, registry: &str) -> IoResult<Vec<WebUrl>> {
    let mut endpoints = Vec::new();
    if registry == HUB {
        for mirror in &fetcher.settings.registries.mirrors {
            let scheme = if mirror.contains("://") { "" } else { "https://" };
            let base = mirror.trim_end_matches('/');
            let endpoint = WebUrl::parse(&format!("{scheme}{}/v2/", base.strip_suffix("/v2").unwrap_or(base)));
            endpoints.push(endpoint.map_err(|_| IoError::other("the URL of a registry mirror is malformed"))?);
        }
    }
    Ok(endpoints)
}
