//! Plain http through a proxy. Most proxies allow a tunnel only to port 443, and ureq knows no other way.
//!
//! So the request goes to the proxy as if that were the server, with the whole URL as its target. A URL's path starts
//! with a slash, which is taken out on the way: `GET /http://host/x` is sent as `GET http://host/x`.

use ureq::unversioned::transport::{Buffers, ConnectionDetails, Connector, Either, NextTimeout, Transport};
use ureq::{Error, Proxy, ProxyProtocol};

use crate::base::url::WebUrl;

/// What to ask ureq for, so that `proxy` is asked for `url`.
pub(super) fn url_at_proxy(proxy: &Proxy, url: &WebUrl) -> String {
    let scheme = if proxy.protocol() == ProxyProtocol::Https { "https" } else { "http" };
    format!("{scheme}://{}:{}/{url}", proxy.host(), proxy.port())
}

/// Wraps the connections of a route whose requests are forwarded.
#[derive(Debug)]
pub(super) struct ForwardingConnector {
    pub is_forwarded: bool,
}

impl<Inner: Transport> Connector<Inner> for ForwardingConnector {
    type Out = Either<Inner, ForwardingTransport<Inner>>;

    fn connect(&self, _: &ConnectionDetails, inner: Option<Inner>) -> Result<Option<Self::Out>, Error> {
        let Some(inner) = inner else { return Ok(None) };
        Ok(Some(if self.is_forwarded { Either::B(ForwardingTransport(inner)) } else { Either::A(inner) }))
    }
}

/// One connection to a proxy.
#[derive(Debug)]
pub(super) struct ForwardingTransport<Inner>(Inner);

impl<Inner: Transport> Transport for ForwardingTransport<Inner> {
    fn buffers(&mut self) -> &mut dyn Buffers {
        self.0.buffers()
    }

    /// A request line always starts the buffer. Our only bodies are forms, which hold no space.
    fn transmit_output(&mut self, amount: usize, timeout: NextTimeout) -> Result<(), Error> {
        let output = &mut self.0.buffers().output()[..amount];
        for method in [&b"GET "[..], b"POST "] {
            if output.strip_prefix(method).is_some_and(|target| target.starts_with(b"/http://")) {
                output.copy_within(method.len() + 1.., method.len());
                return self.0.transmit_output(amount - 1, timeout);
            }
        }
        self.0.transmit_output(amount, timeout)
    }

    fn await_input(&mut self, timeout: NextTimeout) -> Result<bool, Error> {
        self.0.await_input(timeout)
    }

    fn is_open(&mut self) -> bool {
        self.0.is_open()
    }

    fn is_tls(&self) -> bool {
        self.0.is_tls()
    }
}
