//! The certificates to trust and to show: the system's, and those of a folder in Docker's `certs.d`.

use std::fs;
use std::path::{Path, PathBuf};

use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};

use crate::base::io_error::{IoError, IoResult};

/// The system's trust store, or what `SSL_CERT_FILE` and `SSL_CERT_DIR` name, and each `.crt` in `folder`.
pub(super) fn trusted(folder: Option<&Path>) -> IoResult<Vec<CertificateDer<'static>>> {
    let mut certificates = rustls_native_certs::load_native_certs().certs;
    for file in files_with_extension(folder, "crt") {
        certificates.extend(read_certificates(&file)?);
    }
    Ok(certificates)
}

/// The chain in the first `.cert` of `folder`, and the `.key` of the same name.
pub(super) fn of_client(
    folder: Option<&Path>,
) -> IoResult<Option<(Vec<CertificateDer<'static>>, PrivateKeyDer<'static>)>> {
    let Some(file) = files_with_extension(folder, "cert").into_iter().next() else { return Ok(None) };
    let key_file = file.with_extension("key");
    let key = PrivateKeyDer::from_pem_slice(&read(&key_file)?).map_err(|_| malformed(&key_file))?;
    Ok(Some((read_certificates(&file)?, key)))
}

fn files_with_extension(folder: Option<&Path>, extension: &str) -> Vec<PathBuf> {
    let entries = folder.and_then(|folder| fs::read_dir(folder).ok()).into_iter().flatten().flatten();
    let mut files: Vec<_> = entries.map(|entry| entry.path()).collect();
    files.retain(|file| file.extension() == Some(extension.as_ref()));
    files.sort();
    files
}

fn read_certificates(file: &Path) -> IoResult<Vec<CertificateDer<'static>>> {
    CertificateDer::pem_slice_iter(&read(file)?).collect::<Result<_, _>>().map_err(|_| malformed(file))
}

fn read(file: &Path) -> IoResult<Vec<u8>> {
    fs::read(file).map_err(|error| IoError::other(format!("{} can't be read ({error})", file.display())))
}

/// The parser's own error could quote a line of a key.
fn malformed(file: &Path) -> IoError {
    IoError::other(format!("{} is not well-formed PEM", file.display()))
}
