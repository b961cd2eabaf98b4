//! Which servers are trusted.

use std::sync::Arc;

use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::client::{verify_server_cert_signed_by_trust_anchor, verify_server_name};
use rustls::crypto::{WebPkiSupportedAlgorithms, verify_tls12_signature, verify_tls13_signature};
use rustls::pki_types::{CertificateDer, ServerName, UnixTime};
use rustls::server::ParsedCertificate;
use rustls::{CertificateError, ClientConfig, DigitallySignedStruct, Error, RootCertStore, SignatureScheme};

use super::agent::Route;
use super::certificates;
use crate::base::io_error::{IoError, IoResult};

pub(super) fn client_config(route: &Route) -> IoResult<Arc<ClientConfig>> {
    #[allow(deprecated, reason = "ring lacks post-quantum key exchange, but is far smaller than aws-lc")]
    let crypto = rustls::crypto::ring::default_provider();
    let folder = route.certificate_folder.as_deref();
    let trusted = certificates::trusted(folder)?;
    let mut authorities = RootCertStore::empty();
    authorities.add_parsable_certificates(trusted.iter().cloned());
    let unverified_host = route.unverified_host.clone();
    let verifier =
        Verifier { trusted, authorities, unverified_host, algorithms: crypto.signature_verification_algorithms };
    let builder = ClientConfig::builder_with_provider(Arc::new(crypto))
        .with_safe_default_protocol_versions()
        .map_err(IoError::other)?
        .dangerous()
        .with_custom_certificate_verifier(Arc::new(verifier));
    Ok(Arc::new(match certificates::of_client(folder)? {
        Some((chain, key)) => builder
            .with_client_auth_cert(chain, key)
            .map_err(|error| IoError::other(format!("the client certificate in certs.d is unusable ({error})")))?,
        None => builder.with_no_client_auth(),
    }))
}

/// The checks of rustls, but like Docker it also takes a trusted authority's own certificate as a server's.
///
/// `openssl req -x509` marks a self-signed certificate as an authority unless it is told otherwise.
#[derive(Debug)]
struct Verifier {
    trusted: Vec<CertificateDer<'static>>,
    authorities: RootCertStore,
    unverified_host: Option<String>,
    algorithms: WebPkiSupportedAlgorithms,
}

impl ServerCertVerifier for Verifier {
    fn verify_server_cert(
        &self,
        certificate: &CertificateDer<'_>,
        intermediates: &[CertificateDer<'_>],
        name: &ServerName<'_>,
        _: &[u8],
        now: UnixTime,
    ) -> Result<ServerCertVerified, Error> {
        // By name, since a proxy on the same route is still checked.
        if self.unverified_host.as_ref().is_some_and(|host| host.trim_matches(['[', ']']) == name.to_str()) {
            return Ok(ServerCertVerified::assertion());
        }
        let parsed = ParsedCertificate::try_from(certificate)?;
        let algorithms = self.algorithms.all;
        match verify_server_cert_signed_by_trust_anchor(&parsed, &self.authorities, intermediates, now, algorithms) {
            Err(Error::InvalidCertificate(reason))
                if is_authority_as_server(&reason) && self.trusted.contains(certificate) => {}
            outcome => outcome?,
        }
        verify_server_name(&parsed, name)?;
        Ok(ServerCertVerified::assertion())
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        verify_tls12_signature(message, certificate, signature, &self.algorithms)
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        verify_tls13_signature(message, certificate, signature, &self.algorithms)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.algorithms.supported_schemes()
    }
}

/// The dates of a certificate are checked before this, so one that gets so far has not expired.
pub(super) fn is_authority_as_server(reason: &CertificateError) -> bool {
    let CertificateError::Other(cause) = reason else { return false };
    matches!(cause.0.downcast_ref(), Some(webpki::Error::CaUsedAsEndEntity))
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;
    use crate::fetch::tests::self_signed;

    #[test]
    fn a_trusted_self_signed_certificate_still_expires() {
        let folder = tempfile::tempdir().unwrap();
        let certificate = self_signed(folder.path(), "corp.test", "-days 1");
        #[allow(deprecated, reason = "the product uses ring")]
        let algorithms = rustls::crypto::ring::default_provider().signature_verification_algorithms;
        let (trusted, authorities) = (vec![certificate.clone()], RootCertStore::empty());
        let verifier = Verifier { trusted, authorities, unverified_host: None, algorithms };
        let is_accepted = |hours_from_now: u64| {
            let time =
                UnixTime::since_unix_epoch(Duration::from_secs(UnixTime::now().as_secs() + hours_from_now * 3600));
            verifier.verify_server_cert(&certificate, &[], &"corp.test".try_into().unwrap(), &[], time).is_ok()
        };
        assert_eq!([1, 48].map(is_accepted), [true, false]);
    }
}
