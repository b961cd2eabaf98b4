//! The set-up of connections: time-outs, the proxy and trust.

use std::sync::Arc;

use ureq::Agent;
use ureq::tls::{Certificate, RootCerts, TlsConfig};

use super::FetchSettings;

/// A body that keeps coming may take this many time-outs in all, as a layer on a slow line does.
const TIMEOUTS_PER_BODY: u32 = 10;

pub(super) fn new(settings: &FetchSettings, secure: bool) -> Agent {
    let timeout = Some(settings.timeout);
    let secure_proxy = settings.proxy.as_ref().is_some_and(|proxy| proxy.protocol() == ureq::ProxyProtocol::Https);
    let roots = if secure || secure_proxy { system_roots() } else { Vec::new() };
    #[allow(deprecated, reason = "ring lacks post-quantum key exchange, but is far smaller than aws-lc")]
    let crypto = rustls::crypto::ring::default_provider();
    let tls = TlsConfig::builder()
        .unversioned_rustls_crypto_provider(Arc::new(crypto))
        .root_certs(RootCerts::new_with_certs(&roots))
        .build();
    Agent::config_builder()
        .user_agent(concat!("dockerfile-x/", env!("CARGO_PKG_VERSION")))
        .http_status_as_error(false)
        .max_redirects(0)
        .proxy(settings.proxy.clone())
        .tls_config(tls)
        .timeout_resolve(timeout)
        .timeout_connect(timeout)
        .timeout_per_write(timeout)
        .timeout_per_read(timeout)
        .timeout_recv_response(timeout)
        .timeout_recv_body(Some(settings.timeout * TIMEOUTS_PER_BODY))
        .build()
        .new_agent()
}

/// The system's trust store, or what `SSL_CERT_FILE` and `SSL_CERT_DIR` name.
fn system_roots() -> Vec<Certificate<'static>> {
    let found = rustls_native_certs::load_native_certs();
    found.certs.iter().map(|der| Certificate::from_der(der).to_owned()).collect()
}
