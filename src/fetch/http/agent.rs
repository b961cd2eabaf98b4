//! The set-up of connections: time-outs, the proxy and trust.

use std::path::PathBuf;

use ureq::unversioned::resolver::DefaultResolver;
use ureq::unversioned::transport::{ConnectProxyConnector, Connector, TcpConnector};
use ureq::{Agent, Proxy, ProxyProtocol};

use super::forwarding::ForwardingConnector;
use super::tls::TlsConnector;
use super::trust;
use crate::base::io_error::IoResult;
use crate::fetch::settings::FetchSettings;

/// A body that keeps coming may take this many time-outs in all, as a layer on a slow line does.
const TIMEOUTS_PER_BODY: u32 = 10;

/// All that differs between the connections of one run. Requests with the same route share an agent.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Route {
    pub secure: bool,
    pub proxy: Option<Proxy>,
    /// The server's folder in `certs.d`.
    pub certificate_folder: Option<PathBuf>,
    /// The host of an insecure registry, whose certificate is not checked.
    pub unverified_host: Option<String>,
}

impl Route {
    /// The proxy that is sent the request itself. For https it only makes a tunnel.
    pub fn forwarding_proxy(&self) -> Option<&Proxy> {
        if self.secure { None } else { self.proxy.as_ref() }
    }
}

pub(super) fn new(settings: &FetchSettings, route: &Route) -> IoResult<Agent> {
    let timeout = Some(settings.timeout);
    let secure_proxy = route.proxy.as_ref().is_some_and(|proxy| proxy.protocol() == ProxyProtocol::Https);
    // The trust store is only read once it is needed.
    let tls = if route.secure || secure_proxy { Some(trust::client_config(route)?) } else { None };
    let is_forwarded = route.forwarding_proxy().is_some();
    let config = Agent::config_builder()
        .user_agent(concat!("dockerfile-x/", env!("CARGO_PKG_VERSION")))
        .http_status_as_error(false)
        .max_redirects(0)
        .proxy(if is_forwarded { None } else { route.proxy.clone() })
        .timeout_resolve(timeout)
        .timeout_connect(timeout)
        .timeout_per_write(timeout)
        .timeout_per_read(timeout)
        .timeout_recv_response(timeout)
        .timeout_recv_body(Some(settings.timeout * TIMEOUTS_PER_BODY))
        .build();
    let connector = ().chain(ConnectProxyConnector::default()).chain(TcpConnector::default()).chain(TlsConnector(tls));
    let connector = connector.chain(ForwardingConnector { is_forwarded });
    Ok(Agent::with_parts(config, connector, DefaultResolver::default()))
}
