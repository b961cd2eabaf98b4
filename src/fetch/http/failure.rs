//! Requests that got no whole reply.

use std::io::ErrorKind;

use rustls::{CertificateError, InvalidMessage};
use ureq::Error;

use super::trust::is_authority_as_server;
use crate::base::io_error::{IoError, IoErrorKind};
use crate::fetch::settings::FetchSettings;

/// Why a request got no whole reply.
pub(in crate::fetch) enum Failure {
    /// The connection ended early, which is worth another try.
    Broken,
    TimedOut,
    /// The server speaks TLS, but its certificate is not accepted.
    Untrusted(IoError),
    /// A failure on the way through the proxy at this address.
    Proxied(Box<Failure>, String),
    Other(IoError),
}

impl Failure {
    pub fn explain(self, settings: &FetchSettings) -> IoError {
        match self {
            Self::Broken => IoError::other("the connection broke before the whole answer had come"),
            Self::TimedOut => settings.timed_out("the request"),
            Self::Untrusted(error) | Self::Other(error) => error,
            Self::Proxied(failure, proxy) => {
                let cause = failure.explain(settings);
                IoError::new(cause.kind, format!("through the proxy {proxy}: {cause}"))
            }
        }
    }

    pub(super) fn is_broken(&self) -> bool {
        match self {
            Self::Proxied(failure, _) => failure.is_broken(),
            _ => matches!(self, Self::Broken),
        }
    }

    fn other(cause: impl std::fmt::Display) -> Self {
        Self::Other(IoError::other(cause))
    }

    fn from_tls(error: &rustls::Error) -> Self {
        match error {
            rustls::Error::InvalidCertificate(reason) => Self::Untrusted(IoError::other(format!(
                "the server's certificate is not trusted ({}); SSL_CERT_FILE can name other authorities",
                in_words(reason)
            ))),
            rustls::Error::InvalidMessage(InvalidMessage::InvalidContentType) => Self::other(
                "the server does not speak TLS; a registry that is listed in `insecure-registries` need not",
            ),
            _ => Self::other(format!("no TLS connection could be made ({error})")),
        }
    }

    fn from_io(error: &std::io::Error) -> Self {
        if let Some(tls) = error.get_ref().and_then(|inner| inner.downcast_ref()) {
            return Self::from_tls(tls);
        }
        match error.kind() {
            ErrorKind::TimedOut | ErrorKind::WouldBlock => Self::TimedOut,
            ErrorKind::ConnectionRefused => {
                Self::Other(IoError::new(IoErrorKind::Offline, "the connection was refused"))
            }
            ErrorKind::UnexpectedEof
            | ErrorKind::ConnectionReset
            | ErrorKind::ConnectionAborted
            | ErrorKind::BrokenPipe => Self::Broken,
            ErrorKind::HostUnreachable | ErrorKind::NetworkUnreachable | ErrorKind::NetworkDown => {
                Self::Other(IoError::new(IoErrorKind::Offline, error))
            }
            // The resolver's errors have no kind of their own.
            _ if error.to_string().starts_with("failed to lookup address") => {
                Self::Other(IoError::new(IoErrorKind::Offline, error))
            }
            _ => Self::other(error),
        }
    }
}

/// rustls has no words for some reasons, and prints their type.
fn in_words(reason: &CertificateError) -> String {
    match reason {
        CertificateError::UnknownIssuer => "its issuer is not known".into(),
        _ if is_authority_as_server(reason) => "it is self-signed, or an authority's".into(),
        _ => reason.to_string(),
    }
}

impl From<IoError> for Failure {
    fn from(error: IoError) -> Self {
        Self::Other(error)
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        match error {
            Error::Timeout(_) => Self::TimedOut,
            Error::Io(error) => Self::from_io(&error),
            Error::Rustls(error) => Self::from_tls(&error),
            Error::HostNotFound => Self::Other(IoError::new(IoErrorKind::Offline, "the host was not found")),
            Error::Protocol(_) => Self::other("the server's answer is not well-formed HTTP"),
            // These would quote the URL, and that of a redirect may be signed.
            Error::BadUri(_) | Error::Http(_) => Self::other("the URL or a credential is malformed"),
            error => Self::other(error),
        }
    }
}
